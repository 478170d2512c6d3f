//! What a bench and an agent say to each other.

use super::clock::ClockEstimate;
use crate::node::message::Message;
use crate::node::orders::Orders;
use crate::node::site::{NodeGroup, OpenStep};
use crate::node::ticks::StartTime;
use beeplab_events::internal::LogLine;
use beeplab_plan::internal::BenchError;
use beeplab_radio::internal::RadioInfo;
use serde::{Deserialize, Serialize};
use serde_json::Value;

/// An agent's first line starts so. Whatever a login prints before it is passed over.
pub(super) const GREETING: &str = "beeplab-agent ";
/// The rest of that line, which must be the bench's own. The number goes up with any change here.
pub(super) const VERSION: &str = concat!(env!("CARGO_PKG_VERSION"), " (wire 5)");
/// An agent whose transmitters may be on gives up when it hears nothing for so long.
///
/// On a local network TCP sends a lost packet again after about 0.4, 0.8, 1.7 and 3.3 s, and then
/// not before 6 s. This outlasts the fourth try, and leaves time to be silent within 5 s.
pub(super) const LIVE_PATIENCE_NS: i64 = 4_200_000_000;
/// Until then there is no hurry, and opening radios can keep a small machine very busy.
pub(super) const IDLE_PATIENCE_NS: i64 = 10_000_000_000;

#[derive(Serialize, Deserialize)]
pub(super) enum Request {
    /// The first, and only once.
    Hello {
        may_transmit: bool,
        protocol_command: Option<String>,
        start_timeout: Option<std::time::Duration>,
    },
    /// With all that the bench knows of the agent's clock by now.
    Ping {
        sent_ns: i64,
        clock: Option<ClockEstimate>,
    },
    Open(Box<OpenStep>),
    Prepare {
        orders: Vec<Orders>,
        group: Option<NodeGroup>,
    },
    Go(StartTime),
    Stop,
    /// Closes the radios. The connection stays.
    Close,
    /// Work that the command line understands, such as a search for radios.
    Query(Value),
}

/// An agent's error, as the bench reports it.
pub(super) fn on_host(error: BenchError, host: &str) -> BenchError {
    let text = format!("{host}: {error}");
    match error {
        BenchError::Input(_) => BenchError::Input(text),
        BenchError::Absent(_) => BenchError::Absent(text),
        // Nobody here has asked to stop.
        BenchError::Fault(_) | BenchError::Interrupted => BenchError::Fault(text),
    }
}

/// To a request that the bench waits for.
#[derive(Serialize, Deserialize)]
pub(super) enum Answer {
    Welcome,
    Opened(Box<RadioInfo>),
    Query(Value),
    Refused(BenchError),
    Closed(Option<BenchError>),
}

#[derive(Serialize, Deserialize)]
pub(super) enum Notice {
    Pong {
        sent_ns: i64,
        received_ns: i64,
    },
    Answer(Answer),
    /// A round's samples follow, if they were asked for.
    Node(usize, Message),
    Log(LogLine),
    /// The agent has closed its radios for this reason.
    Failed(BenchError),
}
