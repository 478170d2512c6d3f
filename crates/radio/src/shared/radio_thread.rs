//! The thread that drives a shared radio.

use super::schedule::{Action, Beeped, Capture, Request, RoundOutcome, Schedule, WindowRequest};
use crate::boundary::{Radio, RadioError, Reception, TxGain};
use crate::clock::now_ns;
use crate::priority::raise_driver_priority;
use num_complex::Complex32;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// The schedule under its lock, with the signals between the radio's thread and its nodes.
#[derive(Default)]
pub(super) struct Rendezvous {
    schedule: Mutex<Schedule>,
    /// Wakes the radio's thread.
    pub(super) asked: Condvar,
    /// Wakes the nodes.
    pub(super) answered: Condvar,
    pub(super) is_real_time: bool,
}

/// Waits for a signal, or at most until a moment.
pub(super) fn wait<'a>(
    signal: &Condvar,
    schedule: MutexGuard<'a, Schedule>,
    until_ns: Option<i64>,
) -> MutexGuard<'a, Schedule> {
    let Some(until_ns) = until_ns else {
        return signal.wait(schedule).unwrap_or_else(PoisonError::into_inner);
    };
    let left = Duration::from_nanos((until_ns - now_ns()).max(0) as u64);
    signal.wait_timeout(schedule, left).unwrap_or_else(PoisonError::into_inner).0
}

fn capture(
    listening: WindowRequest,
    reception: Reception,
    window: Vec<Complex32>,
) -> Option<Capture> {
    Some(Capture { at_ns: listening.slot.at_ns, reception, window: Arc::new(window) })
}

impl Rendezvous {
    pub(super) fn new(is_real_time: bool) -> Self {
        Self { is_real_time, ..Self::default() }
    }

    pub(super) fn schedule(&self) -> MutexGuard<'_, Schedule> {
        self.schedule.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The thread's whole life. However it ends, the radio is closed before the nodes are told.
    pub(super) fn drive(&self, open: impl FnOnce() -> Result<Box<dyn Radio>, RadioError>) {
        if self.is_real_time {
            raise_driver_priority();
        }
        let served = catch_unwind(AssertUnwindSafe(|| self.serve(open()?.as_mut())));
        let failure = match served {
            Ok(result) => result.err(),
            Err(panic) => {
                Some(RadioError::Fault(format!("its thread panicked: {}", panic_text(&*panic))))
            }
        };
        let mut schedule = self.schedule();
        schedule.failure = schedule.failure.take().or(failure);
        schedule.is_closed = true;
        self.answered.notify_all();
    }

    fn serve(&self, radio: &mut dyn Radio) -> Result<(), RadioError> {
        self.schedule().info = Some(radio.info().clone());
        self.answered.notify_all();
        loop {
            let mut schedule = self.schedule();
            let action = schedule.next_action(self.is_real_time.then(now_ns));
            if let Action::Wait(until_ns) = action {
                drop(wait(&self.asked, schedule, until_ns));
                continue;
            }
            drop(schedule);
            match action {
                Action::Start { burst, tx_gain } => self.start(radio, &burst, tx_gain)?,
                Action::Play(request) => {
                    let played = self.play(radio, request)?;
                    self.schedule().note_played(played);
                }
                Action::KeepFlowing(slot) => {
                    radio.listen(slot, &mut [Complex32::ZERO])?;
                    self.schedule().flowed_until_ns = now_ns();
                }
                Action::Stop => {
                    radio.stop()?;
                    self.schedule().is_started = false;
                }
                Action::Close => return Ok(()),
                Action::Wait(_) => {}
            }
            self.answered.notify_all();
        }
    }

    fn start(
        &self,
        radio: &mut dyn Radio,
        burst: &[Complex32],
        tx_gain: Option<TxGain>,
    ) -> Result<(), RadioError> {
        if let Some(gain) = tx_gain {
            radio.set_tx_gain(gain)?;
        }
        let block_ns = radio.start(burst)?;
        let mut schedule = self.schedule();
        schedule.block_ns = block_ns;
        schedule.info = Some(radio.info().clone());
        schedule.note_started();
        Ok(())
    }

    fn play(&self, radio: &mut dyn Radio, request: Request) -> Result<RoundOutcome, RadioError> {
        let mut played =
            RoundOutcome { round_end_ns: request.slot.round_end_ns, ..RoundOutcome::default() };
        let mut window = vec![Complex32::ZERO; request.listen.map_or(1, |listen| listen.samples)];
        match (request.beep, request.listen) {
            (Some(beep), Some(listening)) => {
                let (fault, reception) =
                    radio.beep_and_listen(beep, listening.slot, &mut window)?;
                played.beeped = Some(Beeped { fault, turnaround_ns: None });
                played.capture = capture(listening, reception, window);
            }
            (Some(beep), None) => {
                let fault = radio.beep(beep)?;
                let turnaround_ns = self.is_real_time.then(|| now_ns() - beep.until_ns);
                played.beeped = Some(Beeped { fault, turnaround_ns });
            }
            (None, Some(listening)) => {
                let reception = radio.listen(listening.slot, &mut window)?;
                played.capture = capture(listening, reception, window);
            }
            // The round still has to pass for the radio, in virtual time too.
            (None, None) => drop(radio.listen(request.slot, &mut window)?),
        }
        Ok(played)
    }
}

/// What a panic said.
pub fn panic_text(panic: &(dyn std::any::Any + Send)) -> &str {
    let owned = panic.downcast_ref::<String>().map(String::as_str);
    owned.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message")
}
