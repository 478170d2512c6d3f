//! Placing a stream's samples on the host's clock.

use std::collections::VecDeque;

/// Finds the host time of sample 0 from when buffers arrive.
///
/// A buffer can arrive late but never early, so the earliest estimate is the best. Forgetting
/// old estimates lets the result follow the drift between the radio's crystal and the host's.
pub(crate) struct StreamClock {
    ns_per_sample: f64,
    memory_samples: i64,
    /// The position and estimate of each arrival that no later one has beaten, oldest first.
    estimates: VecDeque<(i64, i64)>,
    /// The origin at the last two marks, the older first. Marks are half the memory apart.
    marked_origins_ns: [Option<i64>; 2],
    next_mark: Option<i64>,
}

impl StreamClock {
    /// Over this span a crystal 100 ppm off moves the estimate by 50 µs.
    const MEMORY_S: f64 = 0.5;

    pub(crate) fn new(rate_hz: f64) -> Self {
        Self {
            ns_per_sample: 1e9 / rate_hz,
            memory_samples: (Self::MEMORY_S * rate_hz) as i64,
            estimates: VecDeque::new(),
            marked_origins_ns: [None; 2],
            next_mark: None,
        }
    }

    pub(crate) fn duration_ns(&self, samples: i64) -> i64 {
        (samples as f64 * self.ns_per_sample) as i64
    }

    pub(crate) fn samples_in(&self, duration_ns: i64) -> i64 {
        (duration_ns as f64 / self.ns_per_sample).round() as i64
    }

    /// The host time of sample 0, once a buffer has arrived.
    pub(crate) fn origin_ns(&self) -> Option<i64> {
        self.estimates.front().map(|estimate| estimate.1)
    }

    pub(crate) fn forget(&mut self) {
        self.estimates.clear();
        self.marked_origins_ns = [None; 2];
        self.next_mark = None;
    }

    /// How far the origin has moved of late. A crystal moves it by microseconds. More means that the
    /// host is falling behind the stream, or catching up with it, and so misplaces its samples.
    pub(crate) fn slip_ns(&self) -> i64 {
        let [older_ns, newer_ns] = self.marked_origins_ns;
        match (self.origin_ns(), older_ns.or(newer_ns)) {
            (Some(now_ns), Some(then_ns)) => (now_ns - then_ns).abs(),
            _ => 0,
        }
    }

    /// The first mark waits until the first arrivals have settled the origin.
    fn mark(&mut self, end: i64) {
        let next_mark = end + self.memory_samples / 2;
        if end >= *self.next_mark.get_or_insert(next_mark) {
            self.marked_origins_ns = [self.marked_origins_ns[1], self.origin_ns()];
            self.next_mark = Some(next_mark);
        }
    }

    /// Takes the arrival of all samples before `end`, and returns how much later than expected
    /// it was. A negative result means that the clock has been corrected by that much.
    pub(crate) fn arrived(&mut self, end: i64, arrival_ns: i64) -> i64 {
        let estimate = arrival_ns - self.duration_ns(end);
        let lag_ns = self.origin_ns().map_or(0, |origin_ns| estimate - origin_ns);
        while self.estimates.back().is_some_and(|back| back.1 >= estimate) {
            self.estimates.pop_back();
        }
        self.estimates.push_back((end, estimate));
        while self.estimates.front().is_some_and(|front| front.0 < end - self.memory_samples) {
            self.estimates.pop_front();
        }
        self.mark(end);
        lag_ns
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn late_arrivals_do_not_move_the_clock() {
        let mut clock = StreamClock::new(1e6);
        clock.arrived(1000, 6_000_000);
        assert_eq!(clock.arrived(2000, 47_000_000), 40_000_000);
        assert_eq!(clock.origin_ns(), Some(5_000_000));
        clock.forget();
        assert_eq!((clock.origin_ns(), clock.samples_in(3000)), (None, 3));
    }

    #[test]
    fn a_host_that_falls_behind_or_catches_up_shows_as_slip_and_a_stall_does_not() {
        let slip_ms = |arrival_ns: fn(i64) -> i64| {
            let mut clock = StreamClock::new(1e6);
            for buffer in 1..=2000 {
                clock.arrived(buffer * 1000, arrival_ns(buffer));
            }
            clock.slip_ns() / 1_000_000
        };
        assert!(slip_ms(|buffer| buffer * 1_100_000) >= 24);
        assert!(slip_ms(|buffer| buffer * 900_000) >= 24);
        let stalled = |buffer: i64| if buffer > 1900 { 2_000_000_000 } else { buffer * 1_000_060 };
        assert_eq!(slip_ms(stalled), 0);
    }

    #[test]
    fn drift_either_way_is_followed_for_ten_minutes() {
        for ppm in [-60, 60] {
            let mut clock = StreamClock::new(1e6);
            let true_ns = |sample: i64| sample * 1000 + sample * ppm / 1000;
            for buffer in 1..=600_000 {
                clock.arrived(buffer * 1000, true_ns(buffer * 1000) + buffer % 7 * 300_000);
            }
            let found_ns = clock.origin_ns().unwrap() + clock.duration_ns(600_000_000);
            assert!((found_ns - true_ns(600_000_000)).abs() < 40_000, "{ppm} ppm");
        }
    }
}
