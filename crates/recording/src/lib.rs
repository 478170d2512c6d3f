//! IQ recordings: raw files, WAV, SigMF and standard input, read as a stream.

mod datatype;
mod error;
mod layout;
mod naming;
mod reader;
mod sigmf;
mod source;
mod wav;
mod writer;

pub use datatype::Datatype;
pub use error::RecordingError;
pub use reader::{Hints, Recording};
pub use writer::{Annotation, SigmfWriter};
