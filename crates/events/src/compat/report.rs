//! The released `RunReport`, its tracker, and a series of them.

use super::round::RoundRecord;
use super::terms::Terms;
use super::translation::convert_shared;
use crate::{Counts, internal};
use beeplab_input::Table;
use beeplab_model::internal::Experiment;
use beeplab_model::{Outcome, Rate};
use beeplab_plan::internal as plan;
use beeplab_plan::{BenchError, Medium, RunPlan};
use beeplab_protocol::ProtocolKind;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// The JSON of `beeplab run`.
#[deprecated(since = "0.1.1", note = "use `beeplab::Run` or `beeplab run --json`")]
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RunReport {
    /// The version of this format.
    pub format: u32,
    /// The protocol.
    pub protocol: ProtocolKind,
    /// The miss rate that the nodes assumed.
    pub p: f64,
    /// The bound on failure.
    pub epsilon: f64,
    /// The run's seed.
    pub seed: u64,
    /// The protocol's constants.
    pub constants: serde_json::Value,
    /// What carried the beeps.
    pub channel: Medium,
    /// The run reached its end.
    pub complete: bool,
    /// The verdict and each node's part.
    #[serde(flatten)]
    pub outcome: Outcome,
    /// What the channel and the host did.
    pub counts: Counts,
    /// The length of a round on radios.
    pub round_ms: Option<f64>,
    /// How long each node's transmitter was on, for whichever of its nodes.
    pub airtime_s: Option<Vec<f64>>,
}

impl RunReport {
    /// Each node's part.
    pub fn node_table(&self) -> Table {
        Terms::default().report(self.clone()).node_table()
    }
}

/// `paper` stands in for an outside protocol. The way back is through the run's terms.
impl From<internal::RunReport> for RunReport {
    fn from(report: internal::RunReport) -> Self {
        Self {
            protocol: report.protocol.parse().unwrap_or_default(),
            format: report.format,
            p: report.p,
            epsilon: report.epsilon,
            seed: report.seed,
            constants: report.constants,
            channel: report.channel,
            complete: report.complete,
            outcome: report.outcome,
            counts: report.counts.into(),
            round_ms: report.round_ms,
            airtime_s: report.airtime_s,
        }
    }
}

/// A run's report in the making, which takes rounds live or from a record.
#[deprecated(since = "0.1.1", note = "use `beeplab::Testbed::run`")]
pub struct RunTracker(internal::RunTracker);

impl RunTracker {
    /// A tracker before round 0, for consensus by a built-in protocol.
    pub fn new(plan: Arc<RunPlan>) -> Result<Self, BenchError> {
        let plan: Arc<plan::RunPlan> = convert_shared(plan);
        let sized = plan.sized_again(None).map_err(plan::BenchError::from)?;
        Ok(Self(internal::RunTracker::new(plan, &sized)))
    }

    /// Takes the next round.
    pub fn observe(&mut self, record: &RoundRecord) {
        self.0.observe(&record.clone().into());
    }

    /// Every awake node has decided and no wake-up is pending.
    pub fn is_over(&self) -> bool {
        self.0.is_over()
    }

    /// The report on the rounds seen.
    pub fn finish(self) -> RunReport {
        self.0.finish().into()
    }
}

/// Totals over repeated runs, and the run that stands for them.
#[deprecated(since = "0.1.1", note = "use `beeplab::Testbed::sweep` or `beeplab sweep --json`")]
#[derive(Clone, Debug, Default)]
pub struct Series {
    /// The runs that reached their end.
    pub runs: u64,
    /// Those that failed their task.
    pub failures: u64,
    /// The first that failed, or else the last, with its number from 0.
    pub shown: Option<(u64, Arc<RunReport>)>,
    /// Rounds of a radio with a host fault, over all runs.
    pub host_faults: u64,
    /// The rounds of a radio that they were counted over.
    pub radio_rounds: u64,
}

impl Series {
    /// Adds a run. Returns whether it is now the one shown.
    pub fn add(&mut self, report: &Arc<RunReport>) -> bool {
        let mut totals = self.totals();
        totals.add(&Arc::new(Terms::default().report(RunReport::clone(report))));
        let shown = totals.shown.take().map(|shown| (shown.0, report.clone()));
        let is_shown = shown.is_some();
        *self = Self { shown: shown.or(self.shown.take()), ..totals.into() };
        is_shown
    }

    /// The failure rate.
    pub fn failure_rate(&self) -> Rate {
        self.totals().failure_rate()
    }

    /// The shown run's JSON, with the totals under `repeat` if more than one run was asked for.
    pub fn to_json(&self, runs_asked: u64) -> serde_json::Value {
        // On the round-level channel, only `runs` reaches the JSON.
        let setup = internal::Setup {
            bench: plan::Bench::loopback(0),
            experiment: Experiment::with_values(Vec::new()),
            medium: Medium::Rounds,
            seed: 0,
            runs: runs_asked,
            radios: Vec::new(),
        };
        self.on_terms(&Terms::default()).to_json(Some(&setup), &[])
    }

    /// The working type, without a shown run.
    fn totals(&self) -> internal::Series {
        internal::Series {
            shown: None,
            conclusion: None,
            runs: self.runs,
            failures: self.failures,
            host_faults: self.host_faults,
            radio_rounds: self.radio_rounds,
        }
    }

    /// The working type, given the terms of the shown run.
    pub(super) fn on_terms(&self, terms: &Terms) -> internal::Series {
        let mut series = self.totals();
        if let Some((number, report)) = &self.shown {
            series.shown = Some((*number, Arc::new(terms.report(RunReport::clone(report)))));
        }
        series
    }
}

impl From<internal::Series> for Series {
    fn from(series: internal::Series) -> Self {
        Self {
            shown: series.shown.map(|(number, report)| (number, convert_shared(report))),
            runs: series.runs,
            failures: series.failures,
            host_faults: series.host_faults,
            radio_rounds: series.radio_rounds,
        }
    }
}
