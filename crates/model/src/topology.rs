//! A graph as a user asks for it: by the name of a shape, or as a list of links.

use crate::graph::Graph;
use crate::scenario::MAX_NODES;

/// Who hears whom on a simulated channel.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Topology {
    /// Each node hears the one before it and the one after it.
    Line,
    /// A line whose ends hear each other.
    Ring,
    /// Node 0 hears all, and they hear only node 0.
    Star,
    /// Rows of ⌈√n⌉ nodes, each hearing those beside, above and below it.
    Grid,
    /// These pairs of nodes hear each other.
    Links(Vec<(usize, usize)>),
}

/// The shape with this name.
pub fn topology_named(name: &str) -> Option<Topology> {
    match name.trim().to_lowercase().as_str() {
        "line" => Some(Topology::Line),
        "ring" => Some(Topology::Ring),
        "star" => Some(Topology::Star),
        "grid" => Some(Topology::Grid),
        _ => None,
    }
}

/// The number of nodes that a list of links speaks of.
pub fn nodes_named(topology: &Topology) -> Option<usize> {
    let Topology::Links(links) = topology else { return None };
    links.iter().map(|&(a, b)| a.max(b).saturating_add(1)).max()
}

/// The graph on so many nodes.
pub fn graph_of(topology: &Topology, nodes: usize) -> Result<Graph, String> {
    if !(1..=MAX_NODES).contains(&nodes) {
        return Err(format!("there are {nodes} nodes; a topology takes 1 to {MAX_NODES}"));
    }
    if let Some(named) = nodes_named(topology).filter(|&named| named > nodes) {
        return Err(format!(
            "the topology names node {}, but the nodes are 0 to {}; give --nodes {named}",
            named - 1,
            nodes - 1
        ));
    }
    let pairs = match topology {
        Topology::Line => Vec::from_iter((1..nodes).map(|node| (node - 1, node))),
        Topology::Ring => Vec::from_iter((0..nodes).map(|node| (node, (node + 1) % nodes))),
        Topology::Star => Vec::from_iter((1..nodes).map(|node| (0, node))),
        Topology::Grid => grid_pairs(nodes),
        Topology::Links(links) => links.clone(),
    };
    Ok(Graph::of_pairs(nodes, &pairs))
}

fn grid_pairs(nodes: usize) -> Vec<(usize, usize)> {
    let columns = (nodes - 1).isqrt() + 1;
    let mut pairs = Vec::new();
    for node in 0..nodes {
        if !node.is_multiple_of(columns) {
            pairs.push((node - 1, node));
        }
        if node >= columns {
            pairs.push((node - columns, node));
        }
    }
    pairs
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shapes_have_their_hops() {
        for (name, nodes, hops) in [
            ("line", 6, 5),
            ("ring", 7, 3),
            ("star", 9, 2),
            ("grid", 9, 4),
            ("grid", 7, 4),
            ("ring", 1, 1),
        ] {
            assert_eq!(graph_of(&topology_named(name).unwrap(), nodes).unwrap().hops(), Some(hops));
        }
    }
}
