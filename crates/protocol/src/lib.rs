//! Consensus by beeps as pure state machines: no threads, clock, I/O or samples.

mod paper;
mod processor;
mod protocol;
mod robust;
mod rules;

pub use paper::Paper;
pub use processor::{Processor, Turn};
pub use protocol::{Assumptions, DesignError, Protocol, ProtocolKind};
pub use robust::Robust;
pub use rules::{Milestone, Phase, Rules};
