//! The header of a two-channel WAV file.
//!
//! Read here because SDR programs write odd-sized chunks, RF64 and unfinished sizes, which the
//! audio crates refuse, and because only the samples' place is needed.

use crate::Datatype;
use crate::error::{Cause, invalid};
use crate::layout::Layout;
use crate::source::Source;

const MAX_CHUNKS: usize = 1000;
const PCM: u64 = 1;
const FLOAT: u64 = 3;
const EXTENSIBLE: u64 = 0xfffe;

fn number(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

pub(crate) fn is_wav(source: &mut Source) -> Result<bool, Cause> {
    let mut header = [0; 12];
    source.read_at(0, &mut header)?;
    Ok(matches!(&header[..4], b"RIFF" | b"RF64") && &header[8..] == b"WAVE")
}

fn read_format(body: &[u8; 26], layout: &mut Layout) -> Result<(), Cause> {
    let tag =
        if number(&body[..2]) == EXTENSIBLE { number(&body[24..]) } else { number(&body[..2]) };
    match number(&body[2..4]) {
        2 => {}
        1 => {
            return Err(invalid(
                "the WAV file has one channel, so it is real-valued; I and Q need two",
            ));
        }
        channels => {
            return Err(invalid(format!("the WAV file has {channels} channels; I and Q need two")));
        }
    }
    layout.rate_hz = Some(number(&body[4..8]) as f64).filter(|&rate_hz| rate_hz > 0.0);
    layout.datatype = Some(match (tag, number(&body[14..16])) {
        (PCM, 8) => Datatype::CU8,
        (PCM, 16) => Datatype::CS16,
        (PCM, 32) => Datatype::CS32,
        (FLOAT, 32) => Datatype::CF32,
        (FLOAT, 64) => Datatype::CF64,
        (_, bits) => {
            return Err(invalid(format!(
                "the WAV file has {bits}-bit samples of format {tag}; 8-, 16- and 32-bit PCM and floats are read"
            )));
        }
    });
    Ok(())
}

pub(crate) fn read_header(source: &mut Source, layout: &mut Layout) -> Result<(), Cause> {
    let (mut at, mut long_data_bytes) = (12, None);
    for _ in 0..MAX_CHUNKS {
        let (mut header, mut body) = ([0; 8], [0; 26]);
        if source.read_at(at, &mut header)? < header.len() {
            break;
        }
        let (start, size) = (at + 8, number(&header[4..]));
        source.read_at(start, &mut body)?;
        match &header[..4] {
            b"fmt " => read_format(&body, layout)?,
            b"ds64" => long_data_bytes = Some(number(&body[8..16])),
            b"data" if layout.datatype.is_some() => {
                // A recorder that was killed, or wrote to a pipe, never filled in the size.
                let is_unset = size == 0 || size == u64::from(u32::MAX);
                let size =
                    if is_unset { long_data_bytes.filter(|&size| size > 0) } else { Some(size) };
                let end = size.map_or(u64::MAX, |size| start.saturating_add(size));
                if size.is_some() && source.bytes().is_some_and(|bytes| bytes < end) {
                    layout.warnings.push("the file is shorter than its WAV header says".into());
                }
                layout.extents.push(start..end);
                return Ok(());
            }
            _ => {}
        }
        // Odd-sized chunks should be padded with a zero, but not every writer does it.
        let mut pad = [1];
        source.read_at(start + size, &mut pad)?;
        at = start + size + u64::from(size % 2 == 1 && pad == [0]);
    }
    Err(invalid("the WAV file has no `fmt` chunk followed by a `data` chunk"))
}
