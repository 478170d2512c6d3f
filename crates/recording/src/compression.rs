//! Compressed files. Finding the noise needs samples from all over a recording, so they are
//! unpacked into a temporary file.

use crate::error::{Cause, invalid};
use crate::progress::{OnProgress, Stage};
use crate::source::ByteSource;
use crate::store::Store;
use beeplab_input::internal::Compression;
use std::io::{BufReader, Read};

pub(crate) const EXTENSIONS: [&str; 4] = ["gz", "zst", "xz", "bz2"];

const BUFFER_BYTES: usize = 1 << 16;

pub(crate) fn decompress(
    compression: Compression,
    source: ByteSource,
    on_progress: OnProgress,
) -> Result<ByteSource, Cause> {
    let mut source = source.into_file(on_progress)?;
    let packed = BufReader::with_capacity(
        BUFFER_BYTES,
        source.reporting_reader(Stage::Unpacking, on_progress),
    );
    unpack(compression.decoder(packed), compression.name())
}

/// `a.cu8.gz` holds `a.cu8`.
pub(crate) fn unpacked_name(name: &str) -> &str {
    match name.rsplit_once('.') {
        Some((stem, extension)) if EXTENSIONS.contains(&extension.to_lowercase().as_str()) => stem,
        _ => name,
    }
}

pub(crate) fn unpack(mut decoder: impl Read, kind: &str) -> Result<ByteSource, Cause> {
    let mut file = Store::temporary()?;
    let mut buffer = vec![0; BUFFER_BYTES];
    loop {
        match decoder.read(&mut buffer) {
            Ok(0) => return Ok(ByteSource::whole(file)?),
            Ok(bytes) => file.append(&buffer[..bytes])?,
            // Only the system's errors have a number; the decoder's own are about the content.
            Err(error) if error.raw_os_error().is_some() => return Err(error.into()),
            Err(error) => {
                return Err(invalid(format!(
                    "its {kind} data cannot be unpacked, so it may be cut off or damaged: {error}"
                )));
            }
        }
    }
}
