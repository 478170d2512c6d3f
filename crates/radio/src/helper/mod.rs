//! A radio whose driver runs in a process of its own.
//!
//! That gives each Pluto its own libiio context, and lets a driver that hangs be cut off.

mod child;
mod parent;
mod wire;

pub use child::serve_helper;
pub(crate) use parent::open;

/// The subcommand with which this program starts itself as a helper.
pub const HELPER_COMMAND: &str = "radio-helper";
