//! The node threads as the bench sees them: started one by one, watched, and always shut down.

use super::node::{Command, Message, Node, Part, Report, Ticks};
use crate::BenchError;
use beeplab_radio::{Radio, RadioError, RadioInfo, now_ns};
use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded, unbounded};
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

const SECOND_NS: i64 = 1_000_000_000;
/// Each is a little longer than a helper process is given, so that its diagnosis comes first.
const OPEN_NS: i64 = 45 * SECOND_NS;
const START_NS: i64 = 12 * SECOND_NS;
const REPORT_NS: i64 = 2_400_000_000;
const CLOSE: Duration = Duration::from_millis(2200);
/// How often a wait looks for an interrupt.
const POLL: Duration = Duration::from_millis(50);
/// How many rounds a simulated node may run ahead of the observer.
const SIMULATED_LEAD_ROUNDS: usize = 4;

struct Member {
    name: String,
    commands: Sender<Command>,
    messages: Receiver<Message>,
    is_stalled: bool,
}

/// The length of a session's rounds, and how many there are at most.
#[derive(Clone, Copy)]
pub(crate) struct Schedule {
    pub(crate) round_ns: i64,
    pub(crate) guard_ns: i64,
    pub(crate) rounds: u64,
}

pub(crate) struct Crew {
    members: Vec<Member>,
    is_real_time: bool,
    /// The longest that any radio's samples take to arrive.
    delivery_ns: i64,
    interrupt: Arc<AtomicBool>,
    stop: Arc<AtomicBool>,
}

impl Crew {
    pub(super) fn new(is_real_time: bool, interrupt: Arc<AtomicBool>) -> Self {
        Self { members: Vec::new(), is_real_time, delivery_ns: 0, interrupt, stop: Arc::default() }
    }

    /// Starts a node's thread and waits until it has opened its radio. SoapySDR can construct
    /// one radio twice if two threads open at once.
    pub(super) fn add(
        &mut self,
        name: &str,
        open: impl FnOnce() -> Result<Box<dyn Radio>, RadioError> + Send + 'static,
    ) -> Result<RadioInfo, BenchError> {
        let (command_sender, commands) = unbounded();
        // A real radio must never wait for whoever reads its reports.
        let (messages, message_receiver) =
            if self.is_real_time { unbounded() } else { bounded(SIMULATED_LEAD_ROUNDS) };
        let node = Node { commands, messages, is_real_time: self.is_real_time };
        let thread = std::thread::Builder::new().name(format!("radio {}", self.members.len()));
        thread.spawn(move || node.live(open)).map_err(|error| {
            BenchError::Fault(format!("{name}: cannot start its thread: {error}"))
        })?;
        self.members.push(Member {
            name: name.into(),
            commands: command_sender,
            messages: message_receiver,
            is_stalled: false,
        });
        match self.receive(self.members.len() - 1, now_ns() + OPEN_NS)? {
            Message::Opened(info) => {
                self.delivery_ns = self.delivery_ns.max(info.pace.delivery_ns);
                Ok(*info)
            }
            _ => unreachable!("a node's first message is about opening"),
        }
    }

    /// The next message of a node. Its failure, its silence and an interrupt are all errors.
    fn receive(&mut self, index: usize, deadline_ns: i64) -> Result<Message, BenchError> {
        let member = &mut self.members[index];
        let fault = |cause: &str| Err(BenchError::Fault(format!("{}: {cause}", member.name)));
        loop {
            if self.interrupt.load(Ordering::Relaxed) {
                return Err(BenchError::Interrupted);
            }
            match member.messages.recv_timeout(POLL) {
                Ok(Message::Failed(error)) => {
                    return Err(BenchError::of_radio(&member.name, error));
                }
                Ok(message) => return Ok(message),
                Err(RecvTimeoutError::Disconnected) => {
                    return fault("its thread ended unexpectedly");
                }
                Err(RecvTimeoutError::Timeout) if self.is_real_time && now_ns() > deadline_ns => {
                    member.is_stalled = true;
                    return fault(
                        "its driver has stalled; with `isolate = true` such a driver can be cut off",
                    );
                }
                Err(RecvTimeoutError::Timeout) => {}
            }
        }
    }

    /// Plays rounds until the schedule ends or `on_round` breaks off. After an error the crew is
    /// fit only to be dropped.
    pub(crate) fn play(
        &mut self,
        parts: Vec<Part>,
        schedule: Schedule,
        mut on_round: impl FnMut(u64, Vec<Report>) -> Result<ControlFlow<()>, BenchError>,
    ) -> Result<(), BenchError> {
        let everyone = 0..self.members.len();
        // A node that has gone shows as such when its answer is due.
        self.members.iter().zip(parts).for_each(|(member, part)| {
            drop(member.commands.send(Command::Prepare(Box::new(part))))
        });
        let ready_by_ns = now_ns() + START_NS;
        for index in everyone.clone() {
            self.receive(index, ready_by_ns)?;
        }
        self.stop = Arc::default();
        // Receivers need a few buffers to find their place on the clock.
        let origin_ns =
            if self.is_real_time { now_ns() + 3 * self.delivery_ns + SECOND_NS / 20 } else { 0 };
        let Schedule { round_ns, guard_ns, rounds } = schedule;
        let ticks = Ticks { origin_ns, round_ns, guard_ns, count: rounds, stop: self.stop.clone() };
        self.members
            .iter()
            .for_each(|member| drop(member.commands.send(Command::Go(ticks.clone()))));

        for tick in 0..rounds {
            let mut reports = Vec::with_capacity(self.members.len());
            for index in everyone.clone() {
                match self.receive(index, ticks.time_ns(tick + 1) + self.delivery_ns + REPORT_NS)? {
                    Message::Round(report) => reports.push(report),
                    _ => unreachable!("a node reports every round until it is stopped"),
                }
            }
            if on_round(tick, reports)?.is_break() {
                break;
            }
        }
        self.stop.store(true, Ordering::Relaxed);
        let deadline_ns = now_ns() + round_ns.min(SECOND_NS) + self.delivery_ns + REPORT_NS;
        // Simulated nodes wait for each other, so all are drained a message at a time.
        let mut playing: Vec<_> = everyone.collect();
        while !playing.is_empty() {
            for index in std::mem::take(&mut playing) {
                if !matches!(self.receive(index, deadline_ns)?, Message::Stopped) {
                    playing.push(index);
                }
            }
        }
        Ok(())
    }
}

impl Drop for Crew {
    /// Turns every transmitter off, on any way out. Only a stalled driver is not waited for.
    fn drop(&mut self) {
        self.stop.store(true, Ordering::Relaxed);
        let deadline = Instant::now() + CLOSE;
        let members = std::mem::take(&mut self.members).into_iter();
        let closing: Vec<_> = members
            .filter(|member| self.is_real_time && !member.is_stalled)
            .map(|member| member.messages)
            .collect();
        for messages in closing {
            while messages.recv_deadline(deadline).is_ok() {}
        }
    }
}
