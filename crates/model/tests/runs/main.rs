//! Whole runs on the round-level channel.

mod exact;
mod lemmas;
mod observer;
mod robust;

use beeplab_model::{
    FaultPlan, Observer, Outcome, RoundChannel, RoundsRun, Scenario, Tally, WakePattern,
};
use beeplab_protocol::{Assumptions, Protocol, ProtocolKind, Turn};
use proptest::test_runner::{Config, RngSeed};

fn seeded() -> Config {
    Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

fn design(kind: ProtocolKind, p: f64, false_beep: f64, nodes: usize, epsilon: f64) -> Protocol {
    Protocol::design(kind, &Assumptions { epsilon, p, false_beep, nodes, default_value: 0 })
        .unwrap()
}

fn paper(p: f64) -> Protocol {
    design(ProtocolKind::Paper, p, 0.0, 2, 0.01)
}

fn channel(fault: f64, miss: f64, false_beep: f64) -> RoundChannel {
    RoundChannel { faults: FaultPlan { probability: fault, rounds: Vec::new() }, miss, false_beep }
}

/// The outcome, and every round's turns.
fn play(
    protocol: &Protocol,
    scenario: &Scenario,
    channel: &RoundChannel,
    seed: u64,
) -> (Outcome, Vec<Vec<Turn>>) {
    let names: Vec<_> = (0..scenario.values.len()).map(|node| format!("n{node}")).collect();
    let mut observer = Observer::new(protocol, scenario, &names);
    let (mut run, mut rounds) = (RoundsRun::new(protocol, scenario), Vec::new());
    while !observer.is_over() {
        let turns = run.step(channel, seed);
        observer.observe(&turns, channel.faults.is_faulty(seed, rounds.len() as u64), |_| false);
        rounds.push(turns);
    }
    (observer.finish(), rounds)
}

fn tally(
    protocol: &Protocol,
    values: &[u64],
    wake: &WakePattern,
    channel: &RoundChannel,
    trials: u64,
) -> Tally {
    let seeds = (0..trials).map(|trial| (trial, beeplab_model::derive_seed(1, trial)));
    beeplab_model::run_trials(protocol, values, wake, channel, seeds)
}
