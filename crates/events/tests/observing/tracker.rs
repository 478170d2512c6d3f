//! A run's report and its counts.

use crate::{FATAL_ROUNDS, Played, experiment, radio_hearing, round_of, shared_bench};
use beeplab_events::internal::{Counts, RoundRecord, RunReport, RunTracker};
use beeplab_model::internal::Experiment;
use beeplab_plan::internal::{Bench, RunPlan, plan_timing, size_experiment};
use beeplab_plan::{Conventions, Delays, Medium};
use beeplab_radio::HostFault;
use beeplab_radio::internal::RadioInfo;
use serde_json::json;
use std::sync::Arc;

/// The report on radios whose bursts last a quarter of a second.
fn report_of(experiment: &Experiment, bench: &Bench, rounds: &[RoundRecord]) -> RunReport {
    let radio = RadioInfo::default();
    let nodes = [(&radio, Delays::default()); 3];
    let mut timing = plan_timing(&nodes, 1_000_000, 0, &Conventions::default()).unwrap();
    timing.airtime_ns = vec![250_000_000; 3];
    let sized = size_experiment(experiment, None).unwrap();
    let mut plan = RunPlan::new(&sized, bench.names(), 1, Medium::Radios);
    plan.timing = Some(timing);
    let mut tracker = RunTracker::new(Arc::new(plan), &sized);
    tracker.place_on(bench);
    for record in rounds {
        tracker.observe(record);
    }
    tracker.finish()
}

fn counts_of(rounds: &[RoundRecord]) -> Counts {
    report_of(&experiment(), &Bench::loopback(3), rounds).counts
}

fn with_host_fault(letters: &str, node: usize, fault: HostFault) -> RoundRecord {
    let mut record = round_of(letters);
    record.radios[node].host_fault = Some(fault);
    record
}

fn muted(letters: &str) -> RoundRecord {
    RoundRecord { faulty: true, ..round_of(letters) }
}

#[test]
fn misses_are_counted_among_the_beeps_listened_for() {
    let counts = counts_of(&["bhn", "bbh", "bhh", "bbb", "nnh"].map(round_of));
    let expected = Counts {
        beep_rounds: 3,
        beeps_listened_for: 5,
        listeners_squared: 2 * 2 + 1 + 2 * 2,
        misses: 1,
        false_beeps: 1,
        radio_rounds: 15,
        ..Counts::default()
    };
    assert_eq!(counts, expected);
    assert_eq!(counts.miss_rate().estimate, 0.2);
}

#[test]
fn an_injected_fault_is_no_miss() {
    let expected = Counts { faulty_rounds: 1, radio_rounds: 3, ..Counts::default() };
    assert_eq!(counts_of(&[muted("bnn")]), expected);
}

#[test]
fn a_host_fault_spares_its_listener_or_all_who_listened_to_its_sender() {
    let of_listener = counts_of(&[with_host_fault("bnn", 1, HostFault::Overflow)]);
    assert_eq!([of_listener.misses, of_listener.beeps_listened_for], [1, 1]);
    assert_eq!(of_listener.host_faults, [(HostFault::Overflow, 1)].into());
    let of_sender = counts_of(&[with_host_fault("bnn", 0, HostFault::Late)]);
    assert_eq!([of_sender.misses, of_sender.beeps_listened_for], [0, 0]);
    // A short write is made up for, so its round counts.
    assert_eq!(counts_of(&[with_host_fault("bnn", 0, HostFault::ShortWrite)]).misses, 2);
}

#[test]
fn a_late_beep_excuses_false_beeps_for_one_round() {
    let late = with_host_fault("bnn", 0, HostFault::Late);
    assert_eq!(counts_of(&[late, round_of("nhh"), round_of("nnh")]).false_beeps, 1);
}

#[test]
fn a_monitors_errors_are_kept_apart_from_the_nodes() {
    let mut missed = round_of("bhh");
    missed.radios.push(radio_hearing(false));
    let mut imagined = round_of("nnn");
    imagined.radios.push(radio_hearing(true));
    let counts = counts_of(&[missed, imagined]);
    assert_eq!([counts.monitor_disagreements, counts.misses, counts.false_beeps], [2, 0, 0]);
}

#[test]
fn airtime_counts_each_burst_of_a_transmitter_once_and_none_that_was_muted() {
    let rounds = [round_of("bbh"), round_of("bhh"), round_of("hbb"), muted("bbb")];
    let alone = report_of(&experiment(), &Bench::loopback(3), &rounds);
    assert_eq!(alone.airtime_s.unwrap(), [0.5, 0.5, 0.25]);
    let shared = report_of(&experiment(), &shared_bench(), &rounds);
    assert_eq!(shared.airtime_s.unwrap(), [0.75, 0.75, 0.25]);
    assert_eq!(Played::good(1).report.airtime_s, None);
}

#[test]
fn a_report_has_the_verdict_and_says_whether_the_run_ended() {
    let good = Played::good(1);
    assert!(good.report.complete && good.report.outcome.verdict.holds());
    assert!(good.report.outcome.nodes.iter().all(|node| node.decision == Some(5)));
    assert_eq!(good.report.outcome.rounds, good.rounds.len() as u64);

    let failed = Played::failed(1).report;
    assert!(failed.complete && !failed.outcome.verdict.holds());
    assert_eq!(failed.outcome.wrong_round, Some(FATAL_ROUNDS[0]));

    let all_but_the_last = &good.rounds[..good.rounds.len() - 1];
    assert!(!report_of(&experiment(), &Bench::loopback(3), all_but_the_last).complete);
}

#[test]
fn a_goal_and_a_network_are_in_the_json_only_if_unusual_and_read_back() {
    let mut unusual = experiment();
    unusual.goal.max_rounds = Some(9);
    unusual.network.burst = Some(2.5);
    let unusual = report_of(&unusual, &Bench::loopback(3), &[]);
    let json = json!(unusual);
    assert_eq!(
        json!([json["task"], json["max_rounds"], json["hops"], json["burst"]]),
        json!(["consensus", 9, 1, 2.5])
    );
    assert_eq!(serde_json::from_value::<RunReport>(json).unwrap(), unusual);

    let plain = Played::good(1).report;
    let json = json!(plain);
    for key in ["task", "max_rounds", "hops", "burst"] {
        assert_eq!(json.get(key), None);
    }
    assert_eq!(serde_json::from_value::<RunReport>(json).unwrap(), *plain);
}
