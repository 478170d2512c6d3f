//! A testbed for protocols of beeps: on a round-level model, on simulated samples, and on real
//! radios.
//!
//! Write a protocol as one node sees it, and the testbed does the rest.
//!
//! ```
//! use beeplab::{Action, Algorithm, Channel, Protocol, Start, Task, Testbed};
//!
//! /// The node that woke by itself beeps, and leads. Those that it wakes follow.
//! struct FirstAwake;
//!
//! impl Algorithm for FirstAwake {
//!     /// The beeps that it still has to send, and its output.
//!     type State = (u32, u64);
//!
//!     fn start(&self, start: &Start) -> Self::State {
//!         if start.woken_by_beep { (0, 0) } else { (2, 1) }
//!     }
//!
//!     fn next(&self, (beeps, output): &mut Self::State, _heard: bool) -> Action {
//!         if *beeps == 0 {
//!             return Action::Output(*output);
//!         }
//!         *beeps -= 1;
//!         Action::Beep
//!     }
//! }
//!
//! let testbed = Testbed::new(Protocol::new("first-awake", FirstAwake))
//!     .task(Task::Leader)
//!     .values([0, 0, 0])
//!     .seed(1);
//! let run = testbed.run()?; // on simulated radios
//! assert!(run.verdict().holds(), "{}", run.explanation());
//!
//! // It fails when both beeps are lost.
//! let faulty = testbed.channel(Channel::Rounds).fault(0.1);
//! assert!((faulty.exact()? - 0.01).abs() < 1e-12);
//! let measured = faulty.sweep(100_000)?.tally().failure_rate();
//! assert!((measured.estimate - 0.01).abs() < 0.001, "{measured}");
//! # Ok::<(), beeplab::Error>(())
//! ```
//!
//! [`CommandLine`] gives a protocol the whole `beeplab` command instead, with its TUI. Both also
//! take radios of your own: see [`sdr`].

mod cli;
mod command_line;
mod commands;
mod compat;
mod driver_log;
mod embedding;
mod extensions;
mod failure;
mod help;
mod helpers;
mod hosts;
mod job;
mod network_options;
mod noise_input;
mod options;
mod output;
mod params;
mod progress;
mod results;
mod session;
mod signals;
mod streams;
mod sweep;
mod testbed;
mod text;
mod timeline;
mod typed;

pub use beeplab_model::internal::{Protocol, RandomGraph, Trial, TrialRow};
pub use beeplab_model::{
    NodeOutcome, Rate, Tally, Task, Topology, Verdict, WakePattern, derive_seed,
};
pub use beeplab_protocol::internal::Params;
pub use beeplab_protocol::{Action, Algorithm, Assumptions, Milestone, Phase, Rules, Start};
pub use command_line::CommandLine;
pub use compat::*;
pub use failure::Failure as Error;
pub use helpers::enable_helpers;
pub use options::Channel;
pub use results::{Run, Sweep};
pub use testbed::Testbed;

/// What it takes to bring a radio of your own, or to wrap one.
///
/// Implement [`Radio`](sdr::Radio), and hand it to [`Testbed::radio_opener`] or
/// [`Testbed::radio_wrapper`]. [`Faulty`](sdr::Faulty) is such a wrapper.
pub mod sdr {
    pub use beeplab_radio::internal::{
        Faulty, Radio, RadioError, RadioInfo, RadioSettings, Setting, TxGain,
    };
    pub use beeplab_radio::{
        DeviceArgs, Fault, Gain, HostFault, Pace, PortSettings, Reception, Slot, now_ns,
        sleep_until,
    };
    pub use num_complex::Complex32;
}

/// For this workspace alone. Nothing in it is promised.
#[doc(hidden)]
pub mod internal {
    pub use crate::command_line::main_with;
    pub use crate::embedding::{
        interrupt_flag, is_on_rounds, labels_of_topology, run_watched, testbed_from_args,
        trials_played, with_graph, with_graphs, with_judge, with_label, with_measures,
    };
    pub use crate::helpers::allow_helpers;
    pub use crate::sweep::Study;
    pub use crate::text::snapshot_text;
    pub use beeplab_events::internal::{Event, Snapshot};
    pub use beeplab_model::internal::{Graph, Script, graph_of_trial, scripted};
    pub use beeplab_protocol::internal::{News, ProtocolError, whole_number};
    pub use beeplab_report::internal::timeline_svg;
    pub use beeplab_sweep::Block;
    pub use beeplab_sweep::internal::{Entry, name_build_after};
}
