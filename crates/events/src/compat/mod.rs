//! The released types that have successors, converted at the door.
//!
//! The released `Event` cannot gain a variant, so a run's terms and the hosts' clocks travel as JSON
//! in log lines. What a prediction says beyond its figures is appended to its `constants`.

#![allow(deprecated, reason = "this module defines the deprecated items")]

mod advice;
mod counts;
mod event;
mod report;
mod round;
mod run_view;
mod snapshot;
pub(crate) mod terms;
pub(crate) mod translation;

pub use advice::{Advice, Prediction};
pub use counts::Counts;
pub use event::{Event, Setup, Sink};
pub use report::{RunReport, RunTracker, Series};
pub use round::{RadioRound, RoundRecord};
pub use run_view::RunView;
pub use snapshot::Snapshot;
