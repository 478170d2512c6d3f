//! Bytes by position, from a file or a pipe.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

pub(crate) enum Source {
    File {
        file: File,
        bytes: u64,
    },
    /// Until `keeping` ends, what passes is copied to a temporary file so it can be read again.
    Pipe {
        pipe: Box<dyn Read>,
        passed: u64,
        kept: File,
        kept_bytes: u64,
        keeping: bool,
    },
}

fn read_fully(mut reader: impl Read, buffer: &mut [u8]) -> io::Result<usize> {
    let mut filled = 0;
    while filled < buffer.len() {
        match reader.read(&mut buffer[filled..]) {
            Ok(0) => break,
            Ok(bytes) => filled += bytes,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(filled)
}

fn read_file_at(file: &mut File, position: u64, buffer: &mut [u8]) -> io::Result<usize> {
    file.seek(SeekFrom::Start(position))?;
    read_fully(file, buffer)
}

impl Source {
    /// `-` is standard input.
    pub(crate) fn open(path: &Path) -> io::Result<Self> {
        let pipe: Box<dyn Read> = if path == Path::new("-") {
            Box::new(io::stdin())
        } else {
            let file = File::open(path)?;
            let metadata = file.metadata()?;
            if metadata.is_file() {
                return Ok(Self::File { file, bytes: metadata.len() });
            }
            Box::new(file)
        };
        Ok(Self::Pipe {
            pipe,
            passed: 0,
            kept: tempfile::tempfile()?,
            kept_bytes: 0,
            keeping: true,
        })
    }

    pub(crate) fn bytes(&self) -> Option<u64> {
        match self {
            Self::File { bytes, .. } => Some(*bytes),
            Self::Pipe { .. } => None,
        }
    }

    pub(crate) fn stop_keeping(&mut self) {
        if let Self::Pipe { keeping, .. } = self {
            *keeping = false;
        }
    }

    /// Fills `buffer` from `position`, and stops short only at the end.
    pub(crate) fn read_at(&mut self, position: u64, buffer: &mut [u8]) -> io::Result<usize> {
        let (pipe, passed, kept, kept_bytes, keeping) = match self {
            Self::File { bytes, .. } if position >= *bytes => return Ok(0),
            Self::File { file, .. } => return read_file_at(file, position, buffer),
            Self::Pipe { pipe, passed, kept, kept_bytes, keeping } => {
                (pipe, passed, kept, kept_bytes, *keeping)
            }
        };
        let end = position.saturating_add(buffer.len() as u64);
        if keeping && end > *passed {
            kept.seek(SeekFrom::End(0))?;
            *passed += io::copy(&mut pipe.take(end - *passed), kept)?;
            *kept_bytes = *passed;
        }
        let from_kept =
            if position < *kept_bytes { read_file_at(kept, position, buffer)? } else { 0 };
        if keeping || from_kept == buffer.len() {
            return Ok(from_kept);
        }
        let gap = (position + from_kept as u64).checked_sub(*passed);
        let gap = gap.ok_or_else(|| io::Error::other("a pipe cannot be read backwards"))?;
        *passed += io::copy(&mut pipe.take(gap), &mut io::sink())?;
        let from_pipe = read_fully(pipe, &mut buffer[from_kept..])?;
        *passed += from_pipe as u64;
        Ok(from_kept + from_pipe)
    }
}
