//! Emulated radios on a real-time air that spans processes. hw/README.md shows how to use them.
//!
//! One shared library serves twice: preloaded, it stands in for the vendors' C libraries; linked
//! into the C++ shims, it is the driver `beepsim` and the radios behind UHD and LimeSuite.

mod antenna;
mod beepsim;
mod burst_log;
#[allow(unsafe_code, reason = "C callers pass text by pointer")]
mod c_text;
mod faults;
mod fill_queue;
mod hackrf;
mod iio;
mod pluto;
mod resampling;
mod roster;
mod rtlsdr;
mod timed;
mod transmissions;

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// Places in a pair of directions, as SoapySDR numbers them.
const TX: usize = 0;
const RX: usize = 1;

/// What a time namespace adds to the monotonic clock.
static CLOCK_OFFSET_S: std::sync::LazyLock<f64> = std::sync::LazyLock::new(|| {
    let offsets = std::fs::read_to_string("/proc/self/timens_offsets").unwrap_or_default();
    let line = offsets.lines().find_map(|line| line.strip_prefix("monotonic")).unwrap_or_default();
    let mut parts = line.split_whitespace().map(|number| number.parse().unwrap_or(0.0));
    parts.next().unwrap_or(0.0) + parts.next().unwrap_or(0.0) * 1e-9
});

/// The air's clock, which all processes share, even those of emulated hosts.
fn now_s() -> f64 {
    let now = rustix::time::clock_gettime(rustix::time::ClockId::Monotonic);
    now.tv_sec as f64 + now.tv_nsec as f64 * 1e-9 - *CLOCK_OFFSET_S
}

fn time_until(deadline_s: f64) -> Duration {
    Duration::from_secs_f64((deadline_s - now_s()).max(0.0))
}

fn sleep_until(deadline_s: f64) {
    std::thread::sleep(time_until(deadline_s));
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
