//! Telling the caller how the opening of a large recording is going.

/// A step of opening that may take long.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the labels say it")]
pub enum Stage {
    Receiving,
    Unpacking,
    Verifying,
    FindingSamples,
    Rescaling,
}

impl Stage {
    /// The words for a progress bar.
    pub fn label(self) -> &'static str {
        match self {
            Self::Receiving => "receiving",
            Self::Unpacking => "unpacking",
            Self::Verifying => "verifying the checksum",
            Self::FindingSamples => "finding the samples",
            Self::Rescaling => "finding the largest sample",
        }
    }
}

/// A report of how far a stage has come.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "the names say it")]
pub struct Progress {
    pub stage: Stage,
    pub done_bytes: u64,
    /// Unknown for a pipe.
    pub total_bytes: Option<u64>,
}

pub(crate) type OnProgress<'a> = &'a dyn Fn(Progress);
