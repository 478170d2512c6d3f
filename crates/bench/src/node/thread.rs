//! A node's thread: the one loop that drives every kind of radio.
//!
//! docs/protocols.md lists what the bench gives it. In a run its processor learns only that it woke
//! and whether its own detector heard a beep.

use super::capture_worker::CaptureWorker;
use super::message::{Message, NodeRound};
use super::orders::{Orders, Role, Tone, WindowUse};
use super::receive_chain::ReceiveChain;
use super::ticks::Ticks;
use super::watchdog::{Watchdog, Watched};
use beeplab_plan::internal::BenchError;
use beeplab_protocol::internal::{Player, ProtocolError};
use beeplab_radio::internal::{
    Radio, RadioError, TestBeeper, panic_text, raise_node_priority, slot_between_rounds,
};
use beeplab_radio::{HostFault, now_ns};
use crossbeam_channel::{Receiver, Sender};
use num_complex::Complex32;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

/// A wait longer than this is spent in pieces, so that a stop or a dead radio is noticed.
const LONG_WAIT_NS: i64 = 200_000_000;
/// A processor that takes longer than this to choose was waited for.
const THOUGHT_NS: i64 = 200_000;

pub(super) enum Command {
    Prepare(Box<Orders>, Option<Box<dyn Player>>),
    Go(Ticks),
    /// In place of `Go`, if the first tick has passed.
    TooLate,
}

/// One session's work.
struct Work<'a> {
    orders: Orders,
    player: Option<Box<dyn Player>>,
    receive_chain: &'a mut ReceiveChain,
    window: Vec<Complex32>,
}

pub(super) struct Node {
    pub(super) name: String,
    pub(super) commands: Receiver<Command>,
    pub(super) messages: Sender<Message>,
    pub(super) watchdog: Arc<Watchdog>,
    pub(super) is_real_time: bool,
    /// In calibration, a node that shares its transmitter listens to its own test beeps.
    pub(super) test_beeper: Option<TestBeeper>,
}

/// Why a node stopped.
enum NodeError {
    Radio(RadioError),
    Protocol(ProtocolError),
}

impl From<RadioError> for NodeError {
    fn from(error: RadioError) -> Self {
        Self::Radio(error)
    }
}

impl From<ProtocolError> for NodeError {
    fn from(error: ProtocolError) -> Self {
        Self::Protocol(error)
    }
}

impl Node {
    /// The thread's whole life. The radio is closed before `messages` disconnects.
    pub(super) fn live(self, open: impl FnOnce() -> Result<Box<dyn Radio>, RadioError>) {
        if self.is_real_time {
            raise_node_priority();
        }
        let opened = self.attempt(|| Ok(Watched::open(self.watchdog.clone(), open)?));
        let Some(mut radio) = opened else { return };
        self.attempt(|| {
            self.tell(Message::Opened(Box::new(radio.info().clone())));
            self.serve(&mut radio)
        });
        self.attempt(|| {
            radio.close();
            Ok(())
        });
    }

    /// Notes the work's error or panic for the bench, which keeps the first.
    fn attempt<T>(&self, work: impl FnOnce() -> Result<T, NodeError>) -> Option<T> {
        let error = match catch_unwind(AssertUnwindSafe(work)) {
            Ok(Ok(value)) => return Some(value),
            Ok(Err(NodeError::Radio(error))) => BenchError::of_radio(&self.name, error),
            Ok(Err(NodeError::Protocol(error))) => error.into(),
            Err(panic) => {
                let cause = panic_text(&*panic);
                BenchError::Fault(format!("{}: its thread panicked: {cause}", self.name))
            }
        };
        let _ = self.watchdog.failure.set(error);
        None
    }

    fn tell(&self, message: Message) {
        // If the bench has gone, the next wait for a command ends the thread.
        let _ = self.messages.send(message);
    }

    fn serve(&self, radio: &mut dyn Radio) -> Result<(), NodeError> {
        let mut receive_chain = ReceiveChain::new(WindowUse::Nothing);
        while let Ok(Command::Prepare(orders, player)) = self.commands.recv() {
            receive_chain.get_ready_for(&orders.window_use);
            let worker =
                CaptureWorker::start(&orders.window_use, &self.messages, self.is_real_time)?;
            if let Some(gain) = orders.tx_gain {
                radio.set_tx_gain(gain)?;
            }
            let block_ns = radio.start(&orders.tone.map_or(Vec::new(), Tone::burst))?;
            self.idle(radio, 0)?;
            self.tell(Message::Ready { block_ns, info: Box::new(radio.info().clone()) });
            let window = vec![Complex32::ZERO; orders.window_samples];
            let work = Work { orders: *orders, player, receive_chain: &mut receive_chain, window };
            // The work is dropped there, so a program is free before the bench hears of the end.
            match self.commands.recv() {
                Ok(Command::Go(ticks)) => self.play(radio, work, &ticks, worker.as_ref())?,
                Ok(Command::TooLate) => {
                    drop(work);
                    self.tell(Message::TooLate);
                }
                _ => break,
            }
            radio.stop()?;
            self.tell(Message::Stopped(worker.and_then(CaptureWorker::finish).map(Box::new)));
        }
        Ok(())
    }

    fn play(
        &self,
        radio: &mut dyn Radio,
        mut work: Work<'_>,
        ticks: &Ticks,
        worker: Option<&CaptureWorker>,
    ) -> Result<(), NodeError> {
        self.idle(radio, 0)?;
        for tick in 0..ticks.count() {
            while self.is_real_time
                && ticks.time_ns(tick) - now_ns() > LONG_WAIT_NS
                && !ticks.is_stopped()
            {
                self.idle(radio, LONG_WAIT_NS / 4)?;
            }
            if ticks.is_stopped() {
                break;
            }
            let report = self.play_round(radio, &mut work, ticks, tick)?;
            match worker {
                Some(worker) => worker.take(report),
                None => self.tell(Message::Round(report)),
            }
        }
        Ok(())
    }

    /// Listens to nothing in particular, which starts a real receiver and keeps it flowing.
    fn idle(&self, radio: &mut dyn Radio, duration_ns: i64) -> Result<(), RadioError> {
        if self.is_real_time {
            let slot = slot_between_rounds(now_ns() + duration_ns, LONG_WAIT_NS / 4);
            radio.listen(slot, &mut [Complex32::ZERO])?;
        }
        Ok(())
    }

    fn play_round(
        &self,
        radio: &mut dyn Radio,
        work: &mut Work<'_>,
        ticks: &Ticks,
        tick: u64,
    ) -> Result<NodeRound, NodeError> {
        let beep_slot = ticks.slot(tick, &work.orders.beep_ns);
        let asked_ns = if self.is_real_time { now_ns() } else { 0 };
        let beeps = work.beeps(tick)?;
        let chose_late = self.is_real_time && {
            let chosen_ns = now_ns();
            chosen_ns - asked_ns > THOUGHT_NS && chosen_ns > beep_slot.at_ns + beep_slot.guard_ns
        };
        let mut report = NodeRound::default();
        let sends = beeps && !work.orders.muting.is_muted(tick);
        let test_beeper = self.test_beeper.as_ref().filter(|_| work.player.is_none());
        if sends && test_beeper.is_none() {
            report.radio.host_fault = radio.beep(beep_slot)?;
            report.turnaround_ns = self.is_real_time.then(|| now_ns() - beep_slot.until_ns);
        } else {
            if let Some(beeper) = test_beeper.filter(|_| sends) {
                beeper.arm(beep_slot);
            }
            // A muted sender keeps its stream flowing, but hears nothing: it believes it beeped.
            let reception =
                radio.listen(ticks.slot(tick, &work.orders.listen_ns), &mut work.window)?;
            if reception.has_samples && (!beeps || test_beeper.is_some()) {
                report =
                    work.receive_chain.hear(&work.window, work.orders.role.teaches_detector(tick));
            }
            report.radio.host_fault = reception.fault.or(report.radio.host_fault);
            if let Some(beeper) = test_beeper.filter(|_| sends) {
                let beeped = beeper.disarm();
                report.turnaround_ns = beeped.turnaround_ns;
                if !report.radio.is_spoiled() {
                    report.radio.host_fault = beeped.fault;
                }
            }
        }
        report.tick_error_ns = ticks.error_beyond_guard_ns(tick);
        if chose_late || report.tick_error_ns.is_some() {
            report.radio.host_fault = Some(HostFault::Late);
        }
        if let Some(player) = &mut work.player {
            report.turn = Some(player.end_round(report.radio.heard())?);
            report.news = player.take_news().map(Box::new);
        }
        Ok(report)
    }
}

impl Work<'_> {
    fn beeps(&mut self, tick: u64) -> Result<bool, ProtocolError> {
        match (&self.orders.role, &mut self.player) {
            (Role::Processor { wake }, Some(player)) => {
                if *wake == Some(tick) {
                    player.wake()?;
                }
                player.beeps()
            }
            (Role::Prober(rounds), _) => Ok(rounds.contains(&tick)),
            (Role::Tester { turns, turn }, _) => {
                Ok(turn.is_some() && turns.sender_in(tick) == *turn)
            }
            _ => Ok(false),
        }
    }
}
