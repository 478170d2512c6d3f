//! DIMACS and Matrix Market. Both state their counts first, and number their nodes from 1.

use crate::formats::unread;
use crate::graph_file::{GraphFile, check_node_count, count_of, quoted};
use beeplab_model::internal::Label;

/// The words after `p`, from the DIMACS and PACE challenges whose input is a graph.
const DIMACS_PROBLEMS: [&str; 12] =
    ["edge", "edges", "col", "clq", "sp", "max", "min", "asn", "tw", "td", "ds", "cep"];

/// A line with words on it. Only its first words matter.
struct Line<'a> {
    number: usize,
    text: &'a str,
    words: Vec<&'a str>,
}

fn lines_of(text: &str, comment_mark: char) -> impl Iterator<Item = Line<'_>> {
    const WORDS_READ: usize = 5;
    text.lines().zip(1..).filter_map(move |(text, number)| {
        let text = text.trim();
        if text.is_empty() || text.starts_with([comment_mark, '#']) {
            return None;
        }
        Some(Line { number, text, words: text.split_whitespace().take(WORDS_READ).collect() })
    })
}

impl Line<'_> {
    fn is_not(&self, wanted: &str) -> String {
        format!("line {}: {} is not {wanted}", self.number, quoted(self.text))
    }

    fn count(&self, word: &str) -> Result<u64, String> {
        word.parse().map_err(|_| self.is_not("a line of counts"))
    }

    fn place(&self, word: &str, nodes: usize) -> Result<usize, String> {
        match word.parse::<usize>() {
            Ok(number) if (1..=nodes).contains(&number) => Ok(number - 1),
            _ => Err(self.is_not(&format!("a link between two of the nodes 1 to {nodes}"))),
        }
    }

    fn link(&self, from: &str, to: &str, nodes: usize) -> Result<(usize, usize), String> {
        Ok((self.place(from, nodes)?, self.place(to, nodes)?))
    }
}

fn without_links(format: &str, nodes: u64) -> Result<GraphFile, String> {
    check_node_count(nodes)?;
    let labels = Vec::from_iter((1..=nodes).map(Label::Number));
    Ok(GraphFile { labels, remarks: vec![format.into()], ..GraphFile::default() })
}

fn check_link_count(stated: u64, listed: usize) -> Result<(), String> {
    if stated == listed as u64 {
        return Ok(());
    }
    Err(format!(
        "it states {}, but lists {listed}; if none is lost, correct the count",
        count_of(stated as usize, "link")
    ))
}

/// The word after `p`, if the text begins as DIMACS does.
pub(crate) fn dimacs_problem(text: &str) -> Option<&str> {
    match lines_of(text, 'c').next()?.words[..] {
        ["p", problem, _, _, ..] => Some(problem),
        _ => None,
    }
}

pub(crate) fn is_dimacs(text: &str) -> bool {
    dimacs_problem(text).is_some_and(|problem| DIMACS_PROBLEMS.contains(&problem))
}

pub(crate) fn read_dimacs(text: &str) -> Result<GraphFile, String> {
    let mut lines = lines_of(text, 'c');
    let header = lines.next().ok_or("it has no `p` line")?;
    let ["p", _, nodes, links, ..] = header.words[..] else {
        return Err(header.is_not("a `p` line"));
    };
    let mut file = without_links("DIMACS", header.count(nodes)?)?;
    let stated = header.count(links)?;
    let nodes = file.labels.len();
    let mut arcs = 0;
    for line in lines {
        match line.words[..] {
            // These give a node a weight, a role or a place.
            ["n" | "v" | "d" | "x", ..] => {}
            ["a", from, to, ..] => {
                file.links.push(line.link(from, to, nodes)?);
                arcs += 1;
            }
            // PACE's files leave out the `e`.
            ["e", from, to, ..] | [from, to] => file.links.push(line.link(from, to, nodes)?),
            _ => return Err(line.is_not("a link such as `e 1 2`")),
        }
    }
    let listed = file.links.len();
    if arcs > 0 && arcs < listed {
        return Err("it mixes `e` lines, which go both ways, with `a` lines, which do not".into());
    }
    file.is_directed = arcs > 0;
    // Published files disagree on whether a link counts, and is listed, once or once for each way.
    if stated != 2 * listed as u64 && stated.saturating_mul(2) != listed as u64 {
        check_link_count(stated, listed)?;
    }
    Ok(file)
}

pub(crate) fn read_matrix_market(text: &str) -> Result<GraphFile, String> {
    let banner = text.trim_start().lines().next().unwrap_or_default().to_lowercase();
    if !banner.contains("coordinate") {
        return Err(unread("a dense matrix in Matrix Market's array format"));
    }
    let mut lines = lines_of(text, '%');
    let header = lines.next().ok_or("it has no line of counts")?;
    let [rows, columns, entries] = header.words[..] else {
        return Err(header.is_not("the counts of rows, columns and entries"));
    };
    let rows = header.count(rows)?;
    let columns = header.count(columns)?;
    if rows != columns {
        return Err(format!("its matrix is {rows} by {columns}, and that of a graph is square"));
    }
    let mut file = without_links("Matrix Market", rows)?;
    file.is_directed = banner.contains("general");
    for line in lines {
        let [from, to, ..] = line.words[..] else { return Err(line.is_not("a row and a column")) };
        file.links.push(line.link(from, to, file.labels.len())?);
    }
    check_link_count(header.count(entries)?, file.links.len())?;
    Ok(file)
}
