//! What a run is played and judged by, beyond what the released types can say.

use super::report::RunReport;
use crate::internal;
use beeplab_model::Task;
use beeplab_model::internal::{Experiment, Goal, Network, Protocol, ProtocolId, ProtocolInternals};
use beeplab_plan::RunPlan;
use beeplab_plan::internal as plan;
use beeplab_protocol::ProtocolKind;
use serde::{Deserialize, Serialize};

/// The terms of a run, as records of format 2 and released events hold them. The default is
/// consensus by a built-in protocol, with no limit on rounds, where all hear each other.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Terms {
    #[serde(skip_serializing_if = "Option::is_none")]
    outside: Option<Outside>,
    task: Task,
    #[serde(skip_serializing_if = "Option::is_none")]
    max_rounds: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    stop_after: Option<u64>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    has_own_judge: bool,
    #[serde(skip_serializing_if = "Network::is_plain")]
    network: Network,
    /// The protocol's constants in brief, unless the terms are the usual ones.
    #[serde(skip_serializing_if = "String::is_empty")]
    constants: String,
}

/// A protocol that is not built in.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
struct Outside {
    name: String,
    is_program: bool,
    required_decision: Option<u64>,
}

impl Terms {
    fn new(protocol: &ProtocolId, goal: Goal, network: &Network) -> Self {
        let outside = Outside {
            name: protocol.name().into(),
            is_program: protocol.is_program(),
            required_decision: None,
        };
        Self {
            outside: protocol.is_outside().then_some(outside),
            task: goal.task,
            max_rounds: goal.max_rounds,
            stop_after: goal.stop_after,
            has_own_judge: goal.has_own_judge,
            network: network.clone(),
            constants: String::new(),
        }
    }

    /// The terms as far as they are known before the protocol is sized.
    pub fn of_experiment(experiment: &Experiment) -> Self {
        Self::new(experiment.protocol_id(), experiment.goal, &experiment.network)
    }

    pub(super) fn of_plan(plan: &plan::RunPlan) -> Self {
        let mut terms = Self::new(&plan.protocol, plan.goal, &plan.network);
        if !terms.are_usual() {
            terms.constants.clone_from(&plan.constants);
        }
        if let Some(outside) = &mut terms.outside {
            outside.required_decision = plan.required_decision;
        }
        terms
    }

    pub(super) fn are_usual(&self) -> bool {
        *self == Self::default()
    }

    /// The protocol is not built in, so a released type has a placeholder for it.
    pub fn has_outside_protocol(&self) -> bool {
        self.outside.is_some()
    }

    /// The protocol, where a released type says `kind`.
    pub(super) fn protocol(&self, kind: ProtocolKind) -> ProtocolId {
        match &self.outside {
            None => ProtocolId::BuiltIn(kind),
            Some(outside) if outside.is_program => ProtocolId::Program(outside.name.clone()),
            Some(outside) => ProtocolId::Library(outside.name.clone()),
        }
    }

    fn goal(&self) -> Goal {
        Goal {
            task: self.task,
            max_rounds: self.max_rounds,
            stop_after: self.stop_after,
            has_own_judge: self.has_own_judge,
        }
    }

    /// The working setup of a released one on these terms.
    pub fn setup(&self, released: super::Setup) -> internal::Setup {
        let protocol = self.protocol(released.experiment.protocol);
        let mut setup = internal::Setup::from(released);
        setup.experiment.protocol = Protocol::of_id(protocol);
        setup.experiment.goal = self.goal();
        setup.experiment.network = self.network.clone();
        setup
    }

    /// The same for a plan. A built-in protocol is sized again, for what the terms leave out.
    pub(super) fn plan(&self, released: RunPlan) -> plan::RunPlan {
        let protocol = self.protocol(released.protocol);
        let mut plan = plan::RunPlan::from(released);
        plan.protocol = protocol;
        plan.goal = self.goal();
        plan.network = self.network.clone();
        plan.constants = self.constants.clone();
        if let Some(outside) = &self.outside {
            plan.required_decision = outside.required_decision;
        } else if let Ok(sized) = plan.sized_again(None) {
            if plan.constants.is_empty() {
                plan.constants = sized.protocol.constants_in_brief();
            }
            if plan.scenario.check().is_ok() {
                plan.required_decision = sized.protocol.required_decision(&plan.scenario.values);
            }
        }
        plan
    }

    /// The same for a report.
    pub(super) fn report(&self, released: RunReport) -> internal::RunReport {
        let protocol = self.protocol(released.protocol);
        internal::RunReport {
            protocol: protocol.name().into(),
            goal: self.goal().if_unusual(&protocol),
            network: self.network.summary(),
            format: released.format,
            p: released.p,
            epsilon: released.epsilon,
            seed: released.seed,
            constants: released.constants,
            channel: released.channel,
            complete: released.complete,
            outcome: released.outcome,
            counts: released.counts.into(),
            round_ms: released.round_ms,
            airtime_s: released.airtime_s,
            backoff_db: None,
            params: Default::default(),
            details: Default::default(),
        }
    }
}
