//! What GML and GraphML share: each node is declared with an id, by which links name it.

use crate::graph_file::{GraphFile, check_node_count, label_of_name, quoted};
use beeplab_model::internal::Label;
use std::borrow::Cow;
use std::collections::HashMap;

pub(crate) struct Node {
    pub(crate) id: String,
    pub(crate) label: Option<String>,
}

pub(crate) struct Link {
    pub(crate) source: String,
    pub(crate) target: String,
    /// Absent if the graph's own setting holds.
    pub(crate) is_directed: Option<bool>,
}

#[derive(Default)]
pub(crate) struct Declarations {
    pub(crate) nodes: Vec<Node>,
    pub(crate) links: Vec<Link>,
    pub(crate) is_directed: bool,
    graphs: usize,
}

/// Text with `&amp;` and the like replaced. A bare `&` leaves it as it is.
pub(crate) fn unescaped(text: &str) -> String {
    quick_xml::escape::unescape(text).unwrap_or(Cow::Borrowed(text)).into_owned()
}

/// The number of the line that holds this byte.
pub(crate) fn line_at(text: &str, position: usize) -> usize {
    text.bytes().take(position).filter(|&byte| byte == b'\n').count() + 1
}

impl Declarations {
    pub(crate) fn begin_graph(&mut self) -> Result<(), String> {
        self.graphs += 1;
        if self.graphs > 1 {
            return Err("a second graph begins here; save the one that you mean by itself".into());
        }
        Ok(())
    }

    pub(crate) fn add_node(&mut self, node: Node) -> Result<(), String> {
        self.nodes.push(node);
        check_node_count(self.nodes.len() as u64)
    }

    /// A node goes by its label, or else by its id. Those that share a label get the id too.
    fn names(&self) -> Vec<String> {
        let mut names = Vec::new();
        let mut uses = HashMap::new();
        for node in &self.nodes {
            let label = node.label.as_deref().map(str::trim).filter(|label| !label.is_empty());
            let name = label.unwrap_or(&node.id);
            *uses.entry(name).or_insert(0) += 1;
            names.push(name.to_owned());
        }
        for (name, node) in names.iter_mut().zip(&self.nodes) {
            if uses[name.as_str()] > 1 {
                *name = format!("{name} ({})", node.id);
            }
        }
        names
    }

    fn labels(&self) -> Result<Vec<Label>, String> {
        let names = self.names();
        let mut numbers = Vec::new();
        for name in &names {
            match name.parse::<u64>() {
                Ok(number) if number.to_string() == *name => numbers.push(Label::Number(number)),
                _ => return names.iter().map(|name| label_of_name(name)).collect(),
            }
        }
        Ok(numbers)
    }

    pub(crate) fn into_file(self, format: &str) -> Result<GraphFile, String> {
        check_node_count(self.nodes.len() as u64)?;
        let mut place_of = HashMap::new();
        for (place, node) in self.nodes.iter().enumerate() {
            if place_of.insert(&node.id, place).is_some() {
                return Err(format!("two nodes have the id {}", quoted(&node.id)));
            }
        }
        let place = |id: &String| match place_of.get(id) {
            Some(&place) => Ok(place),
            None => Err(format!("a link ends at {}, which is no node's id", quoted(id))),
        };
        let is_one_way = |link: &Link| link.is_directed.unwrap_or(self.is_directed);
        let mut file = GraphFile {
            labels: self.labels()?,
            is_directed: self.links.iter().any(is_one_way),
            remarks: vec![format.into()],
            ..GraphFile::default()
        };
        for link in &self.links {
            let source = place(&link.source)?;
            let target = place(&link.target)?;
            file.links.push((source, target));
            if file.is_directed && !is_one_way(link) && source != target {
                file.links.push((target, source));
            }
        }
        Ok(file)
    }
}
