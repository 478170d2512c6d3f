//! Measuring how long this machine keeps a radio's thread waiting.

use crate::clock::{now_ns, sleep_until};
use crate::priority::{Priority, raise_driver_priority};
use serde::{Deserialize, Serialize};
use std::time::Duration;

const NAP_NS: i64 = 1_000_000;

/// How late a thread with a driver's priority woke from short naps.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Stalls {
    /// The longest stall.
    pub longest_ns: u32,
    /// The second longest, which shows that stalls of this length come again.
    pub repeated_ns: u32,
    /// What the thread was granted.
    pub priority: Priority,
}

impl Stalls {
    /// How long [`measure`](Self::measure) watches.
    pub const WATCHED: Duration = Duration::from_secs(2);

    fn add(&mut self, stall_ns: u32) {
        self.repeated_ns = self.repeated_ns.max(stall_ns.min(self.longest_ns));
        self.longest_ns = self.longest_ns.max(stall_ns);
    }

    fn watch() -> Self {
        let mut stalls = Self { longest_ns: 0, repeated_ns: 0, priority: raise_driver_priority() };
        let end_ns = now_ns() + Self::WATCHED.as_nanos() as i64;
        let mut woke_ns = now_ns();
        while woke_ns < end_ns {
            let due_ns = woke_ns + NAP_NS;
            sleep_until(due_ns);
            woke_ns = now_ns();
            stalls.add(u32::try_from((woke_ns - due_ns).max(0)).unwrap_or(u32::MAX));
        }
        stalls
    }

    /// Watches on a thread of its own. There is no result if none can be started.
    pub fn measure() -> Option<Self> {
        let thread = std::thread::Builder::new().name("stall meter".into()).spawn(Self::watch);
        thread.ok()?.join().ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_long_stall_is_not_taken_for_a_habit() {
        let mut stalls = Stalls { longest_ns: 0, repeated_ns: 0, priority: Priority::Usual };
        for stall_ns in [3, 50, 7, 2] {
            stalls.add(stall_ns);
        }
        assert_eq!((stalls.longest_ns, stalls.repeated_ns), (50, 7));
    }
}
