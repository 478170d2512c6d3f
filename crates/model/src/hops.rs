//! How far apart a graph's nodes are, and which of them cannot reach each other at all.

use crate::graph::Graph;
use crate::scenario::name_of;

/// Beyond this, a search from each node is quicker than growing all their reaches at once.
const MAX_HOPS_GROWN: u32 = 256;
const NAMED_IN_A_PART: usize = 8;
const PARTS_NAMED: usize = 6;

/// Searches by breadth from a node, and notes the hops of all that it finds. It passes over those
/// that have theirs already, and gives those that it found, nearest first.
fn search(lists: &[Vec<usize>], start: usize, hops: &mut [Option<u32>]) -> Vec<(usize, u32)> {
    hops[start] = Some(0);
    let mut found = vec![(start, 0)];
    let mut next = 0;
    while next < found.len() && found.len() < hops.len() {
        let (node, distance) = found[next];
        for &other in &lists[node] {
            // A monitor has no place in `hops`.
            if hops.get(other) == Some(&None) {
                hops[other] = Some(distance + 1);
                found.push((other, distance + 1));
            }
        }
        next += 1;
    }
    found
}

fn farthest(found: &[(usize, u32)]) -> u32 {
    found.last().map_or(0, |last| last.1)
}

impl Graph {
    /// Counting hops exactly takes a search from every node.
    pub const MAX_NODES_COUNTED_EXACTLY: usize = 4096;

    /// The hops from each node to this one, where there is a way.
    pub fn hops_to(&self, node: usize) -> Vec<Option<u32>> {
        let mut hops = vec![None; self.nodes()];
        search(self.senders(), node, &mut hops);
        hops
    }

    /// The most hops to node 0 and the most from it, added up. `None` if the network is split.
    fn hops_through_first_node(&self) -> Option<u32> {
        let mut total = 0;
        for lists in [self.senders(), self.listeners()] {
            let found = search(lists, 0, &mut vec![None; self.nodes()]);
            if found.len() < self.nodes() {
                return None;
            }
            total += farthest(&found);
        }
        Some(total)
    }

    /// Every node can reach every other.
    pub fn is_connected(&self) -> bool {
        self.hops_through_first_node().is_some()
    }

    /// The [`hop_bound`](Self::hop_bound), or `None` if the network is split.
    pub fn hops(&self) -> Option<u32> {
        self.is_connected().then(|| self.hop_bound())
    }

    /// A bound of at least 1 on the hops from one node to any that it can reach. It is exact,
    /// unless the graph is very large or serves only one trial.
    pub fn hop_bound(&self) -> u32 {
        *self.known_hop_bound.get_or_init(|| {
            if self.nodes() > Self::MAX_NODES_COUNTED_EXACTLY {
                return self.quick_hop_bound();
            }
            self.hop_count()
        })
    }

    /// Grows the set of those that reach each node by a hop at a time, with a bit for each node.
    fn hop_count_by_growing(&self) -> u32 {
        let nodes = self.nodes();
        let words = nodes.div_ceil(64);
        let mut reach = vec![0u64; nodes * words];
        for (node, set) in reach.chunks_mut(words).enumerate() {
            // The bits past the last node are set, so that a full set is all ones.
            for other in self.senders()[node].iter().copied().chain([node]).chain(nodes..words * 64)
            {
                set[other / 64] |= 1 << (other % 64);
            }
        }
        let mut hops = 1;
        loop {
            let before = reach.clone();
            for (set, senders) in reach.chunks_mut(words).zip(self.senders()) {
                for &sender in senders {
                    if set.iter().all(|&word| word == u64::MAX) {
                        break;
                    }
                    for (word, more) in set.iter_mut().zip(&before[sender * words..]) {
                        *word |= more;
                    }
                }
            }
            if reach == before {
                return hops;
            }
            hops += 1;
        }
    }

    fn hop_count(&self) -> u32 {
        if self.quick_hop_bound() <= MAX_HOPS_GROWN {
            return self.hop_count_by_growing();
        }
        self.hop_count_by_searching()
    }

    fn hop_count_by_searching(&self) -> u32 {
        let mut most = 1;
        for node in 0..self.nodes() {
            most = most.max(farthest(&search(self.senders(), node, &mut vec![None; self.nodes()])));
        }
        most
    }

    /// The hops that the network has, if they are known to be more than `assumed`.
    pub fn hops_beyond(&self, assumed: u32) -> Option<u32> {
        if assumed >= self.hop_bound() {
            return None;
        }
        let mut known = self.hops_to(0).into_iter().flatten().max().unwrap_or(0);
        if self.nodes() <= Graph::MAX_NODES_COUNTED_EXACTLY {
            known = self.hop_count();
        }
        (known > assumed).then_some(known)
    }

    /// A bound from one search in each part. Where links work both ways it is at most twice the truth.
    pub(crate) fn quick_hop_bound(&self) -> u32 {
        if self.first_missing_link().is_none() {
            return 1;
        }
        let longest_way = self.nodes() as u32 - 1;
        if self.is_directed() {
            return self.hops_through_first_node().unwrap_or(longest_way).min(longest_way);
        }
        let mut hops = vec![None; self.nodes()];
        let mut most = 1;
        for node in 0..self.nodes() {
            if hops[node].is_none() {
                let found = search(self.senders(), node, &mut hops);
                most = most.max((2 * farthest(&found)).min(found.len() as u32 - 1));
            }
        }
        most
    }

    /// The nodes in the order in which a search by depth is done with them.
    fn finishing_order(&self) -> Vec<usize> {
        let mut order = Vec::new();
        let mut is_seen = vec![false; self.nodes()];
        for start in 0..self.nodes() {
            if std::mem::replace(&mut is_seen[start], true) {
                continue;
            }
            let mut way = vec![(start, self.senders()[start].iter())];
            while let Some((node, senders)) = way.last_mut() {
                if let Some(&next) = senders.find(|&&sender| !is_seen[sender]) {
                    is_seen[next] = true;
                    way.push((next, self.senders()[next].iter()));
                } else {
                    order.push(*node);
                    way.pop();
                }
            }
        }
        order
    }

    /// The sets of nodes that can all reach each other, by Kosaraju's two searches.
    fn parts(&self) -> Vec<Vec<usize>> {
        let mut hops = vec![None; self.nodes()];
        let mut parts = Vec::new();
        for node in self.finishing_order().into_iter().rev() {
            if hops[node].is_none() {
                let found = search(self.listeners(), node, &mut hops);
                let mut part = Vec::from_iter(found.iter().map(|member| member.0));
                part.sort_unstable();
                parts.push(part);
            }
        }
        parts.sort_unstable();
        parts
    }

    /// A sentence that names the parts of a split network.
    pub fn describe_split(&self, names: &[String]) -> Option<String> {
        if self.is_connected() {
            return None;
        }
        let parts = self.parts();
        let mut described = Vec::new();
        for part in parts.iter().take(PARTS_NAMED) {
            let mut named =
                Vec::from_iter(part.iter().take(NAMED_IN_A_PART).map(|&node| name_of(names, node)));
            if part.len() > named.len() {
                named.push(format!("and {} more", part.len() - named.len()));
            }
            described.push(format!("[{}]", named.join(", ")));
        }
        if parts.len() > described.len() {
            described.push(format!("and {} more", parts.len() - described.len()));
        }
        Some(format!(
            "the network is split into {} parts, which cannot all reach each other: {}",
            parts.len(),
            described.join(" ")
        ))
    }
}

#[cfg(test)]
mod tests {
    use crate::random_graph::{RandomGraph, draw};

    #[test]
    fn both_ways_to_count_hops_agree() {
        for (seed, nodes) in (1..150).enumerate() {
            let graph = draw(RandomGraph::Gnp(0.04), nodes, seed as u64);
            assert_eq!(graph.hop_count_by_growing(), graph.hop_count_by_searching(), "{nodes}");
        }
    }
}
