//! The host's clock, which helper processes share.
//!
//! It is the raw monotonic clock, which counts the crystal. A time service corrects the usual
//! monotonic clock by running it up to a tenth fast or slow, and no tick could follow that.

use rustix::time::{ClockId, clock_gettime};
use std::time::Duration;

/// A time service can stretch a sleep of this length by only about 0.1 ms.
const SHORT_SLEEP_NS: i64 = 1_000_000;

/// Nanoseconds since an arbitrary moment.
pub fn now_ns() -> i64 {
    let now = clock_gettime(ClockId::MonotonicRaw);
    now.tv_sec * 1_000_000_000 + now.tv_nsec
}

/// The CPU time of all of this process's threads.
pub(crate) fn process_cpu_ns() -> i64 {
    let spent = clock_gettime(ClockId::ProcessCPUTime);
    spent.tv_sec * 1_000_000_000 + spent.tv_nsec
}

/// Linux times a sleep by the corrected clock, so a long one stops early and looks again.
fn next_sleep_ns(left_ns: i64) -> i64 {
    if left_ns > SHORT_SLEEP_NS { left_ns - left_ns / 8 } else { left_ns }
}

/// Sleeps until [`now_ns`] has reached `deadline_ns`.
pub fn sleep_until(deadline_ns: i64) {
    loop {
        let left_ns = deadline_ns.saturating_sub(now_ns());
        if left_ns <= 0 {
            return;
        }
        std::thread::sleep(Duration::from_nanos(next_sleep_ns(left_ns) as u64));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn raw_ns() -> i64 {
        let now = clock_gettime(ClockId::MonotonicRaw);
        now.tv_sec * 1_000_000_000 + now.tv_nsec
    }

    #[test]
    fn ticks_are_on_the_clock_that_no_time_service_moves() {
        let deadline_ns = raw_ns() + 3_000_000;
        sleep_until(deadline_ns);
        let woke_ns = now_ns();
        assert!((deadline_ns..=raw_ns()).contains(&woke_ns));
    }

    #[test]
    fn a_sleep_ends_on_time_while_a_time_service_stretches_or_shrinks_it() {
        for stretch in [0.9, 1.0, 1.0 / 0.9] {
            let mut left_ns = 500_000_000;
            while left_ns > 0 {
                left_ns -= (next_sleep_ns(left_ns) as f64 * stretch).ceil() as i64;
            }
            assert!(left_ns > -120_000, "{stretch}: {left_ns}");
        }
    }
}
