//! Edge lists. They have no standard, so each guess about one is either safe, said or refused.

mod counts;
mod lookalikes;
mod nodes;
mod scanner;
mod table;
mod titles;

use crate::graph_file::GraphFile;
use counts::{Opening, read_opening};
use nodes::Links;
use table::{Row, read_table};
use titles::find_titles;

/// The one remedy for every doubt about whether rows are links.
const SETTLE_WITH_TITLES: &str = "add a first row with the titles `source` and `target`";

/// What the comments of SNAP and KONECT say, above the links.
#[derive(Default)]
struct Heading {
    nodes: Option<u64>,
    is_directed: bool,
    is_bipartite: bool,
}

fn read_heading(comments: &[&str]) -> Heading {
    let mut heading = Heading::default();
    for comment in comments {
        let comment = comment.to_lowercase();
        let words =
            Vec::from_iter(comment.split([' ', '\t', ',', ';']).filter(|it| !it.is_empty()));
        match words[..] {
            ["nodes:", count, ..] => heading.nodes = count.parse().ok(),
            ["directed", "graph" | "graph:", ..] | ["asym", ..] => heading.is_directed = true,
            ["bip", ..] => heading.is_bipartite = true,
            _ => {}
        }
    }
    heading
}

/// Gephi has a column that says so of each link.
fn has_directed_rows(rows: &[Row<'_>]) -> bool {
    rows.iter().any(|row| row.cells.iter().skip(2).any(|cell| *cell == "Directed"))
}

pub(crate) fn read(text: &str) -> Result<GraphFile, String> {
    let table = read_table(text)?;
    let heading = read_heading(&table.heading);
    let mut file = GraphFile { remarks: vec!["an edge list".into()], ..GraphFile::default() };
    file.doubts.extend(table.doubt.clone());
    let mut links = Links {
        rows: &table.rows,
        columns: [0, 1],
        stated_nodes: heading.nodes,
        is_certain: false,
    };

    let titles = find_titles(links.rows);
    links.is_certain = matches!(&titles, Ok(Some(titles)) if titles.are_known);
    if !links.is_certain {
        lookalikes::refuse_matrix_or_metis(links.rows)?;
    }
    let titles = titles?;
    if let Some(titles) = &titles {
        file.remarks.push(titles.describe(links.rows));
        links.rows = &links.rows[titles.rows..];
        links.columns = titles.columns;
    }
    let mut has_counts = false;
    if !links.is_certain && !heading.is_bipartite && links.columns == [0, 1] {
        match read_opening(links.rows)? {
            Opening::Link => {}
            Opening::DoubtfulLink(doubt) => file.doubts.push(doubt),
            Opening::Counts { rows, nodes } => {
                file.remarks.push(format!("line {} holds counts", links.rows[0].line));
                links.rows = &links.rows[rows..];
                links.stated_nodes = nodes;
                has_counts = true;
            }
        }
        lookalikes::refuse_lists_of_neighbours(links.rows)?;
    }
    if links.rows.is_empty() {
        return Err("it has no link; write one a line, as two nodes such as `0 1`".into());
    }
    links.check_ends()?;
    if heading.is_bipartite {
        links.read_bipartite(&mut file)?;
    } else {
        links.read(&mut file)?;
    }
    file.takes_more_nodes = !has_counts;
    if links.rows.iter().any(|row| row.cells.len() > 2) {
        file.remarks.push("weights and other columns are ignored".into());
    }
    if heading.is_directed || has_directed_rows(links.rows) {
        file.remarks.push("it calls its links directed, but each is heard both ways".into());
    }
    Ok(file)
}
