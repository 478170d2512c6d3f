//! What a file says of a graph, in whichever format.

use beeplab_input::printable;
use beeplab_model::MAX_NODES;
use beeplab_model::internal::{Graph, Label};
use std::collections::HashMap;

const MAX_NAME_CHARACTERS: usize = 256;
const QUOTED_CHARACTERS: usize = 40;

/// The graph that a file holds, and how it was read.
#[derive(Clone, Debug, Default)]
pub struct GraphFile {
    pub(crate) labels: Vec<Label>,
    /// By the places of their ends in `labels`.
    pub(crate) links: Vec<(usize, usize)>,
    /// A beep crosses a link only from its first end to its second.
    pub(crate) is_directed: bool,
    /// It lists only links between numbers, so a run may have nodes that it does not mention.
    pub(crate) takes_more_nodes: bool,
    /// The format, and each choice that was made in reading it.
    pub(crate) remarks: Vec<String>,
    /// Why the graph may not be the one that was meant.
    pub(crate) doubts: Vec<String>,
    /// The doubt about numbers that no link has. It is gone once they are nodes.
    pub(crate) doubt_about_gaps: Option<String>,
}

/// The start of a piece of the file, for a message.
pub(crate) fn quoted(text: &str) -> String {
    let start: String = text.chars().take(QUOTED_CHARACTERS).collect();
    let ellipsis = if start.len() < text.len() { "…" } else { "" };
    format!("`{}{ellipsis}`", printable(&start))
}

/// As in "1 link" and "2 links".
pub(crate) fn count_of(count: usize, noun: &str) -> String {
    if count == 1 { format!("1 {noun}") } else { format!("{count} {noun}s") }
}

pub(crate) fn check_node_count(nodes: u64) -> Result<(), String> {
    if nodes == 0 {
        return Err("the graph has no nodes".into());
    }
    if nodes > MAX_NODES as u64 {
        return Err(format!("the graph has over {MAX_NODES} nodes, which is the limit"));
    }
    Ok(())
}

pub(crate) fn label_of_name(name: &str) -> Result<Label, String> {
    if name.chars().count() > MAX_NAME_CHARACTERS {
        let start = quoted(name);
        return Err(format!("the name {start} has over {MAX_NAME_CHARACTERS} characters"));
    }
    Ok(Label::Name(printable(name)))
}

impl GraphFile {
    /// Each node's label, in the order of a run's nodes.
    pub fn labels(&self) -> &[Label] {
        &self.labels
    }

    /// Why the graph may not be the one that was meant, and how to settle that.
    pub fn doubts(&self) -> impl Iterator<Item = &String> {
        self.doubts.iter().chain(&self.doubt_about_gaps)
    }

    /// The same for a run of so many nodes. In a list of links between numbers, further nodes take
    /// the numbers from 0 that no link has.
    pub fn for_nodes(&self, nodes: usize) -> Result<Self, String> {
        let listed = self.labels.len();
        if nodes == listed {
            return Ok(self.clone());
        }
        let mut places = Vec::new();
        for label in &self.labels {
            match *label {
                Label::Number(number) if self.takes_more_nodes && number < nodes as u64 => {
                    places.push(number as usize);
                }
                _ => {
                    return Err(format!(
                        "the file has {}, but the run has {nodes}; give --nodes {listed}, which \
                         takes the values in turn, or a bench of that size",
                        count_of(listed, "node")
                    ));
                }
            }
        }
        let mut wider = self.moved_to(&places);
        wider.labels = Vec::from_iter((0..nodes as u64).map(Label::Number));
        wider.doubt_about_gaps = None;
        wider.remarks.push(format!("the file names {listed} of the run's {nodes} nodes"));
        if !places.contains(&0) {
            wider.doubts.push(format!(
                "the run has a node 0, which the file does not name; for the file's own nodes, \
                 give --nodes {listed}"
            ));
        }
        Ok(wider)
    }

    /// The same in the order of a bench's nodes, if it calls them by their names.
    pub fn in_order_of(self, bench_names: &[String]) -> Result<Self, String> {
        let mut place_of = HashMap::new();
        for (place, name) in bench_names.iter().enumerate() {
            place_of.insert(name, place);
        }
        let mut places = Vec::new();
        let mut stranger = None;
        for label in &self.labels {
            let Label::Name(name) = label else { return Ok(self) };
            match place_of.remove(name) {
                Some(place) => places.push(place),
                None => stranger = Some(name),
            }
        }
        if places.is_empty() {
            return Ok(self);
        }
        if let Some(name) = stranger {
            let name = quoted(name);
            return Err(format!("the file names nodes of the bench, which has no node {name}"));
        }
        let mut ordered = self.moved_to(&places);
        for (label, &place) in self.labels.iter().zip(&places) {
            ordered.labels[place] = label.clone();
        }
        Ok(ordered)
    }

    /// The same, with the links of each node at its new place.
    fn moved_to(&self, places: &[usize]) -> Self {
        let mut moved = self.clone();
        for link in &mut moved.links {
            *link = (places[link.0], places[link.1]);
        }
        moved
    }

    fn is_numbered_from_zero(&self) -> bool {
        self.labels.iter().zip(0..).all(|(label, place)| *label == Label::Number(place))
    }

    /// Who hears whom, with the nodes' names.
    pub fn graph(&self) -> Graph {
        let nodes = self.labels.len();
        let graph = if self.is_directed {
            let mut hears = vec![Vec::new(); nodes];
            for &(from, to) in &self.links {
                hears[to].push(from);
            }
            Graph::directed(hears)
        } else {
            Graph::of_pairs(nodes, &self.links)
        };
        if self.is_numbered_from_zero() {
            return graph;
        }
        graph.with_labels(self.labels.clone())
    }

    /// What was read, as in "34 nodes, 78 links, 5 hops (GML)". `graph` is its own.
    pub fn describe(&self, graph: &Graph) -> String {
        let links = graph.links();
        let mut is_linked = vec![false; graph.nodes()];
        let mut one_way = 0;
        for &(from, to, is_mutual) in &links {
            is_linked[from] = true;
            is_linked[to] = true;
            one_way += usize::from(!is_mutual);
        }
        let mut remarks = self.remarks.clone();
        if one_way > 0 {
            remarks.push(format!("{} heard one way only", count_of(one_way, "link")));
        }
        let loops = self.links.iter().filter(|(from, to)| from == to).count();
        if loops > 0 {
            remarks.push(format!("{} left out", count_of(loops, "self-loop")));
        }
        let distinct = if self.is_directed { 2 * links.len() - one_way } else { links.len() };
        let repeats = self.links.len() - loops - distinct;
        if repeats > 0 {
            remarks.push(format!("{} counted once", count_of(repeats, "repeated link")));
        }
        let lone = is_linked.iter().filter(|&&is_linked| !is_linked).count();
        if lone > 0 {
            remarks.push(format!("{} without a link", count_of(lone, "node")));
        }
        let reach = match graph.hops() {
            Some(hops) if graph.nodes() > Graph::MAX_NODES_COUNTED_EXACTLY => {
                format!("at most {hops} hops")
            }
            Some(hops) => count_of(hops as usize, "hop"),
            None => "split into parts".into(),
        };
        let nodes = count_of(graph.nodes(), "node");
        format!("{nodes}, {}, {reach} ({})", count_of(links.len(), "link"), remarks.join("; "))
    }
}
