//! Other formats that are tables too. Their first two columns would make a wrong graph in silence.

use super::SETTLE_WITH_TITLES;
use super::table::{Row, is_number, whole_number};
use crate::formats::unread;
use std::collections::HashSet;

fn refusal(what: &str) -> String {
    format!("{}. If its first two columns are the links, {SETTLE_WITH_TITLES}", unread(what))
}

fn is_zero(cell: &str) -> bool {
    whole_number(cell) == Some(0)
}

/// A square of numbers that holds only 0 and 1, or has only zeros on its diagonal.
fn is_bare_matrix(rows: &[Row<'_>]) -> bool {
    let size = rows.len();
    let mut is_binary = true;
    let mut has_empty_diagonal = true;
    for (index, row) in rows.iter().enumerate() {
        if row.cells.len() != size || !row.cells.iter().all(|cell| is_number(cell)) {
            return false;
        }
        is_binary &= row.cells.iter().all(|cell| matches!(whole_number(cell), Some(0 | 1)));
        has_empty_diagonal &= is_zero(row.cell(index));
    }
    size > 2 && (is_binary || has_empty_diagonal)
}

/// The first row names the nodes, and each of the others is one of them.
fn is_titled_matrix(rows: &[Row<'_>]) -> bool {
    let Some((titles, below)) = rows.split_first() else { return false };
    if below.len() < 3 || !(below.len()..=below.len() + 1).contains(&titles.cells.len()) {
        return false;
    }
    let names = &titles.cells[titles.cells.len() - below.len()..];
    let is_row_of =
        |row: &Row<'_>, name: &str| row.cell(0) == name && row.cells.len() > names.len();
    below.iter().zip(names).all(|(row, name)| is_row_of(row, name)) || is_bare_matrix(below)
}

/// Whether each pair is there both ways, and none joins a node to itself.
fn is_symmetric(pairs: &[(u64, u64)]) -> bool {
    let known: HashSet<_> = pairs.iter().collect();
    pairs.iter().all(|&(a, b)| a != b && known.contains(&(b, a)))
}

/// After the counts, METIS has a line for each node from 1, with its neighbours.
fn is_metis(rows: &[Row<'_>]) -> bool {
    let Some((nodes, links)) = rows.first().and_then(Row::numbered_ends) else { return false };
    if nodes != rows.len() as u64 - 1 || nodes < 3 {
        return false;
    }
    let mut pairs = Vec::new();
    for (row, node) in rows[1..].iter().zip(1..) {
        let Some(neighbours) = row.whole_numbers() else { return false };
        pairs.extend(neighbours.into_iter().map(|neighbour| (node, neighbour)));
    }
    pairs.len() as u64 == links.saturating_mul(2) && is_symmetric(&pairs)
}

/// Refuses what shows only with its first row, which could pass for titles or counts.
pub(super) fn refuse_matrix_or_metis(rows: &[Row<'_>]) -> Result<(), String> {
    if is_bare_matrix(rows) || is_titled_matrix(rows) {
        return Err(refusal("an adjacency matrix"));
    }
    if is_metis(rows) {
        return Err(refusal("a METIS file"));
    }
    Ok(())
}

/// Each row is a node and then its neighbours, and all have equally many.
fn is_regular_adjacency_list(rows: &[Row<'_>]) -> bool {
    let mut nodes = HashSet::new();
    let mut pairs = Vec::new();
    for row in rows {
        let Some(numbers) = row.whole_numbers() else { return false };
        if numbers.len() < 3 || !nodes.insert(numbers[0]) {
            return false;
        }
        pairs.extend(numbers[1..].iter().map(|&neighbour| (numbers[0], neighbour)));
    }
    is_symmetric(&pairs)
}

fn is_dimacs_link(row: &Row<'_>) -> bool {
    let has_ends = whole_number(row.cell(1)).is_some() && whole_number(row.cell(2)).is_some();
    row.cell(0) == "e" && has_ends
}

/// Refuses rows in which what follows the first two cells may be more nodes, and not data.
pub(super) fn refuse_lists_of_neighbours(rows: &[Row<'_>]) -> Result<(), String> {
    let Some(wide) = rows.iter().find(|row| row.cells.len() > 2) else { return Ok(()) };
    if rows.iter().filter(|row| is_dimacs_link(row)).count() > rows.len() / 2 {
        return Err("it looks like DIMACS, but does not begin with `p edge NODES LINKS`".into());
    }
    if is_regular_adjacency_list(rows) {
        return Err(refusal("an adjacency list"));
    }
    let odd = rows.iter().find(|row| row.cells.len() != wide.cells.len());
    let mut ends = HashSet::new();
    for row in rows {
        ends.extend([row.cell(0), row.cell(1)]);
    }
    let has_names = ends.iter().any(|end| !is_number(end));
    for row in rows {
        for cell in row.cells.iter().skip(2) {
            let is_word = !cell.is_empty() && !is_number(cell);
            let may_be_node = cell.parse::<u64>().is_ok() || (is_word && has_names);
            if let Some(odd) = odd.filter(|_| may_be_node) {
                return Err(format!(
                    "{} and {} differ in their number of columns, as in an adjacency list or a \
                     METIS file, which beeplab does not read. Write one link a line, with quotes \
                     around a name that has spaces. If the first two columns are the links, \
                     {SETTLE_WITH_TITLES}",
                    wide.describe(),
                    odd.describe()
                ));
            }
            if is_word && ends.contains(cell) {
                let what = refusal("an adjacency list or a SIF file");
                return Err(format!("{} has a third node, so {what}", row.describe()));
            }
        }
    }
    Ok(())
}
