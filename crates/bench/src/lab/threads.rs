//! All the nodes of a bench, on whichever machines, playing sessions together.

use crate::node::local::LocalSite;
use crate::node::message::{Message, NodeRound};
use crate::node::orders::{Orders, Role};
use crate::node::site::{NodeGroup, OpenStep, POLL, Site};
use crate::node::source::RadioSource;
use crate::node::ticks::{Schedule, StartTime};
use crate::remote::connection::Connection;
use crate::remote::host::Host;
use beeplab_dsp::NoiseModel;
use beeplab_model::internal::SizedProtocol;
use beeplab_plan::internal::{Bench, BenchError, Station};
use beeplab_radio::internal::RadioInfo;
use beeplab_radio::now_ns;
use crossbeam_channel::{Receiver, RecvTimeoutError};
use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Time for every node to get the word before the first tick.
const HEAD_START_NS: i64 = 50_000_000;
/// The same for a word that crosses a network, beyond two round trips.
const NETWORK_HEAD_START_NS: i64 = 100_000_000;
/// The head start doubles with each attempt.
const ATTEMPTS_TO_START: u32 = 6;

/// A station that has started.
struct Member {
    name: String,
    host: Option<String>,
    messages: Receiver<Message>,
    /// What [`Radio::start`](beeplab_radio::internal::Radio::start) returned, and the radio as it was then.
    block_ns: i64,
    started_as: Option<Box<RadioInfo>>,
}

/// Each station's orders, and in a run the protocol and all its processors.
pub(crate) struct RoundsPlan<'a> {
    pub(crate) all_orders: Vec<Orders>,
    pub(crate) group: Option<(NodeGroup, &'a dyn SizedProtocol)>,
    pub(crate) schedule: Schedule,
}

pub(crate) struct NodeThreads {
    /// In the order of the stations. They are dropped before the sites, so that no simulated node
    /// waits for its reader.
    members: Vec<Member>,
    local: LocalSite,
    hosts: BTreeMap<String, Host>,
    is_real_time: bool,
    /// The longest that any radio's samples take to arrive.
    delivery_ns: i64,
    interrupt: Arc<AtomicBool>,
}

impl NodeThreads {
    /// Logs in to the bench's hosts, all at once. No radio is opened until they all answer.
    pub(super) fn new(
        source: &RadioSource,
        bench: &Bench,
        interrupt: Arc<AtomicBool>,
    ) -> Result<Self, BenchError> {
        let mut hosts = BTreeMap::new();
        for name in bench.hosts() {
            hosts.insert(name.to_owned(), Host::call(name, &source.hosts, interrupt.clone())?);
        }
        let mut causes = Vec::new();
        for host in hosts.values_mut() {
            match host.await_welcome() {
                Err(BenchError::Fault(cause) | BenchError::Absent(cause)) => causes.push(cause),
                other => other?,
            }
        }
        if !causes.is_empty() {
            return Err(BenchError::Absent(causes.join("\n") + "\nno radio was opened"));
        }
        let is_real_time = bench.simulation.is_none();
        let local = LocalSite::new(source.clone(), is_real_time, interrupt.clone());
        Ok(Self { members: Vec::new(), local, hosts, is_real_time, delivery_ns: 0, interrupt })
    }

    pub(super) fn host(&mut self, name: &str) -> Option<&mut Host> {
        self.hosts.get_mut(name)
    }

    pub(super) fn connections(&self) -> Vec<Arc<Connection>> {
        self.hosts.values().map(Host::connection).collect()
    }

    /// Each machine, with its name if it is another.
    fn sites(&mut self) -> Vec<(Option<&str>, &mut dyn Site)> {
        let mut sites: Vec<(_, &mut dyn Site)> = vec![(None, &mut self.local)];
        for (name, host) in &mut self.hosts {
            sites.push((Some(name.as_str()), host));
        }
        sites
    }

    /// Takes a step on the machine of `entry`. A station that fails is left out.
    pub(super) fn open(
        &mut self,
        entry: &Station,
        step: OpenStep,
    ) -> Result<RadioInfo, BenchError> {
        let (info, messages) = match entry.host.as_ref().and_then(|name| self.hosts.get_mut(name)) {
            Some(host) => host.open(step)?,
            None => self.local.open(step)?,
        };
        if let Some(messages) = messages {
            let name = entry.name.clone();
            let host = entry.host.clone();
            self.members.push(Member { name, host, messages, block_ns: 0, started_as: None });
            self.delivery_ns = self.delivery_ns.max(info.pace.delivery_ns);
        }
        Ok(info)
    }

    pub(super) fn has_played(&self) -> bool {
        self.members.iter().all(|member| member.started_as.is_some())
    }

    /// A station's radio as of its last start. Call it once the nodes have played.
    pub(super) fn started_as(&self, station: usize) -> &RadioInfo {
        self.members[station].started_as.as_ref().expect("the nodes have played")
    }

    /// What [`Radio::start`](beeplab_radio::internal::Radio::start) returned for a station.
    pub(super) fn block_ns(&self, station: usize) -> i64 {
        self.members[station].block_ns
    }

    /// Closes every radio, and waits for that. One that fails or stalls may still be on.
    pub(super) fn close(&mut self) -> Result<(), BenchError> {
        self.members.clear();
        for (_, site) in self.sites() {
            site.dismiss();
        }
        let mut outcome = Ok(());
        for (_, site) in self.sites() {
            outcome = outcome.and(site.await_closing());
        }
        outcome
    }

    /// The next message of a node. Any node's failure or stall, and an interrupt, are errors.
    fn receive(&mut self, station: usize) -> Result<Message, BenchError> {
        loop {
            if self.interrupt.load(Ordering::Relaxed) {
                return Err(BenchError::Interrupted);
            }
            let silence = match self.members[station].messages.recv_timeout(POLL) {
                Ok(message) => return Ok(message),
                Err(silence) => silence,
            };
            for (_, site) in self.sites() {
                site.check()?;
            }
            if silence == RecvTimeoutError::Disconnected {
                return Err(self.fault_of(station, "its thread ended unexpectedly"));
            }
        }
    }

    fn fault_of(&self, station: usize, cause: &str) -> BenchError {
        let Member { name, host, .. } = &self.members[station];
        let place = host.as_ref().map_or(String::new(), |host| format!("{host}: "));
        BenchError::Fault(format!("{place}{name}: {cause}"))
    }

    /// Gives each machine its own part of a session, and waits until all radios have started.
    fn prepare(&mut self, session: &RoundsPlan<'_>) -> Result<(), BenchError> {
        let hosts = Vec::from_iter(self.members.iter().map(|member| member.host.clone()));
        for (name, site) in self.sites() {
            let stations = (0..hosts.len()).filter(|&station| hosts[station].as_deref() == name);
            let orders = stations.clone().map(|station| session.all_orders[station].clone());
            let group = session.group.as_ref().map(|(group, sized)| {
                let own = stations.filter_map(|station| group.processors.get(station).cloned());
                (NodeGroup { processors: own.collect(), ..group.clone() }, *sized)
            });
            site.prepare(orders.collect(), group)?;
        }
        for station in 0..self.members.len() {
            let Message::Ready { block_ns, info } = self.receive(station)? else {
                return Err(self.fault_of(station, "it answered out of turn"));
            };
            self.members[station].started_as = Some(info);
            self.members[station].block_ns = block_ns;
        }
        Ok(())
    }

    fn go(&mut self, schedule: Schedule, attempt: u32) {
        let mut head_start_ns = HEAD_START_NS;
        for clock in self.connections().iter().filter_map(|connection| connection.clock()) {
            head_start_ns =
                head_start_ns.max(NETWORK_HEAD_START_NS + (2e6 * clock.round_trip_ms) as i64);
        }
        let warm_up_ns = 3 * self.delivery_ns;
        let origin_ns =
            if self.is_real_time { now_ns() + warm_up_ns + (head_start_ns << attempt) } else { 0 };
        for (_, site) in self.sites() {
            site.go(StartTime { origin_ns, warm_up_ns, schedule });
        }
    }

    /// Returns the station that the word to start reached too late, if any. No round was passed on then.
    fn follow(
        &mut self,
        session: &RoundsPlan<'_>,
        on_round: &mut impl FnMut(u64, Vec<NodeRound>) -> Result<ControlFlow<()>, BenchError>,
    ) -> Result<Option<usize>, BenchError> {
        for tick in 0..session.schedule.rounds {
            let mut reports = Vec::with_capacity(self.members.len());
            for (station, orders) in session.all_orders.iter().enumerate() {
                let is_processor = matches!(orders.role, Role::Processor { .. });
                match self.receive(station)? {
                    Message::Round(report) if report.turn.is_some() == is_processor => {
                        reports.push(report)
                    }
                    Message::TooLate if tick == 0 => return Ok(Some(station)),
                    _ => return Err(self.fault_of(station, "it answered out of turn")),
                }
            }
            if on_round(tick, reports)?.is_break() {
                break;
            }
        }
        Ok(None)
    }

    /// Ends a session, and gives the noise that each station has learned in it.
    fn stop(&mut self) -> Result<Vec<Option<NoiseModel>>, BenchError> {
        for (_, site) in self.sites() {
            site.stop();
        }
        // Simulated nodes wait for each other, so all are drained a message at a time.
        let mut noise = vec![None; self.members.len()];
        let mut playing = Vec::from_iter(0..self.members.len());
        while !playing.is_empty() {
            for station in std::mem::take(&mut playing) {
                match self.receive(station)? {
                    Message::Stopped(learned) => noise[station] = learned.map(|model| *model),
                    _ => playing.push(station),
                }
            }
        }
        Ok(noise)
    }

    /// Plays rounds until the schedule ends or `on_round` breaks off, and gives the noise that was
    /// learned. After an error the nodes are fit only to be dropped.
    pub(crate) fn play(
        &mut self,
        session: &RoundsPlan<'_>,
        mut on_round: impl FnMut(u64, Vec<NodeRound>) -> Result<ControlFlow<()>, BenchError>,
    ) -> Result<Vec<Option<NoiseModel>>, BenchError> {
        let mut attempt = 0;
        loop {
            self.prepare(session)?;
            self.go(session.schedule, attempt);
            let late_station = self.follow(session, &mut on_round)?;
            let noise = self.stop()?;
            attempt += 1;
            match late_station {
                None => return Ok(noise),
                Some(station) if attempt == ATTEMPTS_TO_START => {
                    return Err(self.fault_of(
                        station,
                        "the word to start keeps reaching it too late; check the network",
                    ));
                }
                // The network stalled at the worst moment. All start again, so no round is lost.
                Some(_) => {}
            }
        }
    }
}

impl Drop for NodeThreads {
    /// Turns every transmitter off, on any way out.
    fn drop(&mut self) {
        // Whoever wants to hear of a failure has closed them already.
        let _ = self.close();
    }
}
