//! Asking the kernel to run a thread before other programs' threads.

use rustix::process::{Resource, getpriority_process, getrlimit, setpriority_process};
use serde::{Deserialize, Serialize};

/// Well under the kernel's own interrupt threads, which have 50.
const DRIVER_LEVEL: u64 = 10;
const DRIVER_NICENESS: i32 = -10;

/// What a thread has been granted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Priority {
    /// No ordinary program can hold it up.
    RealTime,
    /// It gets a larger share of a busy core.
    Raised,
    /// Nothing was granted.
    Usual,
}

/// Whether the calling thread now has this round-robin priority.
#[allow(unsafe_code, reason = "a call into libc, which rustix does not wrap")]
fn set_real_time(level: u64, flags: libc::c_int) -> bool {
    // SAFETY: `sched_param` holds only integers, so all zeros are a valid value.
    let mut parameters: libc::sched_param = unsafe { std::mem::zeroed() };
    parameters.sched_priority = level as libc::c_int;
    // SAFETY: the kernel only reads `parameters`, which outlives the call. 0 is the calling thread.
    unsafe { libc::sched_setscheduler(0, libc::SCHED_RR | flags, &raw const parameters) == 0 }
}

/// The real-time levels that a driver may try, with the best first.
fn driver_levels(rtprio_limit: Option<u64>, rttime_limit: Option<u64>) -> Vec<u64> {
    // Over a limit on real time, the kernel would kill the process with its transmitter on.
    if rttime_limit.is_some() {
        return Vec::new();
    }
    // Root is not held to the limit.
    vec![DRIVER_LEVEL, rtprio_limit.unwrap_or(DRIVER_LEVEL).min(DRIVER_LEVEL)]
}

fn ask_for_real_time(divisor: u64, flags: libc::c_int) -> bool {
    let rtprio_limit = getrlimit(Resource::Rtprio).current;
    let rttime_limit = getrlimit(Resource::Rttime).current;
    for level in driver_levels(rtprio_limit, rttime_limit) {
        if set_real_time(level / divisor, flags) {
            return true;
        }
    }
    false
}

/// For a thread that feeds or reads a radio. The threads that a driver starts inherit it.
pub(crate) fn raise_driver_priority() -> Priority {
    if ask_for_real_time(1, 0) {
        return Priority::RealTime;
    }
    let is_raised = getpriority_process(None).is_ok_and(|niceness| niceness <= DRIVER_NICENESS);
    if is_raised || setpriority_process(None, DRIVER_NICENESS).is_ok() {
        Priority::Raised
    } else {
        Priority::Usual
    }
}

/// For a node's thread. It runs the user's protocol, so it stays under the drivers, which must always
/// be able to end a beep. What it starts inherits nothing.
pub fn raise_node_priority() {
    ask_for_real_time(2, libc::SCHED_RESET_ON_FORK);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_limit_of_a_users_group_is_tried_and_a_limit_on_real_time_is_respected() {
        assert_eq!(driver_levels(Some(99), None), [10, 10]);
        assert_eq!(driver_levels(Some(4), None), [10, 4]);
        assert!(driver_levels(Some(99), Some(200_000)).is_empty());
    }

    #[test]
    fn the_kernel_agrees_with_what_is_said_to_be_granted() {
        let ask = || (raise_driver_priority(), std::fs::read_to_string("/proc/thread-self/stat"));
        let (priority, status) = std::thread::spawn(ask).join().unwrap();
        let status = status.unwrap();
        // The policy is field 41, and the fields after the name begin with the third.
        let policy = status.rsplit_once(") ").unwrap().1.split(' ').nth(41 - 3).unwrap();
        assert_eq!(policy == libc::SCHED_RR.to_string(), priority == Priority::RealTime);
    }
}
