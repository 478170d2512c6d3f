//! Runs without samples: the round-level channel, the observer, exact failure probabilities,
//! and the statistics of repeated trials.

mod bursts;
mod chance;
mod channel;
mod compat;
mod confidence;
mod crowd;
mod ended_trial;
mod epsilon;
mod exact;
mod experiment;
mod explain;
mod graph;
mod graph_source;
mod hops;
mod judge;
mod keeping_outputs;
mod known_runs;
mod ledger;
mod link_channel;
mod margins;
mod measure;
mod miss_count;
mod network;
mod observer;
mod outcome;
mod percent;
mod protocol;
mod protocol_id;
mod random_graph;
mod rate;
mod referee;
mod scenario;
mod script;
mod sized_protocol;
mod state_table;
mod statistics;
mod stepper;
mod tally;
mod task;
mod topology;
mod trial;
mod trial_log;
mod verdict;
mod wording;

pub use chance::derive_seed;
pub use channel::{FaultPlan, RoundChannel};
#[allow(deprecated)]
pub use compat::{Recipe, RoundsRun, exact_failure, run_trials, worst_case};
pub use exact::{ExactError, WorstCase};
pub use observer::Observer;
pub use outcome::{Mark, NodeOutcome, Outcome};
pub use rate::{Rate, binomial_tail};
pub use scenario::{MAX_NODES, MAX_ROUNDS, Scenario, ScenarioError, WakePattern};
pub use tally::{Tally, TrialResult};
pub use task::Task;
pub use topology::Topology;
pub use verdict::Verdict;

/// For this workspace alone. Nothing in it is promised.
#[doc(hidden)]
pub mod internal {
    pub use crate::bursts::{BurstLength, Bursts, Repeats};
    pub use crate::chance::node_seeds;
    pub use crate::channel::{Faults, NetworkChannel, Propagation};
    pub use crate::confidence::{Tail, normal_tail};
    pub use crate::ended_trial::{Details, Trial, graph_of_trial, trial_of_outcome};
    pub use crate::epsilon::{Conclusion, EpsilonVerdict};
    pub use crate::exact::Question;
    pub use crate::experiment::{Experiment, SizedExperiment};
    pub use crate::graph::{Graph, Label};
    pub use crate::graph_source::{GraphSource, Sizings};
    pub use crate::link_channel::{LinkChannel, Listener};
    pub use crate::margins::{Margins, margin_of};
    pub use crate::miss_count::MissCount;
    pub use crate::network::{Earshot, MAX_BURST_ROUNDS, Network, NetworkSummary};
    pub use crate::observer::{conclude, examine, observe_news};
    pub use crate::percent::{percent, percent_range};
    pub use crate::protocol::{Protocol, ProtocolInternals, Sizer};
    pub use crate::protocol_id::ProtocolId;
    pub use crate::random_graph::{RandomGraph, random_graph_named};
    pub use crate::referee::Referee;
    pub use crate::script::{Script, scripted};
    pub use crate::sized_protocol::{ExactFailure, Nodes, RecordedProtocol, SizedProtocol};
    pub use crate::statistics::{MeasureSummary, Statistics};
    pub use crate::stepper::Stepper;
    pub use crate::tally::rounds_quantile;
    pub use crate::task::Goal;
    pub use crate::topology::{graph_of, nodes_named, topology_named};
    pub use crate::trial::{Effort, Trials};
    pub use crate::trial_log::{TrialLog, TrialRow};
    pub use crate::wording::{in_brief, parts_asked, success_word, task_heading};
}
