//! What exists only for callers of earlier releases.

use crate::reader::Scale;
use crate::{Hints, Recording, RecordingError};
use std::path::Path;

impl Recording {
    /// Opens a file of any supported kind, or standard input for `-`.
    #[deprecated(since = "0.1.1", note = "`internal::open_recording` also reports its progress")]
    pub fn open(path: &Path, hints: Hints) -> Result<Self, RecordingError> {
        Self::open_with(path, hints, Scale::AsStored, &|_| {}).map_err(|cause| cause.in_file(path))
    }
}
