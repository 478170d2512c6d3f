//! GraphML. It is read as a stream, and entities of its own are never expanded.

use crate::declared::{Declarations, Link, Node, line_at, unescaped};
use crate::formats::unread;
use crate::graph_file::GraphFile;
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

struct Parser<'a> {
    reader: Reader<&'a [u8]>,
    declared: Declarations,
    /// The id of the key whose data names the nodes.
    label_key: Option<String>,
    /// The elements that have begun and not ended.
    depth: usize,
    is_in_node: bool,
}

fn malformed(error: impl std::fmt::Display) -> String {
    format!("its XML is damaged: {error}")
}

fn attribute(element: &BytesStart<'_>, name: &str) -> Result<Option<String>, String> {
    let found = element.try_get_attribute(name).map_err(malformed)?;
    Ok(found.map(|attribute| unescaped(&attribute.value)))
}

fn required(element: &BytesStart<'_>, name: &str) -> Result<String, String> {
    let kind = element.local_name().into_inner();
    attribute(element, name)?.ok_or_else(|| format!("this {kind} has no {name}"))
}

impl Parser<'_> {
    /// A `label` names the nodes, or else a `name`.
    fn read_key(&mut self, key: &BytesStart<'_>) -> Result<(), String> {
        let is_for_nodes = matches!(attribute(key, "for")?.as_deref(), None | Some("node" | "all"));
        let meaning = attribute(key, "attr.name")?.unwrap_or_default().to_lowercase();
        if is_for_nodes && (meaning == "label" || (meaning == "name" && self.label_key.is_none())) {
            self.label_key = attribute(key, "id")?;
        }
        Ok(())
    }

    /// Reads an element to its end, and gives the text in it.
    fn read_content(&mut self, element: &BytesStart<'_>) -> Result<String, String> {
        let content = self.reader.read_text(element.name()).map_err(malformed)?;
        self.depth -= 1;
        let content = content.trim();
        match content.strip_prefix("<![CDATA[").and_then(|rest| rest.strip_suffix("]]>")) {
            Some(literal) => Ok(literal.into()),
            None => Ok(unescaped(content)),
        }
    }

    fn read_data(&mut self, data: &BytesStart<'_>) -> Result<(), String> {
        let key = attribute(data, "key")?;
        let content = self.read_content(data)?;
        let is_label = self.is_in_node && key.is_some() && key == self.label_key;
        if is_label && let Some(node) = self.declared.nodes.last_mut() {
            node.label = Some(content);
        }
        Ok(())
    }

    fn begin(&mut self, element: &BytesStart<'_>) -> Result<(), String> {
        self.depth += 1;
        match element.local_name().into_inner() {
            "graphml" => {}
            "gexf" => return Err(unread("a GEXF file")),
            _ if self.depth == 1 => return Err(unread("XML other than GraphML")),
            "key" => self.read_key(element)?,
            "data" => self.read_data(element)?,
            "graph" if self.is_in_node => return Err(unread("GraphML with nested graphs")),
            "hyperedge" => return Err(unread("GraphML with hyperedges")),
            "graph" => {
                self.declared.begin_graph()?;
                let usual = attribute(element, "edgedefault")?;
                self.declared.is_directed = usual.as_deref() == Some("directed");
            }
            "node" => {
                self.is_in_node = true;
                self.declared.add_node(Node { id: required(element, "id")?, label: None })?;
            }
            "edge" => {
                let directed = attribute(element, "directed")?;
                self.declared.links.push(Link {
                    source: required(element, "source")?,
                    target: required(element, "target")?,
                    is_directed: directed.map(|word| word == "true" || word == "1"),
                });
            }
            _ => {}
        }
        Ok(())
    }

    fn read_file(&mut self) -> Result<(), String> {
        loop {
            match self.reader.read_event().map_err(malformed)? {
                Event::Start(element) => self.begin(&element)?,
                Event::End(element) => {
                    self.depth = self.depth.saturating_sub(1);
                    self.is_in_node &= element.local_name().into_inner() != "node";
                }
                Event::Eof if self.depth > 0 => {
                    return Err("the file ends inside an element, so it may be cut off".into());
                }
                Event::Eof => return Ok(()),
                _ => {}
            }
        }
    }
}

pub(crate) fn read(text: &str) -> Result<GraphFile, String> {
    let mut reader = Reader::from_str(text);
    reader.config_mut().expand_empty_elements = true;
    let declared = Declarations::default();
    let mut parser = Parser { reader, declared, label_key: None, depth: 0, is_in_node: false };
    if let Err(cause) = parser.read_file() {
        let line = line_at(text, parser.reader.buffer_position() as usize);
        return Err(format!("line {line}: {cause}"));
    }
    parser.declared.into_file("GraphML")
}
