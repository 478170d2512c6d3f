//! Whether the bench outlasts its machines' stalls, and what would.

use super::{Checkup, Status};
use crate::failure::Failure;
use beeplab_bench::internal::{Lab, Opening};
use beeplab_input::format_hz;
use beeplab_plan::Timing;
use beeplab_plan::internal::{Bench, STALLS_IN_A_ROUND};
use beeplab_radio::internal::{Priority, Profile, Stalls};
use serde::{Deserialize, Serialize};

const MS: i64 = 1_000_000;
/// The part of a guard or a queue that goes into catching up after a stall.
const CATCHING_UP_NS: i64 = MS;
/// What is advised leaves this much more, since the next stall may be a little longer.
const SPARE_NS: i64 = MS;
const ROUND_STEP_NS: i64 = 5 * MS;
const RATE_STEP_HZ: f64 = 50e3;
/// Below this, the tones and the crystals' error seldom fit.
const LOWEST_RATE_HZ: f64 = 500e3;

/// Asks an agent to measure its machine's stalls.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum StallQuery {
    Stalls,
}

/// The stalls of one machine. This one has no `host`.
pub(super) struct MachineStalls {
    host: Option<String>,
    stalls: Stalls,
}

/// A machine's stalls, as the JSON has them.
#[derive(Serialize)]
pub(super) struct StallFigures {
    host: Option<String>,
    longest_ms: f64,
    repeated_ms: f64,
    outlasts_ms: f64,
    priority: Priority,
}

/// A transmitter whose queue a stall can drain.
struct Queue {
    radio: String,
    rate_hz: f64,
    lasts_ns: i64,
}

/// What a bench has on one machine to outlast a stall.
struct Room {
    timing: Timing,
    queues: Vec<Queue>,
}

fn in_ms(duration_ns: i64) -> String {
    format!("{:.1} ms", duration_ns as f64 / 1e6)
}

fn describe_priority(priority: Priority) -> &'static str {
    match priority {
        Priority::RealTime => "radios get real-time priority there",
        Priority::Raised | Priority::Usual => {
            "real-time priority is not granted there; the line `YOUR_USER - rtprio 10` in \
             /etc/security/limits.conf grants it from the next login"
        }
    }
}

impl Queue {
    fn remedy(&self, needed_ns: i64) -> String {
        let most_hz = self.rate_hz * self.lasts_ns as f64 / needed_ns as f64;
        let rate_hz = (most_hz / RATE_STEP_HZ).floor() * RATE_STEP_HZ;
        if rate_hz < LOWEST_RATE_HZ {
            return format!(
                "no usable sample_rate makes the queue of {} last that long, so close other \
                 programs, or use --protocol robust",
                self.radio
            );
        }
        format!(
            "set sample_rate = \"{}\" for {}, whose queue then lasts longer",
            format_hz(rate_hz),
            self.radio
        )
    }
}

impl Room {
    fn of(bench: &Bench, lab: &Lab, timing: Timing, host: Option<&str>) -> Self {
        let mut queues = Vec::new();
        for transmitter in bench.placement().transmitters() {
            let radio = lab.radios()[transmitter.senders[0]].transmitter();
            let profile = Profile::named(&radio.kind).unwrap_or(Profile::generic());
            if let Some(lasts_ns) = profile.tx_queue_ns(radio.rate_hz)
                && transmitter.host.as_deref() == host
            {
                queues.push(Queue {
                    radio: transmitter.name.clone(),
                    rate_hz: radio.rate_hz,
                    lasts_ns,
                });
            }
        }
        Self { timing, queues }
    }

    fn outlasts_ns(&self) -> i64 {
        let mut shortest_ns = self.timing.guard_ns;
        for queue in &self.queues {
            shortest_ns = shortest_ns.min(queue.lasts_ns);
        }
        (shortest_ns - CATCHING_UP_NS).max(0)
    }

    /// The changes to the bench that make it outlast a stall.
    fn remedies(&self, stall_ns: i64) -> Vec<String> {
        let needed_ns = stall_ns + CATCHING_UP_NS + SPARE_NS;
        let lead_ns = self.timing.lead_ns.max(needed_ns);
        let least_ns = lead_ns + (STALLS_IN_A_ROUND - 1) * needed_ns + self.timing.window_ns;
        let round_ns = (least_ns / ROUND_STEP_NS + 1) * ROUND_STEP_NS;
        let mut remedies = Vec::new();
        if self.timing.guard_ns < needed_ns || self.timing.round_ns < least_ns {
            remedies.push(format!("set round = \"{} ms\" in [radio]", round_ns / MS));
        }
        for queue in self.queues.iter().filter(|queue| queue.lasts_ns < needed_ns) {
            remedies.push(queue.remedy(needed_ns));
        }
        remedies
    }

    /// One stall may be chance, so only those that came again are warned of.
    fn judge(&self, machine: &str, stalls: Stalls) -> (Status, String) {
        let repeated_ns = i64::from(stalls.repeated_ns);
        let is_outlasted = repeated_ns <= self.outlasts_ns();
        let mut lines = vec![format!(
            "{machine}: its two longest stalls in {} s took {} and {}, and the bench outlasts {}",
            Stalls::WATCHED.as_secs(),
            in_ms(stalls.longest_ns.into()),
            in_ms(repeated_ns),
            in_ms(self.outlasts_ns())
        )];
        if !is_outlasted {
            lines.push("runs will have host faults, unless you make these changes:".into());
            lines.extend(self.remedies(repeated_ns));
        }
        if !is_outlasted || stalls.priority == Priority::RealTime {
            lines.push(describe_priority(stalls.priority).into());
        }
        (if is_outlasted { Status::Ok } else { Status::Warning }, lines.join("\n"))
    }
}

impl Checkup {
    /// Watches each machine that has radios.
    pub(super) fn measure_stalls(
        &mut self,
        bench: &Bench,
        opening: &mut Opening,
    ) -> Result<Vec<MachineStalls>, Failure> {
        let mut measured = Vec::new();
        if !bench.on_host(None).stations.is_empty() {
            measured.extend(Stalls::measure().map(|stalls| MachineStalls { host: None, stalls }));
        }
        for host in bench.hosts() {
            let answer = opening.query(host, serde_json::json!(StallQuery::Stalls));
            let Some(answer) = self.passed("host", answer)? else { continue };
            match serde_json::from_value(answer) {
                Ok(stalls) => measured.push(MachineStalls { host: Some(host.into()), stalls }),
                Err(_) => {
                    self.add("stalls", Status::Skipped, format!("{host} could not measure them"))
                }
            }
        }
        Ok(measured)
    }

    pub(super) fn judge_stalls(&mut self, bench: &Bench, lab: &Lab, machines: &[MachineStalls]) {
        // A round that is too short has been reported.
        let Ok(timing) = lab.timing_on_paper() else { return };
        for MachineStalls { host, stalls } in machines {
            let room = Room::of(bench, lab, timing.clone(), host.as_deref());
            let (status, message) = room.judge(host.as_deref().unwrap_or("this machine"), *stalls);
            self.add("stalls", status, message);
            self.stalls.push(StallFigures {
                host: host.clone(),
                longest_ms: f64::from(stalls.longest_ns) / 1e6,
                repeated_ms: f64::from(stalls.repeated_ns) / 1e6,
                outlasts_ms: room.outlasts_ns() as f64 / 1e6,
                priority: stalls.priority,
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn judged_on_a_pluto(longest_ms: u32, repeated_ms: u32) -> (Status, String) {
        let timing = Timing {
            round_ns: 41 * MS,
            guard_ns: 13 * MS,
            lead_ns: 12 * MS,
            window_ns: MS,
            airtime_ns: Vec::new(),
        };
        let queues = vec![Queue { radio: "node 0".into(), rate_hz: 768e3, lasts_ns: 10_666_666 }];
        let stalls = Stalls {
            longest_ns: longest_ms * 1_000_000,
            repeated_ns: repeated_ms * 1_000_000,
            priority: Priority::Usual,
        };
        Room { timing, queues }.judge("lab", stalls)
    }

    #[test]
    fn only_stalls_that_come_again_and_are_too_long_get_a_warning_and_a_remedy() {
        assert_eq!(judged_on_a_pluto(10, 9).0, Status::Ok);
        assert_eq!(judged_on_a_pluto(90, 2).0, Status::Ok);
        let (status, message) = judged_on_a_pluto(13, 12);
        assert_eq!(status, Status::Warning);
        for remedy in ["round = \"60 ms\"", "sample_rate = \"550 kHz\"", "rtprio"] {
            assert!(message.contains(remedy), "{message}");
        }
        assert!(judged_on_a_pluto(40, 40).1.contains("no usable sample_rate"));
    }
}
