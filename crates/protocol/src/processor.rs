//! One node of either protocol, with its local clock.

use crate::{Milestone, Paper, Phase, Protocol, Robust, Rules};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// A node's own account of one round.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Turn {
    /// The phase that the round was spent in.
    pub phase: Phase,
    /// Rounds since the node woke; `None` if it slept through this one.
    pub local_round: Option<u64>,
    /// The node chose to beep.
    pub beeped: bool,
    /// The node listened and heard a beep.
    pub heard: bool,
    /// This was the node's sync round.
    pub synced: bool,
    /// The value that the node output in this round.
    pub decision: Option<u64>,
}

#[derive(Clone, Debug)]
enum Machine {
    Paper(Paper, <Paper as Rules>::State),
    Robust(Arc<Robust>, <Robust as Rules>::State),
}

/// Runs the same expression on whichever protocol the machine holds.
macro_rules! with_machine {
    ($machine:expr, |$rules:ident, $state:ident| $body:expr) => {
        match $machine {
            Machine::Paper($rules, $state) => $body,
            Machine::Robust($rules, $state) => $body,
        }
    };
}

/// A processor. All that it ever learns is whether it woke and whether it heard a beep.
#[derive(Clone, Debug)]
pub struct Processor {
    machine: Machine,
    rounds_awake: u64,
}

impl Processor {
    /// A sleeping processor with this input.
    pub fn new(protocol: &Protocol, value: u64) -> Self {
        let machine = match protocol {
            Protocol::Paper(paper) => Machine::Paper(*paper, paper.asleep(value)),
            Protocol::Robust(robust) => Machine::Robust(robust.clone(), robust.asleep(value)),
        };
        Self { machine, rounds_awake: 0 }
    }

    /// See [`Rules::wake`].
    pub fn wake(&mut self) {
        with_machine!(&mut self.machine, |rules, state| rules.wake(state));
    }

    /// See [`Rules::beeps`].
    pub fn beeps(&self) -> bool {
        with_machine!(&self.machine, |rules, state| rules.beeps(state))
    }

    /// Ends the round. A processor that beeped hears nothing, whatever `heard` says.
    pub fn end_round(&mut self, heard: bool) -> Turn {
        let beeped = self.beeps();
        let heard = heard && !beeped;
        let (phase, milestone) = with_machine!(&mut self.machine, |rules, state| {
            (rules.phase(state), rules.advance(state, heard))
        });
        let awake = phase != Phase::Asleep || heard;
        let local_round = awake.then_some(self.rounds_awake);
        self.rounds_awake += u64::from(awake);
        let decision = if let Milestone::Decided(value) = milestone { Some(value) } else { None };
        Turn { phase, local_round, beeped, heard, synced: milestone == Milestone::Synced, decision }
    }
}
