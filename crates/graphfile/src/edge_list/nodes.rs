//! From the cells at the ends of links to nodes: numbers in rising order, or else names in the
//! order in which they first appear.

use super::SETTLE_WITH_TITLES;
use super::table::{Row, is_number, whole_number};
use crate::graph_file::{GraphFile, check_node_count, label_of_name, quoted};
use beeplab_model::MAX_NODES;
use beeplab_model::internal::Label;
use std::collections::{BTreeSet, HashMap};

/// Among numbers, so few words are taken for slips and not for names.
const MAX_SLIPS: usize = 2;
/// How tables mark a value that is missing, in lower case.
const MISSING_VALUES: [&str; 7] = ["na", "n/a", "#n/a", "nan", "null", "none", "-"];

/// The rows that are links.
pub(super) struct Links<'a> {
    pub(super) rows: &'a [Row<'a>],
    pub(super) columns: [usize; 2],
    /// The number of nodes, if the file states it.
    pub(super) stated_nodes: Option<u64>,
    /// Its titles say that every row is a link.
    pub(super) is_certain: bool,
}

impl<'a> Links<'a> {
    fn ends(&self, row: &Row<'a>) -> [&'a str; 2] {
        self.columns.map(|column| row.cell(column))
    }

    fn numbers(&self) -> Option<Vec<(u64, u64)>> {
        let mut links = Vec::new();
        for row in self.rows {
            let [from, to] = self.ends(row);
            links.push((whole_number(from)?, whole_number(to)?));
        }
        Some(links)
    }

    pub(super) fn check_ends(&self) -> Result<(), String> {
        for row in self.rows {
            if self.ends(row).contains(&"") {
                return Err(format!(
                    "{} is not a link; write its two nodes, as in `0 1`. Adjacency lists and \
                     METIS files are not read",
                    row.describe()
                ));
            }
            // Such a line would have been passed over as a comment.
            if let Some(name) = self.ends(row).iter().find(|end| end.starts_with(['#', '%']))
                && !self.is_certain
            {
                return Err(format!(
                    "line {}: the name {} begins like a comment; put such names in quotes, and \
                     {SETTLE_WITH_TITLES}",
                    row.line,
                    quoted(name)
                ));
            }
        }
        Ok(())
    }

    /// KONECT numbers each side of a bipartite graph from 1.
    pub(super) fn read_bipartite(&self, file: &mut GraphFile) -> Result<(), String> {
        let mut names = Vec::new();
        for row in self.rows {
            let [left, right] = self.ends(row);
            names.push([format!("left {left}"), format!("right {right}")]);
        }
        file.remarks.push("bipartite, with each side numbered by itself".into());
        add_named(file, names.iter().map(|[left, right]| [left.as_str(), right.as_str()]))
    }

    pub(super) fn read(&self, file: &mut GraphFile) -> Result<(), String> {
        match self.numbers() {
            Some(links) => add_numbered(file, &links, self.stated_nodes)?,
            None => {
                self.check_names(file)?;
                add_named(file, self.rows.iter().map(|row| self.ends(row)))?;
            }
        }
        let nodes = file.labels.len();
        if let Some(stated) = self.stated_nodes.filter(|&stated| stated != nodes as u64) {
            file.doubts.push(format!(
                "it states {stated} nodes, but its links name {nodes}; if none is lost, correct the count"
            ));
        }
        Ok(())
    }

    /// A slip among numbers, or a total below them, must not become a node.
    fn check_names(&self, file: &mut GraphFile) -> Result<(), String> {
        let mut slips = Vec::new();
        let mut has_words = false;
        for row in self.rows {
            for end in self.ends(row) {
                has_words |= !is_number(end);
                // A number that is too long for 64 bits is a name.
                if whole_number(end).is_none() && !end.bytes().all(|byte| byte.is_ascii_digit()) {
                    slips.push((row.line, end));
                }
            }
        }
        let Some(&(line, first)) = slips.first() else { return Ok(()) };
        let is_one_name = slips.len() > 1 && slips.iter().all(|(_, slip)| *slip == first);
        let is_missing = MISSING_VALUES.contains(&first.to_lowercase().as_str());
        let may_be_slips = is_missing || (slips.len() <= MAX_SLIPS && !(is_one_name && has_words));
        let are_few = may_be_slips && slips.len() <= self.rows.len();
        let complaint = format!("line {line}: {} is not a node's number", quoted(first));
        if self.is_certain && are_few {
            file.doubts.push(format!("{complaint} like the others, and is read as a node's name"));
        } else if !self.is_certain && (are_few || !has_words) {
            return Err(format!("{complaint}; if it is a node's name, {SETTLE_WITH_TITLES}"));
        }
        Ok(())
    }
}

fn add_named<'a>(
    file: &mut GraphFile,
    links: impl Iterator<Item = [&'a str; 2]>,
) -> Result<(), String> {
    let mut place_of = HashMap::new();
    for ends in links {
        for name in ends {
            if name.contains('\n') {
                return Err(format!("the name {} spans lines; is a quote missing?", quoted(name)));
            }
            if !place_of.contains_key(name) {
                place_of.insert(name, file.labels.len());
                file.labels.push(label_of_name(&name.replace("\"\"", "\""))?);
                check_node_count(file.labels.len() as u64)?;
            }
        }
        file.links.push((place_of[ends[0]], place_of[ends[1]]));
    }
    Ok(())
}

fn add_numbered(
    file: &mut GraphFile,
    links: &[(u64, u64)],
    stated_nodes: Option<u64>,
) -> Result<(), String> {
    let mut numbers = BTreeSet::new();
    for &(from, to) in links {
        numbers.extend([from, to]);
        check_node_count(numbers.len() as u64)?;
    }
    let named = numbers.len() as u64;
    let lowest = numbers.first().copied().unwrap_or(0);
    let highest = numbers.last().copied().unwrap_or(0);
    let first = lowest.min(1);
    match stated_nodes {
        // The stated count includes nodes without links.
        Some(stated) if stated > named && highest - first < stated => {
            check_node_count(stated)?;
            numbers.extend(first..first + stated);
        }
        None if lowest == 0 && highest >= named && highest < MAX_NODES as u64 => {
            let all = highest + 1;
            file.doubt_about_gaps = Some(format!(
                "its links name {named} of the numbers 0 to {highest}, and the others are left out; \
                 if they are nodes without links, give --nodes {all}; if not, begin the file with \
                 `# Nodes: {named}`"
            ));
        }
        _ if highest - lowest >= named => {
            file.remarks.push(format!("numbered from {lowest} to {highest}, with gaps"));
        }
        _ if lowest > 0 => file.remarks.push(format!("numbered from {lowest}")),
        _ => {}
    }
    let numbers = Vec::from_iter(numbers);
    let place_of = |number: u64| numbers.partition_point(|&other| other < number);
    for &(from, to) in links {
        file.links.push((place_of(from), place_of(to)));
    }
    file.labels = numbers.into_iter().map(Label::Number).collect();
    Ok(())
}
