//! Telling a file's format from its content, since the names of graph files say little.

use crate::graph_file::GraphFile;
use crate::unpack::unpack;
use crate::{counted, edge_list, gml, graphml};
use beeplab_input::decode_text;
use beeplab_model::internal::Label;
use std::io::Read;

/// A format shows in this much of the text, once the comments in front are passed.
const OPENING_CHARACTERS: usize = 2000;

const BINARY_MARKS: [(&[u8], &str); 9] = [
    (b"\xd0\xcf\x11\xe0", "an xls workbook"),
    (b"MATLAB ", "a MATLAB file"),
    (b"\x93NUMPY", "a NumPy array"),
    (b"\x89HDF", "an HDF5 file"),
    (b"PAR1\x15", "a Parquet table"),
    (b"\x80\x04", "a Python pickle"),
    (b"\x80\x05", "a Python pickle"),
    (b"7z\xbc\xaf", "a 7z archive"),
    (b"Rar!\x1a", "a RAR archive"),
];

const TEXT_MARKS: [(&str, &str); 14] = [
    ("*vertices", "a Pajek file"),
    ("*network", "a Pajek file"),
    (">>graph6<<", "a graph6 file"),
    (">>sparse6<<", "a sparse6 file"),
    ("<!doctype html", "a web page"),
    ("<html", "a web page"),
    ("version https://git-lfs", "a Git LFS pointer to a file that was not downloaded"),
    ("leda.graph", "a LEDA file"),
    ("dl n=", "a UCINET file"),
    ("dl\n", "a UCINET file"),
    ("(tlp ", "a Tulip file"),
    ("nodedef>", "a GDF file"),
    ("name:", "a TSPLIB file"),
    ("name :", "a TSPLIB file"),
];

/// These could pass for edge lists.
const ENDINGS: [(&str, &str); 2] = [(".tgf", "a TGF file"), (".sif", "a SIF file")];

#[derive(Clone, Copy, PartialEq)]
enum Format {
    EdgeList,
    Dimacs,
    MatrixMarket,
    GraphMl,
    Gml,
}

/// The refusal of a format that is known but not read.
pub(crate) fn unread(what: &str) -> String {
    format!(
        "it looks like {what}, which beeplab does not read; convert it to an edge list, DIMACS, \
         Matrix Market, GraphML or GML"
    )
}

/// The first of the text after any comments, in lower case.
fn opening_of(text: &str) -> String {
    let mut rest = text.trim_start();
    while rest.starts_with(['#', '%']) || rest.starts_with("//") {
        rest = rest.split_once('\n').map_or("", |(_, after)| after.trim_start());
    }
    rest.chars().take(OPENING_CHARACTERS).collect::<String>().to_lowercase()
}

fn is_dot(opening: &str) -> bool {
    let Some((head, body)) = opening.split_once('{') else { return false };
    let head = head.rsplit("*/").next().unwrap_or(head);
    match head.split_whitespace().next() {
        Some("digraph" | "strict") => true,
        // NetworkX's edge list may begin with a node that is called graph.
        Some("graph") => !head.contains('[') && !body.starts_with(['}', '\'']),
        _ => false,
    }
}

fn is_json(opening: &str) -> bool {
    let Some(inside) = opening.strip_prefix(['{', '[']) else { return false };
    inside.trim_start().starts_with(['"', '{', '['])
}

/// graph6 and sparse6 pack a graph into one word.
fn is_graph6(opening: &str) -> bool {
    let is_packed = |line: &str| {
        line.trim_start_matches([':', '&']).bytes().all(|byte| (b'?'..=b'~').contains(&byte))
    };
    // A bar may also stand between the columns of an edge list.
    let is_table = opening.lines().all(|line| line.contains('|'));
    !is_table && opening.lines().all(is_packed)
}

fn is_gml(opening: &str) -> bool {
    let Some((head, _)) = opening.split_once('[') else { return false };
    head.starts_with(char::is_alphabetic) && head.split_whitespace().next_back() == Some("graph")
}

fn recognise(text: &str, name: &str) -> Result<Format, String> {
    let first_line = text.trim_start().lines().next().unwrap_or_default();
    if first_line.starts_with('%') && first_line.to_lowercase().contains("%matrixmarket") {
        return Ok(Format::MatrixMarket);
    }
    if counted::is_dimacs(text) {
        return Ok(Format::Dimacs);
    }
    if counted::dimacs_problem(text) == Some("cnf") {
        return Err(unread("a DIMACS formula"));
    }
    let opening = opening_of(text);
    for (mark, what) in TEXT_MARKS {
        if opening.starts_with(mark) {
            return Err(unread(what));
        }
    }
    for (ending, what) in ENDINGS {
        if name.ends_with(ending) {
            return Err(unread(what));
        }
    }
    if ["<?xml", "<!--", "<!doctype", "<graph", "<gexf"].iter().any(|it| opening.starts_with(it)) {
        Ok(Format::GraphMl)
    } else if is_dot(&opening) {
        Err(unread("a DOT file of Graphviz"))
    } else if is_gml(&opening) {
        Ok(Format::Gml)
    } else if is_json(&opening) {
        Err(unread("JSON"))
    } else if is_graph6(&opening) {
        Err(unread("a graph6 or sparse6 file"))
    } else {
        Ok(Format::EdgeList)
    }
}

fn read_as(format: Format, text: &str) -> Result<GraphFile, String> {
    match format {
        Format::EdgeList => edge_list::read(text),
        Format::Dimacs => counted::read_dimacs(text),
        Format::MatrixMarket => counted::read_matrix_market(text),
        Format::GraphMl => graphml::read(text),
        Format::Gml => gml::read(text),
    }
}

/// GML is in Latin-1 by its standard, and XML may say that it is.
fn is_latin1(format: Format, text: &str) -> bool {
    let declaration = text.split_once("?>").map_or("", |(head, _)| head).to_lowercase();
    // Windows' code page differs from Latin-1 only in these.
    let has_windows_letters = text.contains(|c| ('\u{80}'..='\u{9f}').contains(&c));
    let says_so = declaration.contains("iso-8859-1")
        || (declaration.contains("windows-1252") && !has_windows_letters);
    format == Format::Gml || (format == Format::GraphMl && says_so)
}

fn is_ascii(label: &Label) -> bool {
    match label {
        Label::Number(_) => true,
        Label::Name(name) => name.is_ascii(),
    }
}

/// Reads a graph in any of the formats. `path` only helps to name one that is not read.
pub fn read_graph(file: impl Read, path: &str) -> Result<GraphFile, String> {
    let content = unpack(file, path)?;
    for (mark, what) in BINARY_MARKS {
        if content.bytes.starts_with(mark) {
            return Err(unread(what));
        }
    }
    let mut encoding_error = None;
    let text = match decode_text(&content.bytes) {
        Ok(text) => text,
        // An unknown code page does no harm in comments and in columns that are not read.
        Err(error) => {
            encoding_error = Some(error.to_string());
            let as_latin1: String = content.bytes.iter().copied().map(char::from).collect();
            let unmarked = as_latin1.trim_start_matches("\u{ef}\u{bb}\u{bf}");
            unmarked.replace("\r\n", "\n").replace('\r', "\n")
        }
    };
    if text.contains('\0') {
        return Err(unread("binary data"));
    }
    // DOS ended its text files with Ctrl-Z.
    let text = text.trim_end().trim_end_matches('\u{1a}');
    let format = recognise(text, &content.name)?;
    let graph = read_as(format, text)?;
    match encoding_error {
        Some(error) if !is_latin1(format, text) && !graph.labels.iter().all(is_ascii) => Err(error),
        _ => Ok(graph),
    }
}
