//! SigMF pairs and archives. Only what is needed to find the samples is held to the spec.

use crate::error::{Cause, invalid};
use crate::layout::Layout;
use beeplab_input::{Unit, decode_text, parse_quantity, read_text};
use serde_json::Value;
use sha2::{Digest, Sha512};
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};

const MAX_METADATA_BYTES: u64 = 64 << 20;

/// The layout, if `path` names a SigMF recording by its metadata, data, archive or bare name.
pub(crate) fn read_layout(path: &Path) -> Result<Option<Layout>, Cause> {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    if extension == "sigmf" && path.exists() {
        return read_archive(path).map(Some);
    }
    let with_suffix = PathBuf::from(format!("{}.sigmf-meta", path.display()));
    let candidates = [path.with_extension("sigmf-meta"), with_suffix];
    let names_metadata = extension == "sigmf-meta";
    let found = if names_metadata {
        Some(path.into())
    } else {
        candidates.into_iter().find(|path| path.is_file())
    };
    let Some(meta_path): Option<PathBuf> = found else { return Ok(None) };

    let text = read_text(&meta_path).map_err(|error| invalid(format!("SigMF metadata: {error}")));
    let metadata = parse(&text?)?;
    let data_path = find_data(&meta_path, &metadata);
    if !names_metadata
        && path.exists()
        && data_path.as_deref().is_none_or(|data| data.file_name() != path.file_name())
    {
        // The metadata beside this file describes another one.
        return Ok(None);
    }
    let data_path = data_path.ok_or_else(|| {
        invalid(format!(
            "its samples are missing: there is no {}",
            meta_path.with_extension("sigmf-data").display()
        ))
    })?;
    let bytes = data_path.metadata()?.len();
    describe(&metadata, data_path, 0..bytes).map(Some)
}

fn parse(text: &str) -> Result<Value, Cause> {
    serde_json::from_str(text)
        .map_err(|error| invalid(format!("the SigMF metadata is not JSON: {error}")))
}

fn find_data(meta_path: &Path, metadata: &Value) -> Option<PathBuf> {
    let dataset =
        metadata["global"]["core:dataset"].as_str().and_then(|name| Path::new(name).file_name());
    let declared = dataset.map(|name| meta_path.with_file_name(name));
    let usual =
        ["sigmf-data", "iq", "bin", "raw", "dat", "data", "cfile", "cu8", "cs8", "cs16", "cf32"];
    let beside = usual.map(|extension| meta_path.with_extension(extension));
    declared
        .into_iter()
        .chain(beside)
        .chain([meta_path.with_extension("")])
        .find(|path| path.is_file())
}

fn read_archive(path: &Path) -> Result<Layout, Cause> {
    let damaged =
        |error| invalid(format!("not a SigMF archive, which is an uncompressed tar file: {error}"));
    let (mut metadata, mut data) = (Vec::new(), Vec::new());
    let mut archive = tar::Archive::new(File::open(path)?);
    for entry in archive.entries_with_seek().map_err(damaged)? {
        let entry = entry.map_err(damaged)?;
        let name = entry.path().map_err(damaged)?.into_owned();
        // macOS adds a `._` twin of every file.
        if name.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"._")) {
            continue;
        }
        if name.extension().is_some_and(|extension| extension == "sigmf-meta") {
            let mut bytes = Vec::new();
            entry.take(MAX_METADATA_BYTES).read_to_end(&mut bytes).map_err(damaged)?;
            metadata.push((name, bytes));
        } else {
            let start = entry.raw_file_position();
            data.push((name, start..start.saturating_add(entry.size())));
        }
    }
    let [(meta_name, bytes)] = &metadata[..] else {
        return Err(invalid(format!(
            "the archive holds {} recordings, not one; unpack it and name one",
            metadata.len()
        )));
    };
    let data_name = meta_name.with_extension("sigmf-data");
    let (_, place) = data.into_iter().find(|entry| entry.0 == data_name).ok_or_else(|| {
        invalid(format!("its samples are missing: the archive has no {}", data_name.display()))
    })?;
    let text = decode_text(bytes).map_err(|error| invalid(format!("SigMF metadata: {error}")))?;
    describe(&parse(&text)?, path.into(), place)
}

/// Numbers are sometimes written as strings.
fn number(value: &Value) -> Option<f64> {
    value.as_f64().or_else(|| parse_quantity(value.as_str()?, Unit::Hertz).ok())
}

fn describe(metadata: &Value, path: PathBuf, place: Range<u64>) -> Result<Layout, Cause> {
    let (global, captures) = (&metadata["global"], &metadata["captures"]);
    if !global.is_object() {
        return Err(invalid("the SigMF metadata has no `global` object"));
    }
    if let Some(channels) = number(&global["core:num_channels"]).filter(|&channels| channels > 1.0)
    {
        return Err(invalid(format!("it interleaves {channels} channels; only one can be read")));
    }
    let datatype = global["core:datatype"].as_str().map(str::parse).transpose().map_err(invalid)?;
    if let Some(expected) = global["core:sha512"].as_str().filter(|digest| !digest.is_empty()) {
        verify_checksum(&path, &place, expected)?;
    }
    let count = |value: &Value| number(value).unwrap_or(0.0) as u64;
    let end = place.end.saturating_sub(count(&global["core:trailing_bytes"]));
    let sample_bytes = datatype.map_or(0, crate::Datatype::sample_bytes) as u64;
    // A capture may have a header in front of its samples.
    let (mut extents, mut start, mut headers) = (Vec::new(), place.start, 0u64);
    for capture in captures.as_array().into_iter().flatten() {
        let header = count(&capture["core:header_bytes"]);
        if header > 0 {
            let sample =
                count(&capture["core:sample_start"]).saturating_sub(count(&global["core:offset"]));
            let header_at = sample
                .saturating_mul(sample_bytes)
                .saturating_add(place.start)
                .saturating_add(headers);
            extents.push(start..header_at.min(end));
            (start, headers) = (header_at.saturating_add(header), headers.saturating_add(header));
        }
    }
    extents.push(start..end);
    extents.retain(|extent| extent.start < extent.end);
    let rate_hz =
        number(&global["core:sample_rate"]).or_else(|| number(&captures[0]["core:sample_rate"]));
    let frequency_hz = number(&captures[0]["core:frequency"]);
    Ok(Layout {
        path,
        extents,
        datatype,
        rate_hz: rate_hz.filter(|&rate| rate > 0.0),
        frequency_hz,
        warnings: Vec::new(),
    })
}

fn verify_checksum(path: &Path, place: &Range<u64>, expected: &str) -> Result<(), Cause> {
    let mut file = File::open(path)?;
    file.seek(SeekFrom::Start(place.start))?;
    let mut data = file.take(place.end - place.start);
    let (mut hash, mut buffer) = (Sha512::new(), vec![0; 1 << 16]);
    while let bytes @ 1.. = data.read(&mut buffer)? {
        hash.update(&buffer[..bytes]);
    }
    let found: String = hash.finalize().iter().map(|byte| format!("{byte:02x}")).collect();
    if found.eq_ignore_ascii_case(expected.trim()) {
        Ok(())
    } else {
        Err(invalid(
            "the samples do not match the checksum in `core:sha512`: the file is damaged or was changed",
        ))
    }
}
