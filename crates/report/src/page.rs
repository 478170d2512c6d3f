//! The page around the figures and the tables.

use beeplab_events::internal::{Counts, RunView};
use beeplab_input::printable;
use beeplab_model::internal::{parts_asked, task_heading};
use beeplab_record::internal::{Record, Replay};
use maud::{DOCTYPE, Markup, PreEscaped, html};

const STYLE: &str = include_str!("style.css");
const MAX_LINKS: usize = 90;

fn verdict(run: &RunView) -> Markup {
    html! {
        @if let Some(report) = run.report.as_ref().filter(|report| report.complete) {
            @let verdict = report.outcome.verdict;
            section.verdict.(if verdict.holds() { "good" } else { "bad" }) {
                h2 { (task_heading(run.plan.goal, verdict.holds())) }
                p { (printable(&report.outcome.explanation)) }
                ul.checks { @for (name, met) in parts_asked(run.plan.goal, verdict) {
                    li.broken[!met] { @if met { "✔ " } @else { "✘ " } (name) }
                } }
            }
        }
    }
}

fn facts(run: &RunView, replay: &Replay) -> Markup {
    let plan = &run.plan;
    let counts = &run.counts;
    let series = &replay.snapshot.series;
    html! {
        dl {
            dt { "Protocol" }
            dd { (printable(run.plan.protocol.name())) @if !run.plan.constants.is_empty() { ", " (printable(&run.plan.constants)) } ", for p = " (beeplab_model::Rate::brief(plan.assumptions.p)) " and ε = " (plan.assumptions.epsilon) }
            @if let Some(goal) = run.describe_goal() {
                dt { "Task" } dd { (goal) }
            }
            @if plan.protocol.is_outside() {
                dt { "Choices" } dd { "as recorded; this page does not check the nodes' choices against the protocol" }
            }
            @for (heading, remark) in run.report.iter().flat_map(|report| report.remarks()) {
                dt { (heading[..1].to_uppercase()) (heading[1..]) } dd { (printable(&remark)) }
            }
            @if let Some(network) = run.plan.network.describe() {
                dt { "Network" } dd { (network) }
            }
            @for clock in &replay.snapshot.clocks { dt { "Host" } dd { (printable(&clock.to_string())) } }
            dt { "Seed" } dd { (plan.seed) }
            dt { "Misses in this run" } dd { (counts.miss_rate()) ", without injected faults and host faults" }
            dt { "Injected faults" } dd { (counts.faulty_rounds) " rounds" }
            dt { "False beeps" } dd { (counts.false_beeps) }
            dt { "Host faults" } dd { (Counts::describe_host_faults(&counts.host_faults)) }
            @if plan.names.len() > plan.nodes() {
                dt { "Monitors" } dd { "differ from the senders in " (counts.monitor_disagreements) " rounds" }
            }
            @if series.runs > 1 {
                dt { "All runs" } dd { (series.failures) " of " (series.runs) " failed: " (series.failure_rate()) ". This page shows run " (run.number) "." }
                @if let Some(conclusion) = series.conclusion {
                    dt { "Verdict on ε" } dd { (conclusion.describe(plan.protocol.name(), plan.assumptions.epsilon)) }
                }
            }
        }
    }
}

/// The findings have their own place, with the calibration.
fn warnings_beyond_findings<'a>(record: &Record, replay: &'a Replay) -> Vec<&'a String> {
    let mut warnings = Vec::from_iter(&replay.snapshot.warnings);
    if let Some(calibration) = &record.calibration {
        for finding in &calibration.findings {
            warnings.retain(|warning| **warning != finding.message);
        }
    }
    warnings
}

fn table(table: &beeplab_input::Table) -> Markup {
    html! {
        div.scroll { table {
            tr { @for heading in table.headings { th { (heading) } } }
            @for row in &table.rows { tr { @for cell in row { td { (printable(cell)) } } } }
        } }
    }
}

pub(crate) fn page(
    record: &Record,
    replay: &Replay,
    timeline: Option<&Markup>,
    graph: Option<&Markup>,
    spectra: &[(usize, Markup)],
) -> Markup {
    let snapshot = &replay.snapshot;
    let name = printable(&record.setup.bench.name);
    let run = snapshot.shown_run();
    let sharing = record.setup.describe_sharing();
    html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { "beeplab: " (name) }
                style { (PreEscaped(STYLE)) }
            }
            body {
                h1 { (name) }
                p.faint { (record.setup.medium.describe()) " · " (record.started) " · beeplab " (record.version) }
                @if let Some(error) = &snapshot.error {
                    section.verdict.bad { h2 { "This record is incomplete" } @for line in error.lines() { p { (printable(line)) } } }
                }
                @if !replay.differences.is_empty() {
                    section.verdict.bad { h2 { "Replay differs from the record" } @for line in &replay.differences { p { (printable(line)) } } }
                }
                @if replay.gap_rounds > 0 {
                    p.finding { "The recorder or the network fell behind, and left out the samples of " (replay.gap_rounds) " rounds." }
                }
                @for warning in warnings_beyond_findings(record, replay) { p.finding { (printable(warning)) } }
                @if let Some((run, timeline)) = run.zip(timeline) {
                    (verdict(run))
                    (facts(run, replay))
                    h2 { "Timeline" }
                    div.scroll { (timeline) }
                    @if let Some(report) = &run.report { (table(&report.node_table())) }
                }
                @if let Some(graph) = graph {
                    h2 { "Network" }
                    div.scroll { (graph) }
                } @else if run.is_some_and(|run| run.plan.network.graph.is_some()) {
                    p.faint { "A network of over " (crate::graph::MAX_NODES) " nodes is not drawn." }
                }
                @if !sharing.is_empty() {
                    h2 { "Shared radios" }
                    ul { @for line in &sharing { li { (printable(line)) } } }
                }
                @if !spectra.is_empty() {
                    h2 { "Spectra" }
                    p.faint { "The highest level at each frequency during the run, in dB over the radio's noise floor." }
                    div.figures { @for (_, figure) in spectra { (figure) } }
                }
                @if let Some(calibration) = &record.calibration {
                    h2 { "Calibration" }
                    @for finding in &calibration.findings { p.finding { (printable(&finding.message)) } }
                    dl { @for (name, value) in calibration.summary() { dt { (name) } dd { (value) } } }
                    p.faint { "Brackets hold 95% intervals." }
                    (table(&calibration.radio_table()))
                    (table(&calibration.link_table(MAX_LINKS)))
                }
                @if let Some(advice) = &snapshot.advice {
                    h2 { "Predictions" }
                    (table(&advice.table()))
                    @if let Some(condition) = &advice.condition { p.faint { "These hold as long as " (printable(condition)) "." } }
                }
                @if !record.setup.radios.is_empty() {
                    h2 { "Radios, as read back" }
                    (table(&record.setup.radio_table()))
                }
                @if !snapshot.log.is_empty() {
                    h2 { "Log" }
                    @if snapshot.dropped_log_lines > 0 {
                        p.faint { "The first " (snapshot.dropped_log_lines) " lines are only in events.jsonl." }
                    }
                    pre { @for line in &snapshot.log { (line.level) " " (printable(&line.text)) "\n" } }
                }
            }
        }
    }
}
