//! Where the beeps go in time.
//!
//! ```text
//! tick        tone starts                              tone ends     next tick
//!  |---lead---|---guard---|---window---|---guard---|--turnaround--|
//! ```

use crate::bench::Conventions;
use crate::error::BenchError;
use beeplab_dsp::Window;
use beeplab_radio::internal::RadioInfo;
use serde::{Deserialize, Serialize};
use std::ops::Range;

const MIN_GUARD_NS: i64 = 200_000;
/// A longer round is spent idle, not on a longer beep.
const MAX_GUARD_NS: i64 = 100_000_000;
/// Time for the detector and the protocol before the next tick.
const THINKING_NS: i64 = 300_000;

/// A stall can strike in the lead or in either guard, and the window needs time too. So a round
/// outlasts stalls of this share of its length.
pub const STALLS_IN_A_ROUND: i64 = 4;

/// One radio's measured delays.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Delays {
    /// From handing over a burst until it is on the air.
    pub send_ns: i64,
    /// How much later than the quickest node it places what it receives.
    pub receive_ns: i64,
    /// From the end of its beep until it can act again.
    pub turnaround_ns: i64,
    /// How far its beeps strayed from `send_ns`.
    pub jitter_ns: i64,
    /// Its bursts are padded to a multiple of this, if it is not 0.
    pub block_ns: i64,
}

/// The layout of a round.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Timing {
    /// From tick to tick.
    pub round_ns: i64,
    /// The tone's length before and after the listening window.
    pub guard_ns: i64,
    /// From the tick to the tone, set by the slowest sender.
    pub lead_ns: i64,
    /// The longest listening window.
    pub window_ns: i64,
    /// How long each node's transmitter is on for a beep.
    pub airtime_ns: Vec<i64>,
}

/// The length of a listening window.
pub fn duration_ns(window: &Window) -> i64 {
    (window.samples as f64 / window.rate_hz * 1e9).ceil() as i64
}

/// Lengthens a round so that a radio that beeps in every one keeps to the duty cycle.
pub fn within_duty_cycle(conventions: &Conventions, round_ns: i64, airtime_ns: i64) -> i64 {
    match conventions.duty_cycle {
        Some(share) => round_ns.max((airtime_ns as f64 / share).ceil() as i64),
        None => round_ns,
    }
}

/// What the slowest radios need of a round.
struct Needs<'a> {
    nodes: &'a [(&'a RadioInfo, Delays)],
    window_ns: i64,
    send_ns: i64,
    has_timed_radio: bool,
    delivery_ns: i64,
    turnaround_ns: i64,
    /// The guard of a round whose length is left open.
    usual_guard_ns: i64,
}

impl<'a> Needs<'a> {
    fn of(nodes: &'a [(&'a RadioInfo, Delays)], window_ns: i64) -> Self {
        let mut send_ns = 0;
        let mut has_timed_radio = false;
        let mut delivery_ns = 0;
        let mut turnaround_ns = 0;
        let mut usual_guard_ns = 0;
        for (radio, delays) in nodes {
            send_ns = send_ns.max(delays.send_ns);
            has_timed_radio |= radio.transmitter().timed;
            delivery_ns = delivery_ns.max(delays.receive_ns + radio.pace.delivery_ns);
            turnaround_ns = turnaround_ns.max(delays.turnaround_ns);
            let least_guard_ns = radio.pace.guard_ns;
            let guard_ns = (2 * delays.jitter_ns).clamp(least_guard_ns, least_guard_ns * 5 / 4);
            usual_guard_ns = usual_guard_ns.max(guard_ns);
        }
        Self {
            nodes,
            window_ns,
            send_ns,
            has_timed_radio,
            delivery_ns,
            turnaround_ns,
            usual_guard_ns,
        }
    }

    /// A timed radio gets its burst at the tick, so a lead as long as the guard outlasts the same stalls.
    fn lead_ns(&self, guard_ns: i64) -> i64 {
        if self.has_timed_radio { self.send_ns.max(guard_ns) } else { self.send_ns }
    }

    /// The shortest round with this guard.
    fn round_ns(&self, guard_ns: i64) -> i64 {
        let after_window_ns = self.delivery_ns.max(guard_ns + self.turnaround_ns);
        let mut busy_ns = self.lead_ns(guard_ns) + guard_ns + self.window_ns + after_window_ns;
        // Padding that outlasted the round would push each beep of a series later than the last.
        let tone_ns = 2 * guard_ns + self.window_ns;
        for (radio, delays) in self.nodes {
            let block_ns = delays.block_ns.max(1);
            let blocks = (tone_ns + block_ns - 1) / block_ns;
            busy_ns = busy_ns.max(radio.pace.lead_ns + blocks * block_ns);
        }
        busy_ns + THINKING_NS
    }

    /// The longest guard that a round of this length holds.
    fn guard_within(&self, round_ns: i64, clocks_ns: i64) -> Result<i64, BenchError> {
        let least_guard_ns = MIN_GUARD_NS + clocks_ns;
        let least_ns = self.round_ns(least_guard_ns);
        if round_ns < least_ns {
            let [round, least, lead] = [round_ns, least_ns, self.send_ns].map(|ns| ns as f64 / 1e6);
            let least = (least * 10.0).ceil() / 10.0;
            return Err(BenchError::Input(format!(
                "round is {round} ms, but these radios need at least {least:.1} ms, of which {lead:.1} ms \
                 pass before a beep starts; lengthen round, or leave it out"
            )));
        }
        let mut fits_ns = least_guard_ns;
        let mut too_long_ns = MAX_GUARD_NS + clocks_ns + 1;
        while too_long_ns - fits_ns > 1 {
            let guard_ns = fits_ns.midpoint(too_long_ns);
            if self.round_ns(guard_ns) <= round_ns {
                fits_ns = guard_ns;
            } else {
                too_long_ns = guard_ns;
            }
        }
        Ok(fits_ns)
    }
}

/// Lays out a round. `nodes` holds the processors' radios; monitors keep up by themselves. `clocks_ns` is how far
/// apart the ticks of two hosts may be.
pub fn plan_timing(
    nodes: &[(&RadioInfo, Delays)],
    window_ns: i64,
    clocks_ns: i64,
    conventions: &Conventions,
) -> Result<Timing, BenchError> {
    let needs = Needs::of(nodes, window_ns);
    let usual_guard_ns = needs.usual_guard_ns + clocks_ns;
    let (guard_ns, round_ns) = match conventions.round_ns {
        None => (usual_guard_ns, needs.round_ns(usual_guard_ns)),
        Some(round_ns) => (needs.guard_within(round_ns, clocks_ns)?, round_ns),
    };
    let mut airtime_ns = Vec::new();
    for (radio, delays) in nodes {
        // A half-duplex radio's transmitter is on from the switch.
        let lead_in_ns = if radio.full_duplex { 0 } else { delays.send_ns };
        airtime_ns.push(lead_in_ns + 2 * guard_ns + window_ns);
    }
    let longest_airtime_ns = airtime_ns.iter().copied().fold(0, i64::max);
    let round_ns = within_duty_cycle(conventions, round_ns, longest_airtime_ns);
    Ok(Timing { round_ns, guard_ns, lead_ns: needs.lead_ns(guard_ns), window_ns, airtime_ns })
}

/// The length of a beep.
pub fn tone_ns(timing: &Timing) -> i64 {
    2 * timing.guard_ns + timing.window_ns
}

/// When a radio beeps, from the tick. Quick radios wait, so that all tones are on the air together.
pub fn beep_ns(timing: &Timing, delays: Delays) -> Range<i64> {
    timing.lead_ns - delays.send_ns..timing.lead_ns + tone_ns(timing)
}

/// When a radio listens, from the tick.
pub fn listen_ns(timing: &Timing, delays: Delays, window: &Window) -> Range<i64> {
    let start_ns = timing.lead_ns
        + timing.guard_ns
        + delays.receive_ns
        + (timing.window_ns - duration_ns(window)) / 2;
    start_ns..start_ns + duration_ns(window)
}

#[cfg(test)]
mod tests {
    use super::*;
    use beeplab_radio::Pace;

    const MS: i64 = 1_000_000;

    fn radio(pace: Pace, full_duplex: bool) -> RadioInfo {
        let mut radio = RadioInfo::default();
        radio.pace = pace;
        radio.full_duplex = full_duplex;
        radio
    }

    fn plan(conventions: Conventions) -> Result<Timing, BenchError> {
        let pace = |delivery_ns, guard_ns| Pace { delivery_ns, guard_ns, ..Pace::default() };
        let slow = radio(pace(16 * MS, 24 * MS), false);
        let quick = radio(pace(MS, 6 * MS), true);
        let sending_in = |send_ns| Delays { send_ns, ..Delays::default() };
        plan_timing(
            &[(&slow, sending_in(66 * MS)), (&quick, sending_in(MS))],
            4 * MS,
            0,
            &conventions,
        )
    }

    #[test]
    fn a_mixed_bench_goes_at_the_slowest_radios_pace() {
        let timing = plan(Conventions::default()).unwrap();
        assert_eq!(timing.round_ns, 118 * MS + THINKING_NS);
        assert_eq!(
            beep_ns(&timing, Delays { send_ns: MS, ..Delays::default() }),
            65 * MS..118 * MS
        );
    }

    #[test]
    fn a_fixed_round_sets_the_guard_or_is_refused() {
        let fixed =
            |round_ns| plan(Conventions { round_ns: Some(round_ns), ..Conventions::default() });
        assert_eq!(fixed(110 * MS + THINKING_NS).unwrap().guard_ns, 20 * MS);
        assert_eq!(fixed(90 * MS + THINKING_NS).unwrap().guard_ns, 4 * MS);
        assert!(fixed(80 * MS).unwrap_err().to_string().contains("at least 86.5 ms"));
    }

    #[test]
    fn timed_radios_share_a_rounds_slack_between_the_lead_and_the_guards() {
        let mut radio = radio(Pace::default(), true);
        radio.timed = true;
        let nodes = [(&radio, Delays { send_ns: 2 * MS, ..Delays::default() })];
        let round_ns = Some(61 * MS + THINKING_NS);
        let timing =
            plan_timing(&nodes, MS, 0, &Conventions { round_ns, ..Conventions::default() })
                .unwrap();
        assert_eq!((timing.lead_ns, timing.guard_ns), (20 * MS, 20 * MS));
    }

    #[test]
    fn a_round_holds_the_padding_of_a_burst() {
        let pace = Pace { guard_ns: 10 * MS, ..Pace::default() };
        let radio = radio(pace, true);
        let nodes = [(&radio, Delays { block_ns: 4 * MS, ..Delays::default() })];
        let plan = |round_ns| {
            plan_timing(&nodes, MS, 0, &Conventions { round_ns, ..Conventions::default() }).unwrap()
        };
        assert_eq!(plan(None).round_ns, 24 * MS + THINKING_NS);
        assert_eq!(tone_ns(&plan(Some(23 * MS))), 20 * MS);
    }

    #[test]
    fn a_duty_cycle_counts_the_lead_in_of_a_half_duplex_radio() {
        let timing =
            plan(Conventions { duty_cycle: Some(0.125), ..Conventions::default() }).unwrap();
        assert_eq!((timing.airtime_ns, timing.round_ns), (vec![118 * MS, 52 * MS], 944 * MS));
    }
}
