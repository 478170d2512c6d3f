//! From the text of an edge list to rows of cells, whatever stands between its columns.

use crate::graph_file::quoted;

/// These two bound the memory of a file whose lines are very short, or very wide.
const MAX_ROWS: usize = 10_000_000;
const MAX_CELLS_IN_A_ROW: usize = 4096;
/// The separator is chosen by so many lines.
const LINES_SAMPLED: usize = 200;
/// Tried in this order. Where none fits, white space separates the columns.
const SEPARATORS: [char; 4] = ['\t', ';', ',', '|'];
const SPACE: char = ' ';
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
}

/// NumPy and spreadsheets may write a whole number with a decimal point.
pub(super) fn whole_number(cell: &str) -> Option<u64> {
    if !cell.contains('.') {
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

/// Takes the cells of a row off the front of a text. In quotes, a cell may span lines.
struct Scanner<'a> {
    rest: &'a str,
    separator: char,
}

impl<'a> Scanner<'a> {
    fn ends_cell(&self, c: char) -> bool {
        c == '\n' || c == self.separator || (self.separator == SPACE && c.is_whitespace())
    }

    fn skip_padding(&mut self) {
        let separator = self.separator;
        let is_padding = |c: char| c.is_whitespace() && c != '\n' && (c != separator || c == SPACE);
        self.rest = self.rest.trim_start_matches(is_padding);
    }

    fn is_at_end_of_cell(&self) -> bool {
        let padded =
            if self.separator == SPACE { self.rest } else { self.rest.trim_start_matches(SPACE) };
        padded.chars().next().is_none_or(|c| self.ends_cell(c))
    }

    fn quoted_cell(&mut self) -> Result<&'a str, String> {
        let inside = &self.rest[1..];
        let mut length = 0;
        loop {
            length += inside[length..].find('"').ok_or("a quote is never closed")?;
            // Two quotes stand for one in the cell.
            if !inside[length + 1..].starts_with('"') {
                break;
            }
            length += 2;
        }
        self.rest = &inside[length + 1..];
        if !self.is_at_end_of_cell() {
            return Err("a cell goes on after its closing quote".into());
        }
        Ok(inside[..length].trim())
    }

    /// A cell such as `(0, 1)` or `'New York'`, with its marks, if it closes on this line.
    fn enclosed_cell(&mut self, closing: char) -> Option<&'a str> {
        let start = self.rest;
        for (index, c) in start.char_indices().skip(1).take(MAX_CELLS_IN_A_ROW) {
            self.rest = &start[index + c.len_utf8()..];
            if c == '\n' {
                break;
            } else if c == closing && self.is_at_end_of_cell() {
                return Some(&start[..=index]);
            }
        }
        self.rest = start;
        None
    }

    fn cell(&mut self, may_be_last: bool) -> Result<&'a str, String> {
        let enclosed = match self.rest.chars().next() {
            Some('"') => return self.quoted_cell(),
            Some('(') => self.enclosed_cell(')'),
            Some('\'') => self.enclosed_cell('\'').map(|cell| &cell[1..cell.len() - 1]),
            _ => None,
        };
        if let Some(cell) = enclosed {
            return Ok(cell);
        }
        let mut length = self.rest.find(|c| self.ends_cell(c)).unwrap_or(self.rest.len());
        if may_be_last && let Some(comment) = self.rest[..length].find(" # ") {
            length = comment;
        }
        let (cell, rest) = self.rest.split_at(length);
        self.rest = rest;
        Ok(cell.trim())
    }

    /// It stops on the row's last line, but maybe not at its end.
    fn cells(&mut self) -> Result<Vec<&'a str>, String> {
        let mut cells = Vec::new();
        loop {
            self.skip_padding();
            let has_ends = cells.len() >= 2;
            // Between spaces these begin a comment, or NetworkX's data.
            let is_over = self.separator == SPACE && self.rest.starts_with('#');
            if has_ends && (is_over || self.rest.starts_with('{')) {
                break;
            }
            if cells.len() == MAX_CELLS_IN_A_ROW {
                return Err(format!("it has over {MAX_CELLS_IN_A_ROW} columns, as a matrix may"));
            }
            cells.push(self.cell(!cells.is_empty())?);
            if self.separator != SPACE {
                self.skip_padding();
            }
            match self.rest.chars().next() {
                Some(c) if c != '\n' && self.ends_cell(c) => self.rest = &self.rest[c.len_utf8()..],
                _ => break,
            }
        }
        while cells.last() == Some(&"") {
            cells.pop();
        }
        Ok(cells)
    }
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

    let mut table = Table { rows: Vec::new(), heading: Vec::new() };
    let mut scanner = Scanner { rest: text, separator };
    let mut line = 1;
    while !scanner.rest.is_empty() {
        let start = scanner.rest;
        let line_text = first_line(start);
        if let Some(comment) = comment_in(line_text) {
            if table.rows.is_empty() && table.heading.len() < LINES_SAMPLED {
                table.heading.push(comment.trim());
            }
        } else if !is_skipped(line_text) {
            let cells = scanner.cells().map_err(|cause| format!("line {line}: {cause}"))?;
            let mut row = Row { line, cells: cells.into() };
            // Between bare numbers, commas and white space may be mixed at will.
            let may_be_mixed = is_bare || !row.cells.contains(&"");
            let is_clean = row.cells.len() >= 2 && row.cells.iter().all(|cell| is_number(cell));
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
