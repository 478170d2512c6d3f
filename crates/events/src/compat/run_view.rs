//! The released `RunView`. It lends out released rounds, so it has to hold them itself.

use super::report::RunReport;
use super::round::RoundRecord;
use super::terms::Terms;
use super::translation::convert_shared;
use crate::{Counts, internal};
use beeplab_plan::RunPlan;
use beeplab_plan::internal as plan;
use std::{collections::VecDeque, sync::Arc};

/// One run so far.
#[deprecated(since = "0.1.1", note = "use `beeplab replay --json`")]
#[derive(Clone, Debug)]
pub struct RunView {
    /// Its number, from 0.
    pub number: u64,
    /// Its plan.
    pub plan: Arc<RunPlan>,
    /// The protocol's constants in brief.
    pub constants: String,
    /// The latest rounds, oldest first.
    pub rounds: VecDeque<RoundRecord>,
    /// Totals over all its rounds.
    pub counts: Counts,
    /// Each node's decision, and its round.
    pub decisions: Vec<Option<(u64, u64)>>,
    /// Its result, once it is over.
    pub report: Option<Arc<RunReport>>,
    pub(super) terms: Terms,
    working_plan: Arc<plan::RunPlan>,
    first_error_round: Option<u64>,
}

impl RunView {
    /// The name of its protocol, built in or not.
    pub fn protocol_name(&self) -> String {
        self.terms.protocol(self.plan.protocol).to_string()
    }

    /// A round, if it is still held.
    pub fn round(&self, round: u64) -> Option<&RoundRecord> {
        self.rounds.get(round.checked_sub(self.rounds.front()?.round)? as usize)
    }

    /// Where a failed run went wrong; for any other, the first miss or false beep.
    pub fn wrong_round(&self) -> Option<u64> {
        self.round_of_failure().or(self.first_error_round)
    }

    /// Up to `most` rounds: those around where the run went wrong, or else the last.
    pub fn excerpt(&self, most: usize) -> Vec<&RoundRecord> {
        let wrong_round = self.round_of_failure();
        let mut skipped = self.rounds.len().saturating_sub(most);
        if let Some(at) = self.rounds.iter().position(|record| Some(record.round) == wrong_round) {
            skipped = skipped.min(at.saturating_sub(most / 4));
        }
        self.rounds.iter().skip(skipped).take(most).collect()
    }

    /// It ended and failed its task.
    pub fn has_failed(&self) -> bool {
        self.report
            .as_ref()
            .is_some_and(|report| report.complete && !report.outcome.verdict.holds())
    }

    fn round_of_failure(&self) -> Option<u64> {
        self.report.as_ref()?.outcome.wrong_round
    }

    /// The working type, without rounds or a report.
    fn totals(&self) -> internal::RunView {
        internal::RunView {
            states: Default::default(),
            number: self.number,
            plan: self.working_plan.clone(),
            rounds: VecDeque::new(),
            counts: self.counts.clone().into(),
            decisions: self.decisions.clone(),
            report: None,
            first_error_round: self.first_error_round,
        }
    }

    /// A working view does the counting, for which it needs only the round before.
    pub(super) fn add(&mut self, mut record: RoundRecord, capacity: usize) {
        for radio in &mut record.radios {
            radio.samples = None;
        }
        let mut totals = self.totals();
        totals.rounds.extend(self.rounds.back().cloned().map(internal::RoundRecord::from));
        totals.add(record.clone().into(), capacity);
        self.counts = totals.counts.into();
        self.decisions = totals.decisions;
        self.first_error_round = totals.first_error_round;
        if self.rounds.len() >= (capacity / self.plan.names.len()).max(1) {
            self.rounds.pop_front();
        }
        self.rounds.push_back(record);
    }
}

impl From<internal::RunView> for RunView {
    fn from(run: internal::RunView) -> Self {
        Self {
            plan: convert_shared(run.plan.clone()),
            constants: run.plan.constants.clone(),
            terms: Terms::of_plan(&run.plan),
            working_plan: run.plan,
            rounds: run.rounds.into_iter().map(Into::into).collect(),
            report: run.report.map(convert_shared),
            number: run.number,
            counts: run.counts.into(),
            decisions: run.decisions,
            first_error_round: run.first_error_round,
        }
    }
}

impl From<&RunView> for internal::RunView {
    fn from(released: &RunView) -> Self {
        let mut plan = released.terms.plan(RunPlan::clone(&released.plan));
        plan.constants.clone_from(&released.constants);
        let mut run = released.totals();
        run.plan = Arc::new(plan);
        run.rounds = released.rounds.iter().cloned().map(Into::into).collect();
        if let Some(report) = &released.report {
            run.report = Some(Arc::new(released.terms.report(RunReport::clone(report))));
        }
        run
    }
}
