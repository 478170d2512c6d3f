//! The radios and nodes of one machine, as the bench commands them.

use super::message::Message;
use super::orders::Orders;
use super::ticks::StartTime;
use beeplab_model::internal::{Nodes, ProtocolId, SizedProtocol};
use beeplab_plan::internal::{BenchError, Station};
use beeplab_protocol::Assumptions;
use beeplab_protocol::internal::{NetworkBounds, Params, Player, ProtocolError};
use beeplab_radio::internal::{OpenRadio, RadioInfo};
use crossbeam_channel::Receiver;
use serde::{Deserialize, Serialize};
use std::sync::Arc;
use std::time::Duration;

/// How often a wait looks for an interrupt or a failure.
pub(crate) const POLL: Duration = Duration::from_millis(50);

/// One step in opening a bench. Stations and radios go by their numbers on the whole bench.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum OpenStep {
    /// Starts a station on its own radio. `taken` holds radios that it must not be.
    Own { station: usize, entry: Station, taken: Vec<OpenRadio> },
    /// Opens a radio that nodes name as their `transmitter` or `receiver`.
    Shared { radio: usize, entry: Station, taken: Vec<OpenRadio> },
    /// Starts a node on two of those. `listeners` counts the nodes of the receiver.
    Join {
        station: usize,
        entry: Station,
        radios: [usize; 2],
        listeners: usize,
        shares_transmitter: bool,
    },
    /// Opens a radio, reads its settings back, and closes it again.
    Alone { entry: Station },
}

impl OpenStep {
    /// The station that it starts.
    pub(crate) fn station(&self) -> Option<usize> {
        match self {
            Self::Own { station, .. } | Self::Join { station, .. } => Some(*station),
            Self::Shared { .. } | Self::Alone { .. } => None,
        }
    }
}

/// The processors that one machine runs. It is told nothing of the others.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct NodeGroup {
    /// An agent never runs a program that is named here, but only the one that it was greeted with.
    pub(crate) protocol: ProtocolId,
    pub(crate) assumptions: Assumptions,
    pub(crate) bounds: NetworkBounds,
    #[serde(default, skip_serializing_if = "Params::is_empty")]
    pub(crate) params: Arc<Params>,
    /// In the order of the stations.
    pub(crate) processors: Vec<Processor>,
}

/// What one node starts a run with.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Processor {
    pub(crate) name: String,
    pub(crate) value: u64,
    pub(crate) seed: u64,
}

impl NodeGroup {
    pub(crate) fn players(
        &self,
        sized: &dyn SizedProtocol,
        is_real_time: bool,
    ) -> Result<Vec<Box<dyn Player>>, ProtocolError> {
        let mut names = Vec::new();
        let mut values = Vec::new();
        let mut seeds = Vec::new();
        for Processor { name, value, seed } in &self.processors {
            names.push(name.clone());
            values.push(*value);
            seeds.push(*seed);
        }
        sized.players(Nodes { values: &values, names: &names, seeds: &seeds, is_real_time })
    }
}

/// One machine of a bench. Only opening and closing wait.
/// All else is answered by the nodes' messages.
pub(crate) trait Site: Send {
    /// Also gives the messages of the station that the step has started.
    fn open(
        &mut self,
        step: OpenStep,
    ) -> Result<(RadioInfo, Option<Receiver<Message>>), BenchError>;

    /// `orders` holds those of each of its stations, in their order.
    fn prepare(
        &mut self,
        orders: Vec<Orders>,
        group: Option<(NodeGroup, &dyn SizedProtocol)>,
    ) -> Result<(), BenchError>;

    fn go(&mut self, start: StartTime);

    fn stop(&mut self);

    /// Fails if a node has failed or stalled, or the machine is out of reach.
    fn check(&mut self) -> Result<(), BenchError>;

    /// Tells every radio to close.
    fn dismiss(&mut self);

    /// Waits for that. A radio that fails or stalls may still be on.
    fn await_closing(&mut self) -> Result<(), BenchError>;
}
