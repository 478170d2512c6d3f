//! A run and a calibration in plain text. What happened comes first.

use crate::timeline::{MAX_STATIONS, timeline};
use beeplab_events::internal::{Advice, Counts, Prediction, RunView, Setup, Snapshot};
use beeplab_input::printable;
use beeplab_model::Rate;
use beeplab_model::internal::{
    EpsilonVerdict, Experiment, parts_asked, percent, percent_range, success_word,
};
use beeplab_plan::Medium;
use beeplab_plan::internal::Calibration;

const MAX_LINKS: usize = 20;

fn counted(count: u64, one: &str) -> String {
    format!("{count} {one}{}", if count == 1 { "" } else { "s" })
}

/// How a run ended.
fn outcome_line(run: &RunView) -> String {
    let Some(report) = &run.report else { return String::new() };
    let word = if !report.complete {
        "NO VERDICT"
    } else if report.outcome.verdict.holds() {
        success_word(run.plan.goal.task)
    } else {
        "FAILED"
    };
    format!("{word}: {}\n", printable(&report.outcome.explanation))
}

/// How several runs ended, and which of them is shown.
fn series_text(snapshot: &Snapshot, shown: &RunView, medium: Medium) -> String {
    let series = &snapshot.series;
    let mut text = String::new();
    if series.runs > 1 {
        let rate = series.failure_rate();
        text += &format!(
            "{} of {} runs failed. With 95% confidence, the failure rate is {}.\n",
            series.failures,
            series.runs,
            percent_range(rate.interval)
        );
        if let Some(conclusion) = series.conclusion {
            text +=
                &conclusion.describe(shown.plan.protocol.name(), shown.plan.assumptions.epsilon);
            text += "\n";
        }
        if medium == Medium::Radios {
            text += &format!(
                "Host faults over all runs: {} in {} radio rounds.\n",
                series.host_faults, series.radio_rounds
            );
        }
    }
    let is_cut_short = |run: &RunView| run.report.as_ref().is_none_or(|report| !report.complete);
    if series.runs > 0 && snapshot.run.as_ref().is_some_and(is_cut_short) {
        text += &format!(
            "Run {} was cut short, and is counted neither as a success nor as a failure.\n",
            series.runs
        );
    }
    if series.runs > 1 {
        text += &format!("\nBelow is run {}.\n", shown.number);
    }
    text
}

fn bench_line(setup: &Setup) -> String {
    let nodes = counted(setup.bench.nodes() as u64, "node");
    format!("{}: {nodes}, {}", printable(&setup.bench.name), setup.medium.describe())
}

fn describe_errors(counts: &Counts) -> String {
    let misses = counted(counts.misses, "missed beep");
    let false_beeps = counted(counts.false_beeps, "false beep");
    if counts.faulty_rounds == 0 {
        return format!("{misses} and {false_beeps}");
    }
    format!(
        "{}, and otherwise {misses} and {false_beeps}",
        counted(counts.faulty_rounds, "faulty round")
    )
}

/// What the nodes and the channel did in a run.
fn run_text(run: &RunView, medium: Medium) -> String {
    let counts = &run.counts;
    let mut text = timeline(run) + "\n";
    let Some(report) = &run.report else { return text };
    let mut nodes = report.node_table();
    nodes.rows.truncate(MAX_STATIONS);
    text += &format!("{nodes}\n");
    if let Some(goal) = run.describe_goal() {
        text += &format!("task: {goal}\n");
    }
    if report.complete {
        let mut parts = Vec::new();
        for (name, is_met) in parts_asked(run.plan.goal, report.outcome.verdict) {
            parts.push(format!("{name} {}", if is_met { "yes" } else { "NO" }));
        }
        text += &format!("checks: {}\n", parts.join(", "));
    }
    for (heading, remark) in report.remarks() {
        text += &format!("{heading}: {}\n", printable(&remark));
    }
    text += &format!("channel: {}\n", describe_errors(counts));
    if let Some(network) = run.plan.network.describe() {
        text += &format!("network: {network}\n");
    }
    if medium == Medium::Radios {
        text += &format!("host faults: {}\n", Counts::describe_host_faults(&counts.host_faults));
    }
    if run.plan.names.len() > run.plan.nodes() {
        text += &format!(
            "monitors: differ from the senders in {} rounds\n",
            counts.monitor_disagreements
        );
    }
    text
}

/// The verdict on the chosen protocol, without its interval.
fn verdict_line(prediction: &Prediction, epsilon: f64, is_calibrated: bool) -> String {
    let failure = prediction.failure;
    let share = match prediction.verdict {
        _ if prediction.missing.is_some() => {
            return format!(
                "verdict: {}: {}\n",
                prediction.headline(epsilon),
                prediction.details()
            );
        }
        EpsilonVerdict::Keeps => format!("at most {}", percent(failure.upper())),
        EpsilonVerdict::Misses => format!("about {}", percent(failure.estimate)),
        EpsilonVerdict::Unsettled => percent_range(failure.interval),
    };
    let condition =
        if is_calibrated { "if the channel stays as calibrated" } else { "on this channel" };
    format!("verdict: {}: {share} of runs should fail {condition}\n", prediction.headline(epsilon))
}

/// The verdict on each protocol, and its condition.
pub(crate) fn verdicts_text(advice: &Advice, epsilon: f64) -> String {
    let mut text = String::new();
    for prediction in &advice.predictions {
        text += &format!("predicted: {}: {}\n", prediction.headline(epsilon), prediction.details());
    }
    if let Some(condition) = &advice.condition {
        text += &format!("as long as: {}\n", printable(condition));
    }
    text
}

pub(crate) fn sharing_text(lines: &[String]) -> String {
    lines.iter().map(|line| format!("sharing: {}\n", printable(line))).collect()
}

/// The dead links that the protocol goes round, of which there was no warning.
pub(crate) fn detours_text(
    calibration: &Calibration,
    advice: Option<&Advice>,
    experiment: &Experiment,
) -> String {
    let mut text = String::new();
    for finding in &calibration.findings {
        if finding.is_dead_link_between_nodes() && !Advice::warns_of(advice, experiment, finding) {
            text += &format!("note: {}\n", printable(&finding.message));
        }
    }
    text
}

/// The figures behind a run and its verdict.
fn detail_text(snapshot: &Snapshot, setup: &Setup, run: &RunView) -> String {
    let mut text = String::new();
    for clock in &snapshot.clocks {
        text += &format!("host {}\n", printable(&clock.to_string()));
    }
    if let Some(calibration) = &snapshot.calibration {
        text += &format!(
            "calibrated: miss rate {}, false beeps {}\n",
            calibration.p, calibration.false_beep
        );
        for line in calibration.describe_common_errors() {
            text += &format!("common errors: {}\n", printable(&line));
        }
    }
    let assumed = run.plan.assumptions;
    let constants = printable(&run.plan.constants);
    let sizing = format!("p={} ε={} {constants}", Rate::brief(assumed.p), assumed.epsilon);
    text += &format!("sized for: {}\n", sizing.trim_end());
    text += &format!("in this run: miss rate {}\n", run.counts.miss_rate());
    if let Some(advice) = &snapshot.advice {
        text += &verdicts_text(advice, setup.experiment.epsilon);
    }
    text
}

/// All that a finished or broken piece of work has to show. `is_verbose` adds the figures behind it.
pub fn snapshot_text(snapshot: &Snapshot, is_verbose: bool) -> String {
    let Some(setup) = &snapshot.setup else { return String::new() };
    let calibration = snapshot.calibration.as_deref();
    let Some(run) = snapshot.shown_run() else {
        let measured = calibration.map_or(String::new(), calibration_text);
        return bench_line(setup) + "\n" + &sharing_text(&setup.describe_sharing()) + &measured;
    };
    let protocol = &run.plan.protocol;
    let mut text = series_text(snapshot, run, setup.medium) + &outcome_line(run);
    text += &format!(
        "{}, protocol {}, seed {}\n\n",
        bench_line(setup),
        printable(protocol.name()),
        run.plan.seed
    );
    text += &run_text(run, setup.medium);
    text += &sharing_text(&setup.describe_sharing());
    if let Some(calibration) = calibration {
        if let Some(backoff) = calibration.describe_backoff() {
            text += &format!("backoff: {backoff}\n");
        }
        text += &detours_text(calibration, snapshot.advice.as_deref(), &setup.experiment);
    }
    if is_verbose {
        return text + &detail_text(snapshot, setup, run);
    }
    // A conclusion from the runs is the later word. Faults in chosen rounds are no matter of chance.
    if snapshot.series.conclusion.is_some() || !run.plan.channel.faults.rounds.is_empty() {
        return text;
    }
    for prediction in snapshot.advice.iter().flat_map(|advice| &advice.predictions) {
        if Some(prediction.protocol) == protocol.built_in_kind() {
            text += &verdict_line(prediction, setup.experiment.epsilon, calibration.is_some());
        }
    }
    text
}

pub(crate) fn calibration_text(calibration: &Calibration) -> String {
    let summary: String = calibration
        .summary()
        .iter()
        .map(|(name, value)| format!("  {name:<13} {}\n", printable(value)))
        .collect();
    format!("\n{summary}\n{}\n{}", calibration.radio_table(), calibration.link_table(MAX_LINKS))
}
