//! The bench's end of the stream to an agent: reading its notices, and pinging it.

use super::bounds::read_notice;
use super::clock::ClockFollower;
use super::inboxes::Inboxes;
use super::parcels::ParcelReader;
use super::ssh::await_greeting;
use super::stream::{Frame, LastHeard, Outbox, receive};
use super::wire::{Answer, Notice, Request, on_host};
use crate::node::message::{Message, NodeRound};
use crate::node::source::HostAccess;
use beeplab_events::internal::{HostClock, LogLine};
use beeplab_plan::internal::BenchError;
use beeplab_radio::now_ns;
use crossbeam_channel::{Receiver, Sender};
use std::io::{BufReader, ErrorKind, Read};
use std::sync::atomic::{AtomicI64, Ordering};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

const PING_INTERVAL: Duration = Duration::from_millis(100);
/// Until the clock is known.
const FIRST_PING_INTERVAL: Duration = Duration::from_millis(5);

/// Why nothing more will come.
pub(super) enum End {
    /// ssh ended before any agent spoke.
    NoAgent,
    /// ssh still runs, but no agent has spoken.
    LoginHangs,
    Closed,
    Silent {
        patience_ns: i64,
    },
    Nonsense(String),
}

/// What the threads of a connection share.
pub(crate) struct Connection {
    pub(crate) name: String,
    pub(super) outbox: Outbox,
    pub(super) last_heard: LastHeard,
    /// When the agent's first line came.
    pub(super) greeted_ns: OnceLock<i64>,
    pub(super) end: OnceLock<End>,
    pub(super) failure: OnceLock<BenchError>,
    inboxes: Mutex<Inboxes>,
    clock: Mutex<ClockFollower>,
    tick_error_ns: AtomicI64,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn nonsense(cause: impl std::fmt::Display) -> End {
    End::Nonsense(format!("its agent cannot be understood: {cause}"))
}

impl Connection {
    pub(super) fn new(name: &str, outbox: Outbox) -> Self {
        Self {
            name: name.into(),
            outbox,
            last_heard: LastHeard::new(),
            greeted_ns: OnceLock::new(),
            end: OnceLock::new(),
            failure: OnceLock::new(),
            inboxes: Mutex::default(),
            clock: Mutex::default(),
            tick_error_ns: AtomicI64::new(0),
        }
    }

    /// Absent for the first moments.
    pub(crate) fn clock(&self) -> Option<HostClock> {
        let estimate = locked(&self.clock).estimate()?;
        let in_ms = |ns: i64| (ns as f64 / 1e3).round() / 1e3;
        Some(HostClock {
            host: self.name.clone(),
            offset_ms: in_ms(estimate.offset_ns),
            drift_ppm: (estimate.drift * 1e7).round() / 10.0,
            uncertainty_ms: in_ms(estimate.uncertainty_ns),
            round_trip_ms: in_ms(estimate.trip_ns),
        })
    }

    /// The most that its ticks were off since the last call, if any has left its guard.
    pub(crate) fn take_tick_error_ns(&self) -> Option<i64> {
        Some(self.tick_error_ns.swap(0, Ordering::Relaxed)).filter(|&error_ns| error_ns > 0)
    }

    pub(super) fn open_inbox(&self, station: usize) -> Receiver<Message> {
        locked(&self.inboxes).open(station)
    }

    pub(super) fn close_inboxes(&self) {
        *locked(&self.inboxes) = Inboxes::default();
    }

    fn take(
        &self,
        frame: Frame,
        access: &HostAccess,
        answers: &Sender<Answer>,
        pongs: &Sender<()>,
    ) -> Result<(), String> {
        // Whoever no longer takes any of these has no use for them.
        match read_notice(&frame.json)? {
            Notice::Pong { sent_ns, received_ns } => {
                let returned_ns = now_ns();
                if !(0..=returned_ns).contains(&sent_ns) {
                    return Err("it answers a ping that was never sent".into());
                }
                locked(&self.clock).add(sent_ns, received_ns, returned_ns);
                let _ = pongs.try_send(());
            }
            Notice::Answer(answer) => drop(answers.try_send(answer)),
            Notice::Node(station, message) => {
                if let Message::Round(NodeRound { tick_error_ns: Some(error_ns), .. }) = message {
                    self.tick_error_ns.fetch_max(error_ns, Ordering::Relaxed);
                }
                locked(&self.inboxes).deliver(station, message, frame.json.len(), frame.samples)?;
            }
            Notice::Log(LogLine { level, text }) => {
                if let Some(log) = access.log {
                    log(LogLine { level, text: format!("{}: {text}", self.name) });
                }
            }
            Notice::Failed(error) => drop(self.failure.set(on_host(error, &self.name))),
        }
        Ok(())
    }

    pub(super) fn read_notices(
        &self,
        output: impl Read,
        access: &HostAccess,
        answers: &Sender<Answer>,
        pongs: &Sender<()>,
    ) -> End {
        let mut output = BufReader::new(output);
        match await_greeting(&mut output) {
            Ok(true) => {}
            Ok(false) => return End::NoAgent,
            Err(cause) => return End::Nonsense(cause),
        }
        // Nothing is sent before this, since a login script may read its input.
        let HostAccess { may_transmit, protocol_command, start_timeout, .. } = access.clone();
        self.outbox.send_first(&Request::Hello { may_transmit, protocol_command, start_timeout });
        // What a login prints is no sign of life, so only the parcels are watched.
        let mut stream = self.last_heard.watching(ParcelReader::new(output));
        let _ = self.greeted_ns.set(now_ns());
        loop {
            let frame = match receive(&mut stream) {
                Ok(frame) => frame,
                Err(error) if error.kind() == ErrorKind::InvalidData => return nonsense(error),
                Err(_) => return End::Closed,
            };
            if let Err(cause) = self.take(frame, access, answers, pongs) {
                return nonsense(cause);
            }
        }
    }

    /// The pings measure the clock, and tell the agent that the bench is still there.
    pub(super) fn ping(&self, pongs: &Receiver<()>) {
        while self.greeted_ns.get().is_none() && self.end.get().is_none() {
            std::thread::sleep(FIRST_PING_INTERVAL);
        }
        while self.end.get().is_none() {
            let clock = locked(&self.clock).estimate();
            let began = Instant::now();
            self.outbox.send_first(&Request::Ping { sent_ns: now_ns(), clock });
            let _ = pongs.recv_timeout(PING_INTERVAL);
            let interval = if clock.is_some() { PING_INTERVAL } else { FIRST_PING_INTERVAL };
            std::thread::sleep(interval.saturating_sub(began.elapsed()));
        }
    }
}
