//! Who hears whom.

use crate::scenario::MAX_NODES;
use serde::{Deserialize, Serialize};
use std::sync::OnceLock;

/// What a file calls a node.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(untagged)]
pub enum Label {
    /// A whole number. A file's labels are numbers only if all of them are.
    Number(u64),
    /// Any other text. It is safe to print.
    Name(String),
}

/// The links of a network. They need not work both ways.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(try_from = "StoredGraph")]
pub struct Graph {
    nodes: usize,
    /// For each node, then for any monitors: the nodes that it hears, in rising order.
    hears: Vec<Vec<usize>>,
    /// Calibration found it, so a beep may now and then cross a link that it lacks.
    is_measured: bool,
    /// For each node, the stations that hear it. Absent where that is the same as `hears`.
    #[serde(skip)]
    reaches: Option<Vec<Vec<usize>>>,
    /// The lengths of all of `hears` together.
    #[serde(skip)]
    one_way_links: usize,
    /// Empty if its nodes go by number.
    #[serde(skip)]
    names: Vec<String>,
    /// What the file that it came from calls its nodes, if that is not their numbers.
    #[serde(skip)]
    labels: Vec<Label>,
    /// See [`hop_bound`](Self::hop_bound).
    #[serde(skip)]
    pub(crate) known_hop_bound: OnceLock<u32>,
}

impl PartialEq for Graph {
    fn eq(&self, other: &Self) -> bool {
        self.nodes == other.nodes
            && self.is_measured == other.is_measured
            && self.hears == other.hears
    }
}

impl Eq for Graph {}

#[derive(Deserialize)]
struct StoredGraph {
    nodes: usize,
    hears: Vec<Vec<usize>>,
    is_measured: bool,
}

impl TryFrom<StoredGraph> for Graph {
    type Error = &'static str;

    fn try_from(
        StoredGraph { nodes, hears, is_measured }: StoredGraph,
    ) -> Result<Self, Self::Error> {
        let is_sound = |senders: &Vec<usize>| {
            senders.is_sorted() && senders.last().is_none_or(|&last| last < nodes)
        };
        if (1..=hears.len().min(MAX_NODES)).contains(&nodes) && hears.iter().all(is_sound) {
            Ok(Self { is_measured, ..Self::of_lists(nodes, hears) }.with_reverse_links())
        } else {
            Err("the graph's links do not fit its nodes")
        }
    }
}

impl Graph {
    /// It takes the links to work both ways.
    fn of_lists(nodes: usize, mut hears: Vec<Vec<usize>>) -> Self {
        let mut one_way_links = 0;
        for (station, senders) in hears.iter_mut().enumerate() {
            senders.sort_unstable();
            senders.dedup();
            if let Ok(itself) = senders.binary_search(&station) {
                senders.remove(itself);
            }
            one_way_links += senders.len();
        }
        Self {
            nodes,
            hears,
            is_measured: false,
            reaches: None,
            one_way_links,
            names: Vec::new(),
            labels: Vec::new(),
            known_hop_bound: OnceLock::new(),
        }
    }

    fn with_reverse_links(mut self) -> Self {
        let mut reaches = vec![Vec::new(); self.nodes];
        for (station, senders) in self.hears.iter().enumerate() {
            for &sender in senders {
                reaches[sender].push(station);
            }
        }
        self.reaches = (reaches != self.hears).then_some(reaches);
        self
    }

    /// A graph from each node's neighbours. Every link must be listed at both of its ends.
    pub fn undirected(neighbours: Vec<Vec<usize>>) -> Self {
        Self::of_lists(neighbours.len(), neighbours)
    }

    /// A graph from the nodes that each node hears.
    pub fn directed(hears: Vec<Vec<usize>>) -> Self {
        Self::of_lists(hears.len(), hears).with_reverse_links()
    }

    /// A graph whose links work both ways. Their ends must be below `nodes`.
    pub fn of_pairs(nodes: usize, pairs: &[(usize, usize)]) -> Self {
        let mut neighbours = vec![Vec::new(); nodes];
        for &(a, b) in pairs {
            neighbours[a].push(b);
            neighbours[b].push(a);
        }
        Self::undirected(neighbours)
    }

    /// A graph of the links `(from, to)` that calibration found, to nodes and to monitors.
    pub fn measured(
        nodes: usize,
        stations: usize,
        links: impl IntoIterator<Item = (usize, usize)>,
    ) -> Self {
        let mut hears = vec![Vec::new(); stations];
        for (from, to) in links {
            hears[to].push(from);
        }
        Self { is_measured: true, ..Self::of_lists(nodes, hears) }.with_reverse_links()
    }

    /// The same, with a name for each node.
    pub fn with_names(self, names: Vec<String>) -> Self {
        Self { names, ..self }
    }

    /// The same, with a label for each node and the name that follows from it.
    pub fn with_labels(self, labels: Vec<Label>) -> Self {
        let mut names = Vec::new();
        for label in &labels {
            names.push(match label {
                Label::Number(number) => format!("node {number}"),
                Label::Name(name) => name.clone(),
            });
        }
        Self { names, labels, ..self }
    }

    /// Its nodes' labels. There are none unless a file gave them.
    pub fn labels(&self) -> &[Label] {
        &self.labels
    }

    /// Its nodes' names. There are none if they go by number.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// Some link works only one way.
    pub fn is_directed(&self) -> bool {
        self.reaches.is_some()
    }

    /// For each node, then for any monitors: the nodes that it hears.
    pub(crate) fn senders(&self) -> &[Vec<usize>] {
        &self.hears
    }

    /// For each node: the stations that hear it.
    pub(crate) fn listeners(&self) -> &[Vec<usize>] {
        self.reaches.as_ref().unwrap_or(&self.hears)
    }

    /// Says of each station whether it hears a node that is beeping. `has_beep` has a place for each
    /// node, and may have one for each monitor.
    pub(crate) fn spread(&self, beeping: &[bool], has_beep: &mut [bool]) {
        /// After so many links for each node, few stations are left that have no beep yet.
        const LINKS_PER_NODE: usize = 4;
        has_beep.fill(false);
        let mut links_followed = 0;
        let mut has_weighed = false;
        for (sender, listeners) in self.listeners().iter().enumerate().take(beeping.len()) {
            if !beeping[sender] {
                continue;
            }
            if !has_weighed && links_followed > LINKS_PER_NODE * self.nodes {
                has_weighed = true;
                if self.is_looking_quicker(&beeping[sender..], has_beep) {
                    return self.look_for_beeps(beeping, has_beep);
                }
            }
            links_followed += listeners.len();
            for &listener in listeners {
                if let Some(has_beep) = has_beep.get_mut(listener) {
                    *has_beep = true;
                }
            }
        }
    }

    /// Whether the stations that have no beep yet find one among their senders sooner than the
    /// remaining beepers tell all their listeners.
    fn is_looking_quicker(&self, remaining: &[bool], has_beep: &[bool]) -> bool {
        let beepers = remaining.iter().filter(|&&beeps| beeps).count();
        let lookers = has_beep.iter().filter(|&&has_beep| !has_beep).count();
        let degree = self.one_way_links / self.nodes;
        lookers * degree.min(self.nodes / beepers) < beepers * degree
    }

    fn look_for_beeps(&self, beeping: &[bool], has_beep: &mut [bool]) {
        for (has_beep, senders) in has_beep.iter_mut().zip(&self.hears) {
            *has_beep = *has_beep || senders.iter().any(|&node| beeping.get(node) == Some(&true));
        }
    }

    /// The number of processors.
    pub fn nodes(&self) -> usize {
        self.nodes
    }

    /// It came from calibration, and not from the user.
    pub fn is_measured(&self) -> bool {
        self.is_measured
    }

    /// The nodes that a station hears. A monitor that the graph leaves out hears all.
    pub fn heard_by(&self, station: usize) -> Option<&[usize]> {
        self.hears.get(station).map(Vec::as_slice)
    }

    /// Whether `to` hears `from`.
    pub fn has_link(&self, from: usize, to: usize) -> bool {
        self.heard_by(to).is_none_or(|senders| senders.binary_search(&from).is_ok())
    }

    /// The nodes that a node hears, and that hear it.
    pub fn neighbours(&self, node: usize) -> impl Iterator<Item = usize> {
        let senders = self.hears[node].iter().copied();
        senders.filter(move |&other| !self.is_directed() || self.has_link(node, other))
    }

    /// The first `(from, to)` among the nodes that is no link.
    pub fn first_missing_link(&self) -> Option<(usize, usize)> {
        let to = (0..self.nodes).find(|&to| self.hears[to].len() + 1 < self.nodes)?;
        let from = (0..self.nodes).find(|&from| from != to && !self.has_link(from, to))?;
        Some((from, to))
    }

    /// Each link between two nodes once, as `(from, to, works both ways)`.
    pub fn links(&self) -> Vec<(usize, usize, bool)> {
        let mut links = Vec::new();
        for (to, senders) in self.hears[..self.nodes].iter().enumerate() {
            for &from in senders {
                let is_mutual = !self.is_directed() || self.has_link(to, from);
                if from < to || !is_mutual {
                    links.push((from, to, is_mutual));
                }
            }
        }
        links
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_way_links_count_only_their_way() {
        let names = ["a", "b", "c"].map(String::from);
        let round_trip = Graph::measured(3, 3, [(0, 1), (1, 2), (2, 0)]);
        assert_eq!((round_trip.hops(), round_trip.describe_split(&names)), (Some(2), None));
        let dead_end = Graph::measured(3, 3, [(0, 1), (1, 0), (1, 2)]);
        assert_eq!(dead_end.hops(), None);
        assert!(dead_end.describe_split(&names).unwrap().ends_with("[a, b] [c]"));
        assert_eq!(dead_end.links(), [(0, 1, true), (1, 2, false)]);
    }

    #[test]
    fn a_damaged_graph_is_refused() {
        let text = r#"{"nodes": 2, "hears": [[1], [2]], "is_measured": false}"#;
        assert!(serde_json::from_str::<Graph>(text).is_err());
        assert!(serde_json::from_str::<Graph>(&text.replace("[2]", "[0]")).is_ok());
    }
}
