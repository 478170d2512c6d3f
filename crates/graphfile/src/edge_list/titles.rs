//! The title row of an edge list, which says in which columns the ends of a link stand.

use super::SETTLE_WITH_TITLES;
use super::table::{Row, is_number};
use crate::graph_file::quoted;

/// A sheet may have a caption of some lines above its titles.
const MAX_ROWS_ABOVE_LINKS: usize = 6;

/// The titles of a link's two ends. Others may follow each, as in `source_id` and `target_id`.
const TITLE_PAIRS: [(&str, &str); 14] = [
    ("source", "target"),
    ("source", "dest"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("src", "trg"),
    ("from", "to"),
    ("origin", "dest"),
    ("start", "end"),
    ("sender", "receiver"),
    ("node1", "node2"),
    ("nodea", "nodeb"),
    ("vertex1", "vertex2"),
    ("id1", "id2"),
];
const ROW_NUMBER_TITLES: [&str; 5] = ["", "id", "index", "edge", "edgeid"];
const NODE_TABLE_TITLES: [&str; 2] = ["label", "name"];

pub(super) struct Titles {
    /// The rows down to the titles, which hold no links.
    pub(super) rows: usize,
    /// The columns of a link's ends.
    pub(super) columns: [usize; 2],
    /// They say that the rows are links, so nothing else need be guessed.
    pub(super) are_known: bool,
}

/// `Node 1`, `node_1` and `node1` are one title.
fn simplified(title: &str) -> String {
    title.to_lowercase().chars().filter(|c| c.is_alphanumeric()).collect()
}

fn known_columns(row: &Row<'_>) -> Option<[usize; 2]> {
    let titles = Vec::from_iter(row.cells.iter().map(|cell| simplified(cell)));
    for (first, second) in TITLE_PAIRS {
        for (from, title) in titles.iter().enumerate() {
            let Some(ending) = title.strip_prefix(first) else { continue };
            let mut partners = vec![format!("{second}{ending}")];
            if second == "dest" {
                partners.push(format!("destination{ending}"));
            }
            let is_plain = matches!(ending, "" | "id" | "node" | "nodeid" | "name");
            let to = titles.iter().position(|title| partners.contains(title));
            if is_plain && let Some(to) = to {
                return Some([from, to]);
            }
        }
    }
    None
}

/// Whether either of a row's cells in these columns is also the end of a link below it.
fn recurs(row: &Row<'_>, below: &[Row<'_>], columns: [usize; 2]) -> bool {
    let names = columns.map(|column| row.cell(column));
    below.iter().any(|other| columns.iter().any(|&column| names.contains(&other.cell(column))))
}

/// Whether some column has a word in this row, and only numbers below it.
fn has_word_over_numbers(row: &Row<'_>, below: &[Row<'_>], column: usize) -> bool {
    let is_word = !is_number(row.cell(column));
    is_word && !below.is_empty() && below.iter().all(|other| is_number(other.cell(column)))
}

/// Titles that beeplab does not know. The ends come first, or after the number of the row.
fn other_titles(row: &Row<'_>, below: &[Row<'_>]) -> Result<Option<[usize; 2]>, String> {
    let first = simplified(row.cell(0));
    if first == "id" && NODE_TABLE_TITLES.contains(&simplified(row.cell(1)).as_str()) {
        return Err(format!("{} heads a table of nodes; name the file of links", row.describe()));
    }
    let has_row_numbers = ROW_NUMBER_TITLES.contains(&first.as_str())
        && row.cells.len() > 2
        && has_word_over_numbers(row, below, 0);
    if has_row_numbers && (first.is_empty() || !is_number(row.cell(1))) {
        return Ok(Some([1, 2]));
    }
    let ends = [0, 1];
    if is_number(row.cell(0)) || is_number(row.cell(1)) || recurs(row, below, ends) {
        return Ok(None);
    }
    let is_over_numbers = below.first().is_some_and(|next| next.numbered_ends().is_some());
    if is_over_numbers || (0..row.cells.len()).any(|at| has_word_over_numbers(row, below, at)) {
        return Ok(Some(ends));
    }
    // A weight shows that the row is a link.
    if below.is_empty() || row.cells.len() < 2 || row.cells.iter().any(|cell| is_number(cell)) {
        return Ok(None);
    }
    Err(format!(
        "{} may be titles, or a link between two nodes that have no other; if titles, change the \
         first two to `source` and `target`; if a link, {SETTLE_WITH_TITLES}",
        row.describe()
    ))
}

/// The titles, if the first rows have any.
pub(super) fn find_titles(rows: &[Row<'_>]) -> Result<Option<Titles>, String> {
    for (index, row) in rows.iter().enumerate().take(MAX_ROWS_ABOVE_LINKS) {
        let Some(columns) = known_columns(row) else { continue };
        let above = &rows[..index];
        let below = &rows[index + 1..];
        // Nodes may be called `start` and `end`, and rows above the titles are never links.
        let is_caption =
            |row: &Row<'_>| row.numbered_ends().is_none() && !recurs(row, below, columns);
        if !recurs(row, below, columns)
            && !recurs(row, above, columns)
            && above.iter().all(is_caption)
        {
            return Ok(Some(Titles { rows: index + 1, columns, are_known: true }));
        }
    }
    let is_caption = |row: &&Row<'_>| row.cells.len() == 1 && !is_number(row.cell(0));
    let captions = rows.iter().take(MAX_ROWS_ABOVE_LINKS).take_while(is_caption).count();
    let Some((row, below)) = rows[captions..].split_first() else { return Ok(None) };
    if let Some(columns) = other_titles(row, below)? {
        return Ok(Some(Titles { rows: captions + 1, columns, are_known: false }));
    }
    // Above names, a lone word could as well be a node without links.
    let has_caption = captions > 0 && row.numbered_ends().is_some();
    Ok(has_caption.then_some(Titles { rows: captions, columns: [0, 1], are_known: false }))
}

impl Titles {
    /// What was passed over, and which columns were read.
    pub(super) fn describe(&self, rows: &[Row<'_>]) -> String {
        let row = &rows[self.rows - 1];
        if row.cells.len() == 1 {
            return format!("line {} is a caption", row.line);
        }
        let [from, to] = self.columns.map(|column| quoted(row.cell(column)));
        format!("links from the columns {from} and {to}")
    }
}
