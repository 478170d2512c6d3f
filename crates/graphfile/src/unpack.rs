//! From compressed files and archives to the one file inside. All of it happens in memory, so each
//! step is bounded.

use crate::graph_file::quoted;
use beeplab_input::internal::Compression;
use std::fmt::Display;
use std::io::{Cursor, Read};
use zip::ZipArchive;

const MAX_BYTES: usize = 64 << 20;
/// A compressed archive of compressed files has three. An archive that holds itself has no end.
const MAX_LAYERS: usize = 4;
const MEMBERS_NAMED: usize = 5;
const GRAPH_ENDINGS: [&str; 9] =
    [".edges", ".edgelist", ".mtx", ".gml", ".graphml", ".col", ".clq", ".gr", ".dimacs"];

/// A file's content, with its name in lower case.
pub(crate) struct Content {
    pub(crate) name: String,
    pub(crate) bytes: Vec<u8>,
}

fn damaged(error: impl Display) -> String {
    format!("it cannot be unpacked, so it may be cut off or damaged: {error}")
}

fn check_size(bytes: &[u8]) -> Result<(), String> {
    if bytes.len() > MAX_BYTES {
        return Err(format!("it holds over {} MB, which is the limit", MAX_BYTES >> 20));
    }
    Ok(())
}

/// Reads one byte over the limit at most.
fn read_bounded(reader: impl Read) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn read_all(decoder: impl Read) -> Result<Vec<u8>, String> {
    read_bounded(decoder).map_err(damaged)
}

fn file_name(path: &str) -> String {
    path.rsplit('/').next().unwrap_or(path).to_lowercase()
}

/// The graph among an archive's files. Collections pack it with notes and tables of nodes.
fn choose_member(paths: &[String]) -> Result<&String, String> {
    let mut graphs = Vec::new();
    let mut others = Vec::new();
    for path in paths {
        let name = file_name(path);
        // macOS adds a hidden twin of every file.
        if name.is_empty() || name.starts_with('.') || name.starts_with("readme") {
            continue;
        }
        if name == "[content_types].xml" || name == "mimetype" {
            return Err("it is a workbook such as xlsx or ods; save its sheet as CSV".into());
        }
        // KONECT's graphs are named `out.` and then the network.
        if name.starts_with("out.") || GRAPH_ENDINGS.iter().any(|ending| name.ends_with(ending)) {
            graphs.push(path);
        } else {
            others.push(path);
        }
    }
    let candidates = if graphs.is_empty() { others } else { graphs };
    match candidates[..] {
        [] => Err("the archive holds no graph".into()),
        [only] => Ok(only),
        _ => {
            let named = Vec::from_iter(candidates.iter().take(MEMBERS_NAMED).map(|it| quoted(it)));
            Err(format!(
                "the archive holds {} files that may be the graph, such as {}; unpack it and name one",
                candidates.len(),
                named.join(", ")
            ))
        }
    }
}

fn read_zip(packed: &[u8]) -> Result<Content, String> {
    let mut archive = ZipArchive::new(Cursor::new(packed)).map_err(damaged)?;
    let mut paths = Vec::new();
    for index in 0..archive.len() {
        let entry = archive.by_index_raw(index).map_err(damaged)?;
        paths.push(String::from_utf8_lossy(entry.name_raw()).into_owned());
    }
    let chosen = choose_member(&paths)?;
    let index = paths.iter().position(|path| path == chosen).unwrap_or_default();
    let entry = archive.by_index(index).map_err(|error| format!("unzip it first: {error}"))?;
    Ok(Content { name: file_name(chosen), bytes: read_all(entry)? })
}

fn read_tar(packed: &[u8]) -> Result<Content, String> {
    let mut paths = Vec::new();
    let mut places = Vec::new();
    for entry in tar::Archive::new(packed).entries().map_err(damaged)? {
        let entry = entry.map_err(damaged)?;
        if entry.header().entry_type().is_file() {
            paths.push(String::from_utf8_lossy(&entry.path_bytes()).into_owned());
            let start = entry.raw_file_position() as usize;
            places.push(start..start.saturating_add(entry.size() as usize));
        }
    }
    let chosen = choose_member(&paths)?;
    let index = paths.iter().position(|path| path == chosen).unwrap_or_default();
    let bytes = packed.get(places[index].clone()).ok_or_else(|| damaged("it ends too soon"))?;
    Ok(Content { name: file_name(chosen), bytes: bytes.into() })
}

/// What is inside, or `None` if it is not packed.
fn take_off_layer(content: &Content) -> Result<Option<Content>, String> {
    let packed = &content.bytes[..];
    if let Some(compression) = Compression::of(packed) {
        let name = content.name.rsplit_once('.').map_or(&*content.name, |(stem, _)| stem);
        return Ok(Some(Content {
            name: name.into(),
            bytes: read_all(compression.decoder(packed))?,
        }));
    }
    if matches!(packed, [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..]) {
        return read_zip(packed).map(Some);
    }
    let is_tar = matches!(packed.get(257..263), Some(b"ustar\0" | b"ustar ")) && packed[99] == 0;
    if is_tar { read_tar(packed).map(Some) } else { Ok(None) }
}

/// Reads a file, and takes off all its packing.
pub(crate) fn unpack(file: impl Read, path: &str) -> Result<Content, String> {
    let bytes = read_bounded(file).map_err(|error| error.to_string())?;
    let mut content = Content { name: file_name(path), bytes };
    for _ in 0..=MAX_LAYERS {
        check_size(&content.bytes)?;
        match take_off_layer(&content)? {
            Some(inner) => content = inner,
            None => return Ok(content),
        }
    }
    Err(format!("it is packed over {MAX_LAYERS} times; unpack it first"))
}
