//! What a file says about itself.

use crate::Datatype;
use std::{ops::Range, path::PathBuf};

/// Where a recording's samples are, and what is known of them.
#[derive(Debug, Default)]
pub(crate) struct Layout {
    /// The file with the samples.
    pub(crate) path: PathBuf,
    /// The byte ranges that hold samples, in order.
    pub(crate) extents: Vec<Range<u64>>,
    pub(crate) datatype: Option<Datatype>,
    pub(crate) rate_hz: Option<f64>,
    pub(crate) frequency_hz: Option<f64>,
    pub(crate) warnings: Vec<String>,
}
