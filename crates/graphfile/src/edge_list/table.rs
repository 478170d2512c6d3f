//! From the text of an edge list to rows of cells, whatever stands between its columns.

use super::scanner::{MAX_CELLS_IN_A_ROW, SPACE, Scanner};
use crate::graph_file::quoted;

/// It bounds the memory of a file whose lines are very short.
const MAX_ROWS: usize = 10_000_000;
/// The separator is chosen by so many lines.
const LINES_SAMPLED: usize = 200;
/// Tried in this order. Where none fits, white space separates the columns.
const SEPARATORS: [char; 4] = ['\t', ';', ',', '|'];
/// Above this, a float is not one whole number.
const LARGEST_EXACT_FLOAT: f64 = (1u64 << 53) as f64;

/// A line that is no comment. It has at least one cell, and its last is not blank.
pub(super) struct Row<'a> {
    pub(super) line: usize,
    pub(super) cells: Box<[&'a str]>,
}

pub(super) struct Table<'a> {
    pub(super) rows: Vec<Row<'a>>,
    /// The comments above the first row, without their marks.
    pub(super) heading: Vec<&'a str>,
    /// About the first comment that may be a row.
    pub(super) doubt: Option<String>,
}

/// NumPy and spreadsheets may write a whole number with a decimal point or an exponent.
pub(super) fn whole_number(cell: &str) -> Option<u64> {
    if !cell.contains('.') && !cell.contains("E+") && !cell.contains("e+") {
        return cell.parse().ok();
    }
    let real: f64 = cell.parse().ok()?;
    (real.fract() == 0.0 && (0.0..LARGEST_EXACT_FLOAT).contains(&real)).then_some(real as u64)
}

/// With a decimal point, a decimal comma or neither.
pub(super) fn is_number(cell: &str) -> bool {
    let has_digit = cell.bytes().any(|byte| byte.is_ascii_digit());
    has_digit && (cell.parse::<f64>().is_ok() || cell.replace(',', ".").parse::<f64>().is_ok())
}

impl<'a> Row<'a> {
    /// Empty if the row ends before it.
    pub(super) fn cell(&self, column: usize) -> &'a str {
        self.cells.get(column).copied().unwrap_or_default()
    }

    /// Its cells, if all are whole numbers.
    pub(super) fn whole_numbers(&self) -> Option<Vec<u64>> {
        self.cells.iter().map(|cell| whole_number(cell)).collect()
    }

    /// Its first two cells, if both are whole numbers.
    pub(super) fn numbered_ends(&self) -> Option<(u64, u64)> {
        whole_number(self.cell(0)).zip(whole_number(self.cell(1)))
    }

    /// As in "line 3, `0 1`,".
    pub(super) fn describe(&self) -> String {
        format!("line {}, {},", self.line, quoted(&self.cells.join(" ")))
    }
}

fn first_line(text: &str) -> &str {
    text.split_once('\n').map_or(text, |(line, _)| line)
}

fn comment_in(line: &str) -> Option<&str> {
    let line = line.trim_start();
    // A spreadsheet puts quotes around a comment that holds its separator.
    let marked = line.strip_prefix("\"# ").or(line.strip_prefix("\"% "));
    marked.or(line.strip_prefix(['#', '%'])).or(line.strip_prefix("//"))
}

/// The numbers on a line that has nothing else before any comment or NetworkX's data in braces.
fn bare_numbers(line: &str) -> Option<Vec<&str>> {
    let before_data = line.split(['#', '{']).next().unwrap_or_default();
    let mut numbers = Vec::new();
    for word in before_data.split(|c: char| c.is_whitespace() || c == ',') {
        if is_number(word) && numbers.len() < MAX_CELLS_IN_A_ROW {
            numbers.push(word);
        } else if !word.is_empty() {
            return None;
        }
    }
    (numbers.len() >= 2).then_some(numbers)
}

fn has_columns(line: &str, separator: char) -> bool {
    let before_data = line.split(" {").next().unwrap_or_default();
    let cells = Scanner { rest: before_data, separator }.cells().unwrap_or_default();
    let filled = cells.iter().filter(|cell| !cell.is_empty() && !cell.starts_with("# "));
    filled.count() >= 2
}

/// The separator that splits the most of these lines, if that is at least half of them.
fn choose_separator(sample: &[&str]) -> char {
    let mut best = SPACE;
    let mut most_lines = sample.len().saturating_sub(1) / 2;
    for separator in SEPARATORS {
        let lines = sample.iter().filter(|line| has_columns(line, separator)).count();
        if lines > most_lines {
            best = separator;
            most_lines = lines;
        }
    }
    best
}

fn is_blank(line: &str) -> bool {
    line.chars().all(|c| c.is_whitespace() || SEPARATORS.contains(&c))
}

/// A hashtag, and a spreadsheet's `#N/A`, begin as a comment does.
fn may_be_row(comment: &str, separator: char, row_above: Option<&Row<'_>>) -> bool {
    let Some(row_above) = row_above else { return false };
    let begins_a_word =
        comment.strip_prefix('#').is_some_and(|rest| rest.starts_with(char::is_alphabetic));
    let cells = Scanner { rest: comment, separator }.cells().unwrap_or_default();
    begins_a_word && cells.len() == row_above.cells.len()
}

/// A sheet may begin with empty columns.
fn drop_empty_columns(rows: &mut [Row<'_>]) {
    let indent = |row: &Row<'_>| row.cells.iter().take_while(|cell| cell.is_empty()).count();
    let empty_columns = rows.iter().map(indent).min().unwrap_or(0);
    if empty_columns > 0 {
        for row in rows {
            row.cells = row.cells[empty_columns..].into();
        }
    }
}

pub(super) fn read_table(text: &str) -> Result<Table<'_>, String> {
    // Excel reads a first line such as `sep=;`.
    let is_skipped = |line: &str| is_blank(line) || (line.len() == 5 && line.starts_with("sep="));
    let data_lines = text.lines().filter(|line| !is_skipped(line) && comment_in(line).is_none());
    let sample = Vec::from_iter(data_lines.take(LINES_SAMPLED));
    let separator = choose_separator(&sample);
    // Under titles, a blank cell keeps its column. In a list of bare numbers it is only padding.
    let is_bare =
        sample.first().is_some_and(|line| !line.starts_with(',') && bare_numbers(line).is_some());

    let mut table = Table { rows: Vec::new(), heading: Vec::new(), doubt: None };
    let mut scanner = Scanner { rest: text, separator };
    let mut line = 1;
    while !scanner.rest.is_empty() {
        let start = scanner.rest;
        let line_text = first_line(start);
        if let Some(comment) = comment_in(line_text) {
            if table.rows.is_empty() && table.heading.len() < LINES_SAMPLED {
                table.heading.push(comment.trim());
            }
            if table.doubt.is_none() && may_be_row(line_text, separator, table.rows.last()) {
                table.doubt = Some(format!(
                    "line {line}, {}, is passed over as a comment; if it is one, put a space after \
                     the #; if it is a link, put its first name in quotes",
                    quoted(line_text)
                ));
            }
        } else if !is_skipped(line_text) {
            let cells = scanner.cells().map_err(|cause| format!("line {line}: {cause}"))?;
            let mut row = Row { line, cells: cells.into() };
            // Between bare numbers, commas and white space may be mixed at will.
            let may_be_mixed = is_bare || !row.cells.contains(&"");
            let is_clean =
                row.numbered_ends().is_some() && row.cells.iter().all(|cell| is_number(cell));
            if may_be_mixed
                && !is_clean
                && let Some(numbers) = bare_numbers(line_text)
            {
                row.cells = numbers.into();
            }
            if !row.cells.is_empty() {
                table.rows.push(row);
            }
        }
        if table.rows.len() > MAX_ROWS {
            return Err(format!("it lists over {MAX_ROWS} links, which is the limit"));
        }
        line += 1 + start[..start.len() - scanner.rest.len()].matches('\n').count();
        scanner.rest = scanner.rest.split_once('\n').map_or("", |(_, after)| after);
    }
    drop_empty_columns(&mut table.rows);
    Ok(table)
}
