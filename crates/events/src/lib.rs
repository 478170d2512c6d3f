//! What happens on a bench, as the observer's side is told it: events, a run's report, advice, and
//! the state that a view draws. Nothing here reaches a node.

mod advice;
mod alarm;
mod campaign;
mod change;
mod compat;
mod counts;
mod event;
mod evidence;
mod hosts;
mod log;
mod model_trials;
mod outlook;
mod prediction;
mod proof;
mod report;
mod round;
mod series;
mod snapshot;
mod states;
mod tables;

pub use compat::*;

/// For this workspace alone. Nothing in it is promised.
#[doc(hidden)]
pub mod internal {
    pub use crate::advice::Advice;
    pub use crate::campaign::Campaign;
    pub use crate::compat::terms::Terms;
    pub use crate::compat::translation::{ReleasedEvents, convert_shared, pass_as_released};
    pub use crate::counts::Counts;
    pub use crate::event::{Event, Setup, Sink, StageProgress};
    pub use crate::hosts::HostClock;
    pub use crate::log::{LogLevel, LogLine};
    pub use crate::prediction::{NoPrediction, Prediction};
    pub use crate::report::{RunReport, RunTracker};
    pub use crate::round::{RadioRound, RoundRecord};
    pub use crate::series::Series;
    pub use crate::snapshot::{RunView, Snapshot};
    pub use crate::states::States;
}
