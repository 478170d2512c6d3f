//! Many trials over a grid of channels and scenarios: sharing out the work, keeping it across
//! interrupts and machines, and presenting the result.

mod build;
mod channel;
mod chart;
mod columns;
mod compat;
mod entry;
mod error;
mod files;
mod journal;
mod old_journals;
mod plan;
mod plots;
mod results;
mod totals;
mod trial_table;
mod work;

pub use chart::{Axis, Chart, ChartPoint, Curve};
pub use compat::*;
pub use error::SweepError;
pub use plan::{Block, Shard};

/// For this workspace alone. Nothing in it is promised.
#[doc(hidden)]
pub mod internal {
    pub use crate::build::name_build_after;
    pub use crate::channel::Calibrated;
    pub use crate::entry::Entry;
    pub use crate::journal::Journal;
    pub use crate::plan::{Plan, Point};
    pub use crate::results::{KINDS, PointResult, Results};
    pub use crate::work::work;
}
