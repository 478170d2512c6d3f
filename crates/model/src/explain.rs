//! Finding the channel error that sank a run, and putting it in a sentence.

use crate::verdict::Judge;
use crate::{NodeOutcome, RoundsRun, Scenario, Verdict};
use beeplab_protocol::Protocol;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SlipKind {
    FaultyRound,
    HostFault,
    Missed,
    FalseBeep,
}

/// A listener got a round wrong.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slip {
    pub(crate) round: u64,
    pub(crate) node: usize,
    pub(crate) kind: SlipKind,
    /// The round of the first of the beeps that the node has now missed in a row.
    pub(crate) streak_start: u64,
}

/// Whether the run would have succeeded with only these slips, and a perfect channel after them.
fn survives(protocol: &Protocol, scenario: &Scenario, slips: &[Slip]) -> bool {
    let mut run = RoundsRun::new(protocol, scenario);
    let mut judge = Judge::new(scenario.values.len(), protocol.required_decision(&scenario.values));
    let mut slips = slips.iter().peekable();
    let mut round = 0;
    // The first output settles it, since all must decide in that same round.
    while !judge.has_decisions() {
        let turns = run.step_with(|node, anyone_beeps| {
            anyone_beeps != slips.next_if(|slip| (slip.round, slip.node) == (round, node)).is_some()
        });
        turns.iter().filter_map(|turn| turn.decision).for_each(|value| judge.decided(value, round));
        round += 1;
    }
    judge.verdict().holds()
}

/// The first slip of the round that turns a run that could still succeed into one that cannot.
fn fatal_slip(protocol: &Protocol, scenario: &Scenario, slips: &[Slip]) -> Option<Slip> {
    if !survives(protocol, scenario, &[]) {
        return None;
    }
    // Rounds are kept whole: half of a harmless fault would be a harmful miss.
    let starts_round = |&index: &usize| index == 0 || slips[index - 1].round < slips[index].round;
    let starts: Vec<_> = (0..slips.len()).filter(starts_round).collect();
    let (mut survived, mut failed) = (0, starts.len());
    while failed - survived > 1 {
        let middle = survived.midpoint(failed);
        if survives(protocol, scenario, &slips[..starts[middle]]) {
            survived = middle;
        } else {
            failed = middle;
        }
    }
    starts.get(survived).map(|&index| slips[index])
}

/// The fatal slip with the misses of the same node that led up to it, oldest first.
fn streak_of(fatal: Slip, slips: &[Slip]) -> Vec<Slip> {
    let rounds = fatal.streak_start..=fatal.round;
    let streak =
        slips.iter().filter(|slip| slip.node == fatal.node && rounds.contains(&slip.round));
    // Faults that all shared, before this node went its own way, only delayed the run.
    let is_shared =
        |slip: &&Slip| slip.kind == SlipKind::FaultyRound && fatal.kind != SlipKind::FaultyRound;
    streak.skip_while(is_shared).copied().collect()
}

fn cause(streak: &[Slip], nodes: &[NodeOutcome]) -> String {
    let (first, last) = (streak[0], streak[streak.len() - 1]);
    let (name, round) = (&nodes[last.node].name, last.round);
    let (verb, reason) = match last.kind {
        SlipKind::FalseBeep => return format!("{name} heard a false beep in round {round}"),
        _ if streak.iter().any(|slip| slip.kind != last.kind) => ("missed", ""),
        SlipKind::FaultyRound => ("lost", " to injected faults"),
        SlipKind::HostFault => ("lost", " to a host fault"),
        SlipKind::Missed => ("missed", ""),
    };
    match streak.len() {
        1 => format!("{name} {verb} the beep in round {round}{reason}"),
        beeps => format!(
            "{name} {verb} {beeps} beeps in a row{reason} (rounds {} to {round})",
            first.round
        ),
    }
}

fn effect(nodes: &[NodeOutcome]) -> String {
    if let Some(sleeper) = nodes.iter().find(|node| node.woke.is_none()) {
        return format!("{} never woke", sleeper.name);
    }
    let first = &nodes[0];
    let differing = |what: fn(&NodeOutcome) -> Option<u64>| {
        let other = nodes.iter().find(|node| what(node) != what(first))?;
        Some((what(first)?, &other.name, what(other)?))
    };
    let name = &first.name;
    if let Some((round, other, other_round)) = differing(|node| node.sync_round) {
        format!("{name} synchronised in round {round} but {other} in round {other_round}")
    } else if let Some((value, other, other_value)) = differing(|node| node.decision) {
        format!("{name} decided {value} but {other} decided {other_value}")
    } else if let Some((round, other, other_round)) = differing(|node| node.decision_round) {
        format!("{name} decided in round {round} but {other} in round {other_round}")
    } else {
        format!("all decided {}, which is not valid for these inputs", first.decision.unwrap_or(0))
    }
}

/// The sentence for a finished run, and the round where it went wrong.
pub(crate) fn explain(
    protocol: &Protocol,
    scenario: &Scenario,
    verdict: Verdict,
    nodes: &[NodeOutcome],
    slips: &[Slip],
) -> (String, Option<u64>) {
    if let (true, Some(value), Some(round)) =
        (verdict.holds(), nodes[0].decision, nodes[0].decision_round)
    {
        let who = if nodes.len() == 1 { "The node" } else { "All nodes" };
        let is_default = !scenario.values.contains(&value);
        let why = if is_default { ", the default for inputs that differ," } else { "" };
        return (format!("{who} decided {value}{why} in round {round}."), None);
    }
    match fatal_slip(protocol, scenario, slips).map(|fatal| streak_of(fatal, slips)) {
        Some(streak) => {
            (format!("{}, so {}.", cause(&streak, nodes), effect(nodes)), Some(streak[0].round))
        }
        None => (format!("Even on a perfect channel, {}.", effect(nodes)), None),
    }
}
