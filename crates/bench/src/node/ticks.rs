//! The common tick, on this machine's clock.

use beeplab_radio::Slot;
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

/// Far more than any node falls behind another.
const KEPT_TICKS: usize = 4096;
/// A round may be this much longer or shorter than planned, which is more than any clock drifts.
const MAX_SLEW: f64 = 0.002;

/// The length of a session's rounds, and how many there are at most.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Schedule {
    pub(crate) round_ns: i64,
    pub(crate) guard_ns: i64,
    pub(crate) rounds: u64,
}

/// The word to start. Its times are on the bench's clock.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct StartTime {
    pub(crate) origin_ns: i64,
    /// Receivers need so long before that to find their place on the clock.
    pub(crate) warm_up_ns: i64,
    pub(crate) schedule: Schedule,
}

/// How far this machine's clock is ahead of the bench's, at a moment on the bench's.
pub(crate) type ClockOffset = Arc<dyn Fn(i64) -> i64 + Send + Sync>;

/// Nodes that share a radio must agree on a tick to the nanosecond, while the offset keeps being
/// corrected. So whoever first asks for a tick fixes it.
struct FixedOffsets {
    offset_at: ClockOffset,
    first_tick: u64,
    offsets_ns: VecDeque<i64>,
}

impl FixedOffsets {
    fn offset_ns(&mut self, start: &StartTime, tick: u64) -> i64 {
        let most_ns = (start.schedule.round_ns as f64 * MAX_SLEW) as i64;
        while self.first_tick + self.offsets_ns.len() as u64 <= tick {
            let wanted_ns =
                (self.offset_at)(start.time_ns(self.first_tick + self.offsets_ns.len() as u64));
            let last_ns = self.offsets_ns.back().copied().unwrap_or(wanted_ns);
            self.offsets_ns.push_back(wanted_ns.clamp(last_ns - most_ns, last_ns + most_ns));
            if self.offsets_ns.len() > KEPT_TICKS {
                self.offsets_ns.pop_front();
                self.first_tick += 1;
            }
        }
        self.offsets_ns[tick.saturating_sub(self.first_tick) as usize]
    }
}

impl StartTime {
    fn time_ns(&self, tick: u64) -> i64 {
        self.origin_ns + tick as i64 * self.schedule.round_ns
    }
}

/// A session's ticks, which all the nodes of a machine share.
#[derive(Clone)]
pub(crate) struct Ticks {
    start: StartTime,
    /// Absent on the bench's own machine.
    offsets: Option<Arc<Mutex<FixedOffsets>>>,
    stop: Arc<AtomicBool>,
}

impl Ticks {
    pub(crate) fn new(start: StartTime, offset_at: Option<ClockOffset>) -> Self {
        let offsets = offset_at.map(|offset_at| FixedOffsets {
            offset_at,
            first_tick: 0,
            offsets_ns: VecDeque::new(),
        });
        Self { start, offsets: offsets.map(Mutex::new).map(Arc::new), stop: Arc::default() }
    }

    pub(super) fn count(&self) -> u64 {
        self.start.schedule.rounds
    }

    pub(crate) fn time_ns(&self, tick: u64) -> i64 {
        let Some(offsets) = &self.offsets else { return self.start.time_ns(tick) };
        let mut offsets = offsets.lock().unwrap_or_else(PoisonError::into_inner);
        self.start.time_ns(tick) + offsets.offset_ns(&self.start, tick)
    }

    /// How far a tick is from where it is now known to belong, if its guard does not cover that.
    pub(super) fn error_beyond_guard_ns(&self, tick: u64) -> Option<i64> {
        let mut offsets = self.offsets.as_ref()?.lock().unwrap_or_else(PoisonError::into_inner);
        let wanted_ns = (offsets.offset_at)(self.start.time_ns(tick));
        let error_ns = wanted_ns.saturating_sub(offsets.offset_ns(&self.start, tick));
        Some(error_ns.saturating_abs()).filter(|&error_ns| error_ns > self.start.schedule.guard_ns)
    }

    pub(super) fn slot(&self, tick: u64, span_ns: &Range<i64>) -> Slot {
        let start_ns = self.time_ns(tick);
        Slot {
            at_ns: start_ns + span_ns.start,
            until_ns: start_ns + span_ns.end,
            guard_ns: self.start.schedule.guard_ns,
            round_end_ns: self.time_ns(tick + 1),
        }
    }

    pub(super) fn stop(&self) {
        self.stop.store(true, Ordering::Relaxed);
    }

    pub(super) fn is_stopped(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::sync::atomic::AtomicI64;

    #[test]
    fn a_correction_moves_only_later_ticks_and_those_gently() {
        let offset_ns = Arc::new(AtomicI64::new(500));
        let known_ns = offset_ns.clone();
        let schedule = Schedule { round_ns: 100_000, guard_ns: 200, rounds: 9 };
        let start = StartTime { origin_ns: 0, warm_up_ns: 0, schedule };
        let ticks = Ticks::new(start, Some(Arc::new(move |_| known_ns.load(Ordering::Relaxed))));
        assert_eq!(ticks.time_ns(1), 100_500);
        offset_ns.store(0, Ordering::Relaxed);
        assert_eq!(
            [1, 2, 3, 4].map(|tick| ticks.clone().time_ns(tick) % 100_000),
            [500, 300, 100, 0]
        );
        let errors_ns = [2, 3].map(|tick| ticks.error_beyond_guard_ns(tick));
        assert_eq!(errors_ns, [Some(300), None]);
    }
}
