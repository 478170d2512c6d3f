//! A protocol as a program in any language. docs/your-protocol.md gives the lines that it speaks.

mod error_log;
mod launch;
mod lines;
mod near_json;
mod patience;
mod player;
mod pool;
mod process;
mod process_group;

pub use error_log::LOG_TARGET;
pub use pool::program;

/// For this workspace alone. Nothing in it is promised.
#[doc(hidden)]
pub mod internal {
    pub use crate::patience::Patience;
    pub use crate::pool::program_with_patience;
}
