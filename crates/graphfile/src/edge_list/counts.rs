//! The line of counts that many edge lists begin with, and which looks just like a link.

use super::SETTLE_WITH_TITLES;
use super::table::{Row, whole_number};
use std::collections::HashSet;

/// What the first rows of a list are.
pub(super) enum Opening {
    Link,
    /// It is read as a link, but may be counts. The sentence says so.
    DoubtfulLink(String),
    Counts {
        rows: usize,
        nodes: Option<u64>,
    },
}

/// What the rows below a line of counts would have to match.
struct Census {
    rows: u64,
    nodes: u64,
    /// If all ends are numbers: each link once, with the lower end first.
    links: HashSet<(u64, u64)>,
    /// The lowest and the highest number, if all ends are numbers.
    range: Option<(u64, u64)>,
    /// Each row has the lower number first.
    is_rising: bool,
}

impl Census {
    fn of(rows: &[Row<'_>]) -> Self {
        let mut names = HashSet::new();
        let mut links = HashSet::new();
        let mut are_numbers = true;
        let mut is_rising = true;
        for row in rows {
            names.extend([row.cell(0), row.cell(1)]);
            match row.numbered_ends() {
                Some((a, b)) => {
                    links.insert((a.min(b), a.max(b)));
                    is_rising &= a < b;
                }
                None => are_numbers = false,
            }
        }
        let lowest = links.iter().map(|link| link.0).min();
        let highest = links.iter().map(|link| link.1).max();
        let range = lowest.zip(highest).filter(|_| are_numbers);
        Self { rows: rows.len() as u64, nodes: names.len() as u64, links, range, is_rising }
    }

    /// Some files list each link once for each way, and count it once.
    fn has_links(&self, count: u64) -> bool {
        count == self.rows || (self.range.is_some() && count == self.links.len() as u64)
    }

    /// The nodes that its numbers span, from 0 or else from 1.
    fn span(&self) -> u64 {
        match self.range {
            Some((0, highest)) => highest.saturating_add(1),
            Some((_, highest)) => highest,
            None => self.nodes,
        }
    }

    fn has_nodes(&self, count: u64) -> bool {
        count == self.nodes || count == self.span()
    }

    /// There may be nodes without links.
    fn fits_in(&self, nodes: u64) -> bool {
        nodes == self.nodes || nodes >= self.span()
    }

    /// Whether these numbers would make a new link, and leave no gap above the other nodes.
    fn could_link(&self, a: u64, b: u64) -> bool {
        let Some((_, highest)) = self.range else { return false };
        let new_nodes = u64::from(a > highest) + u64::from(b > highest);
        let is_new = a != b && !self.links.contains(&(a.min(b), a.max(b)));
        is_new && a.max(b) <= highest.saturating_add(new_nodes)
    }
}

/// One number on the first line, and maybe another on the second.
fn lone_counts(first: u64, below: &[Row<'_>]) -> Opening {
    let second = below.first().filter(|row| row.cells.len() == 1);
    if let Some(links) = second.and_then(|row| whole_number(row.cell(0))) {
        let census = Census::of(&below[1..]);
        if census.has_links(links) && census.fits_in(first) {
            return Opening::Counts { rows: 2, nodes: Some(first) };
        }
        return Opening::Link;
    }
    let census = Census::of(below);
    if census.has_nodes(first) {
        Opening::Counts { rows: 1, nodes: Some(first) }
    } else if census.has_links(first) {
        Opening::Counts { rows: 1, nodes: None }
    } else {
        Opening::Link
    }
}

fn pair_of_counts(row: &Row<'_>, a: u64, b: u64, below: &[Row<'_>]) -> Result<Opening, String> {
    let census = Census::of(below);
    let could_link = census.could_link(a, b) && row.cells.len() == below[0].cells.len();
    // A count below the highest number means gaps, which the row would fill as a link.
    let fits = a >= census.span() || (a == census.nodes && !could_link);
    if fits && census.has_links(b) {
        // The only row that has the higher number first does not belong with the others.
        let stands_out = census.is_rising && a > b && census.rows > 1;
        if !could_link || stands_out {
            return Ok(Opening::Counts { rows: 1, nodes: Some(a) });
        }
        let doubt = format!(
            "{} may be a link, or the counts of nodes and links; if counts, put # in front of it; \
             if a link, {SETTLE_WITH_TITLES}",
            row.describe()
        );
        // A list that is numbered from 0 has always been read with this link.
        return match census.range {
            Some((0, _)) => Ok(Opening::DoubtfulLink(format!("{doubt}. It is read as a link"))),
            _ => Err(doubt),
        };
    }
    if !could_link && census.has_links(a) && census.has_nodes(b) && b < a {
        return Ok(Opening::Counts { rows: 1, nodes: Some(b) });
    }
    // With more links than nodes, the second count would be a node far beyond all the others.
    if a >= census.span() && b > a.saturating_add(1) && !census.could_link(a, b) {
        let is_dense = census.range.is_none() || census.nodes > census.span() / 2;
        if is_dense {
            return Err(format!(
                "{} looks like the counts of nodes and links, but {} links follow; if none is \
                 lost, put # in front of it; if it is a link, {SETTLE_WITH_TITLES}",
                row.describe(),
                census.rows
            ));
        }
    }
    Ok(Opening::Link)
}

pub(super) fn read_opening(rows: &[Row<'_>]) -> Result<Opening, String> {
    let [row, _, ..] = rows else { return Ok(Opening::Link) };
    let below = &rows[1..];
    match row.whole_numbers().as_deref() {
        Some(&[count]) => Ok(lone_counts(count, below)),
        Some(&[a, b]) => pair_of_counts(row, a, b, below),
        // Matrix Market's counts of rows, columns and entries, without its banner.
        Some(&[nodes, again, links]) if nodes == again && links == below.len() as u64 => {
            if Census::of(below).fits_in(nodes) {
                return Ok(Opening::Counts { rows: 1, nodes: Some(nodes) });
            }
            Ok(Opening::Link)
        }
        _ => Ok(Opening::Link),
    }
}
