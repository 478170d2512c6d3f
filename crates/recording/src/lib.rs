//! IQ recordings, read as a stream: raw files, WAV, SigMF, NumPy, SDRangel's and PortaPack's,
//! compressed or in an archive, and standard input.

mod archive;
mod compat;
mod compression;
mod datatype;
mod error;
mod extents;
mod floats;
mod foreign;
mod format_check;
mod layout;
mod naming;
mod numpy;
mod opening;
mod portapack;
mod progress;
mod reader;
mod rescaling;
mod sample_bytes;
mod sdriq;
mod sigmf;
mod source;
mod store;
mod warning;
mod wav;
mod writer;

pub use datatype::Datatype;
pub use error::RecordingError;
pub use reader::{Hints, Recording};
pub use writer::{Annotation, SigmfWriter};

/// What only the workspace needs. None of it is promised.
#[doc(hidden)]
pub mod internal {
    pub use crate::progress::{Progress, Stage};
    pub use crate::reader::{has_doubtful_format, open_recording, rescaling_gain};
}
