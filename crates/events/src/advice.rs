//! The verdict on each protocol, what it rests on, and what to do next.

use crate::evidence::ChannelEvidence;
use crate::outlook::Outlook;
use crate::prediction::{NoPrediction, Prediction};
use beeplab_model::Rate;
use beeplab_model::internal::{EpsilonVerdict, Experiment, percent_range};
use beeplab_plan::internal::{Calibration, Finding, FindingKind};
use beeplab_protocol::ProtocolKind;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// Trouble that would have come so many times on average is seen 95 times in 100.
const TIMES_TO_BE_SEEN: u64 = 3;

/// Predictions for both protocols, and what they mean for the chosen one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Advice {
    /// The paper's protocol, then the robust one.
    pub predictions: Vec<Prediction>,
    /// Present unless the chosen protocol keeps ε.
    pub warning: Option<String>,
    /// What sizing and predictions assume of a measured channel, and what may have gone unseen.
    #[serde(default)]
    pub condition: Option<String>,
}

/// What to do about a protocol that misses ε.
fn remedy(experiment: &Experiment, other: &Prediction) -> String {
    if other.verdict == EpsilonVerdict::Keeps {
        return format!("--protocol {} should keep it", other.protocol);
    }
    match experiment.p {
        Some(_) => "leave out --p, or improve the channel".into(),
        None => "improve the channel".into(),
    }
}

/// What to tell someone who chose one protocol, and could have had the other.
fn warning(experiment: &Experiment, chosen: &Prediction, other: &Prediction) -> Option<String> {
    let Prediction { protocol, failure, .. } = chosen;
    let epsilon = experiment.epsilon;
    let remedy = remedy(experiment, other);
    let share = percent_range(failure.interval);
    let subject = format!("the {protocol} protocol");
    let text = match (chosen.verdict, &chosen.missing) {
        (EpsilonVerdict::Keeps, _) => return None,
        (_, Some(NoPrediction::CannotServe(_))) => {
            format!("{subject} cannot be sized for ε = {epsilon} on this channel; {remedy}")
        }
        (_, Some(NoPrediction::TooLong)) => format!(
            "{subject} may miss ε = {epsilon} on this channel, and its runs are too long to try out; measure it with `beeplab sweep`"
        ),
        (EpsilonVerdict::Misses, None) if failure.interval[0] > epsilon => {
            format!(
                "{subject} will miss ε = {epsilon} on this channel: it fails {share} of runs; {remedy}"
            )
        }
        (EpsilonVerdict::Misses, None) => {
            format!(
                "{subject} is as likely as not to miss ε = {epsilon} on this channel: it fails {share} of runs, which leaves no margin; {remedy}"
            )
        }
        (EpsilonVerdict::Unsettled, None) => {
            let next = match chosen.settles_with_rounds {
                Some(beeps) => format!("add --settle 5min to calibrate on until that is settled, which takes at most {beeps} test beeps (calibrate --rounds {beeps})"),
                None => "failures so rare are beyond the prediction's trials, so measure it with `beeplab sweep`".into(),
            };
            let switch = if other.verdict == EpsilonVerdict::Keeps {
                format!("; or {remedy}")
            } else {
                String::new()
            };
            format!(
                "{subject} may miss ε = {epsilon} on this channel: it fails {share} of runs; {next}{switch}"
            )
        }
    };
    Some(text)
}

fn condition(calibration: &Arc<Calibration>) -> String {
    let evidence = ChannelEvidence::new(calibration.clone());
    let bursts = evidence.bursts();
    let longest_rounds = bursts.miss.bound().max(bursts.false_beep.bound());
    let mut errors = "errors do not come in bursts".to_owned();
    if longest_rounds > 1.0 {
        errors = format!(
            "errors come in bursts of up to {} rounds on average",
            Rate::brief(longest_rounds)
        );
    }
    let rests_on_levels = evidence.model(Outlook::Likely, evidence.tail).rests_on_levels();
    let source = if rests_on_levels { "the beeps' levels" } else { "counts" };
    let beeps = calibration.p.trials / TIMES_TO_BE_SEEN;
    let silent_rounds = calibration.false_beep.trials / TIMES_TO_BE_SEEN;
    format!(
        "the channel stays as calibrated, and {errors}. Miss rates come from {source}. Trouble that is \
         rarer than once in {beeps} beeps or {silent_rounds} silent rounds may have gone unseen"
    )
}

/// The prediction for one protocol. Only the chosen one runs with the thresholds that the
/// calibration has now.
fn predict(
    experiment: &Experiment,
    kind: ProtocolKind,
    calibration: Option<&Arc<Calibration>>,
) -> Prediction {
    let is_chosen = experiment.protocol_id().built_in_kind() == Some(kind);
    let experiment = experiment.with_protocol(kind);
    let mut retuned = None;
    if let Some(calibration) = calibration
        && !is_chosen
    {
        retuned = calibration.retuned_for(experiment.false_beep_budget()).map(Arc::new);
    }
    Prediction::new(&experiment, retuned.as_ref().or(calibration))
}

impl Advice {
    /// Whether a finding deserves a warning. A protocol that keeps ε copes with the errors, and the
    /// robust one also goes round the dead links between nodes.
    pub fn warns_of(advice: Option<&Self>, experiment: &Experiment, finding: &Finding) -> bool {
        let keeps_epsilon = advice.is_some_and(|advice| advice.warning.is_none());
        let is_gone_round =
            finding.is_dead_link_between_nodes() && experiment.protocol_id().is_robust();
        let is_coped_with = finding.kind == FindingKind::Errors || is_gone_round;
        !(keeps_epsilon && is_coped_with)
    }

    /// Advice on the measured channel, or else on the rates that the experiment gives. `round_ns`
    /// is the length of a round on real radios.
    pub fn new(
        experiment: &Experiment,
        calibration: Option<&Calibration>,
        round_ns: Option<i64>,
    ) -> Self {
        let calibration = calibration.cloned().map(Arc::new);
        let calibration = calibration.as_ref();
        let mut predictions = std::thread::scope(|scope| {
            let helper = std::thread::Builder::new()
                .spawn_scoped(scope, || predict(experiment, ProtocolKind::Paper, calibration));
            let robust = predict(experiment, ProtocolKind::Robust, calibration);
            let paper = helper.ok().and_then(|helper| helper.join().ok());
            vec![
                paper.unwrap_or_else(|| predict(experiment, ProtocolKind::Paper, calibration)),
                robust,
            ]
        });
        for prediction in &mut predictions {
            if let (Some(round), Some(round_ns)) = (prediction.median_rounds, round_ns) {
                prediction.seconds = Some((round + 1) as f64 * round_ns as f64 / 1e9);
            }
        }
        let chosen = usize::from(experiment.protocol_id().is_robust());
        let warning = warning(experiment, &predictions[chosen], &predictions[1 - chosen]);
        Self { predictions, warning, condition: calibration.map(condition) }
    }
}
