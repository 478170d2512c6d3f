//! GML: keys with values, of which some are lists in square brackets.

use crate::declared::{Declarations, Link, Node, line_at, unescaped};
use crate::graph_file::{GraphFile, quoted};

const CUT_OFF: &str = "the file ends inside a list or a string, so it may be cut off";

#[derive(Clone, Copy)]
enum Token<'a> {
    Open,
    Close,
    Word(&'a str),
}

/// The plain values of a list.
type Fields<'a> = Vec<(&'a str, &'a str)>;

struct Parser<'a> {
    rest: &'a str,
    declared: Declarations,
}

fn field(fields: &Fields<'_>, key: &str) -> Option<String> {
    let (_, value) = fields.iter().find(|(name, _)| name.eq_ignore_ascii_case(key))?;
    Some(unescaped(value))
}

impl<'a> Parser<'a> {
    fn token(&mut self) -> Result<Option<Token<'a>>, String> {
        let mut rest = self.rest.trim_start();
        while rest.starts_with('#') {
            rest = rest.split_once('\n').map_or("", |(_, after)| after.trim_start());
        }
        let (token, after) = match rest.chars().next() {
            None => return Ok(None),
            Some('[') => (Token::Open, &rest[1..]),
            Some(']') => (Token::Close, &rest[1..]),
            Some('"') => {
                let (string, after) = rest[1..].split_once('"').ok_or(CUT_OFF)?;
                (Token::Word(string), after)
            }
            Some(_) => {
                let end = rest.find(|c: char| c.is_whitespace() || c == '[' || c == ']');
                let (word, after) = rest.split_at(end.unwrap_or(rest.len()));
                (Token::Word(word), after)
            }
        };
        self.rest = after;
        Ok(Some(token))
    }

    /// The value after a key. `None` if a list opens there.
    fn value(&mut self, key: &str) -> Result<Option<&'a str>, String> {
        match self.token()?.ok_or(CUT_OFF)? {
            Token::Word(value) => Ok(Some(value)),
            Token::Open => Ok(None),
            Token::Close => Err(format!("the key {} has no value", quoted(key))),
        }
    }

    /// The next key of a list, or `None` at its end.
    fn key(&mut self) -> Result<Option<&'a str>, String> {
        match self.token()?.ok_or(CUT_OFF)? {
            Token::Word(key) => Ok(Some(key)),
            Token::Close => Ok(None),
            Token::Open => Err("a list has no key before it".into()),
        }
    }

    fn skip_list(&mut self) -> Result<(), String> {
        let mut depth = 1;
        while depth > 0 {
            match self.token()?.ok_or(CUT_OFF)? {
                Token::Open => depth += 1,
                Token::Close => depth -= 1,
                Token::Word(_) => {}
            }
        }
        Ok(())
    }

    fn fields(&mut self) -> Result<Fields<'a>, String> {
        let mut fields = Vec::new();
        while let Some(key) = self.key()? {
            match self.value(key)? {
                Some(value) => fields.push((key, value)),
                None => self.skip_list()?,
            }
        }
        Ok(fields)
    }

    fn read_graph(&mut self) -> Result<(), String> {
        self.declared.begin_graph()?;
        while let Some(key) = self.key()? {
            match (key, self.value(key)?) {
                ("directed", Some(value)) => self.declared.is_directed = value == "1",
                ("node", None) => {
                    let fields = self.fields()?;
                    let id = field(&fields, "id").ok_or("a node has no id")?;
                    let label = field(&fields, "label").or_else(|| field(&fields, "name"));
                    self.declared.add_node(Node { id, label })?;
                }
                ("edge", None) => {
                    let fields = self.fields()?;
                    let source = field(&fields, "source").ok_or("an edge has no source")?;
                    let target = field(&fields, "target").ok_or("an edge has no target")?;
                    self.declared.links.push(Link { source, target, is_directed: None });
                }
                (_, None) => self.skip_list()?,
                (_, Some(_)) => {}
            }
        }
        Ok(())
    }

    fn read_file(&mut self) -> Result<(), String> {
        while let Some(token) = self.token()? {
            let Token::Word(key) = token else { return Err("a bracket has no partner".into()) };
            match (key, self.value(key)?) {
                ("graph", None) => self.read_graph()?,
                ("node" | "edge", None) => return Err(format!("this {key} is in no graph")),
                (_, None) => self.skip_list()?,
                (_, Some(_)) => {}
            }
        }
        Ok(())
    }
}

pub(crate) fn read(text: &str) -> Result<GraphFile, String> {
    let mut parser = Parser { rest: text, declared: Declarations::default() };
    if let Err(cause) = parser.read_file() {
        return Err(format!("line {}: {cause}", line_at(text, text.len() - parser.rest.len())));
    }
    parser.declared.into_file("GML")
}
