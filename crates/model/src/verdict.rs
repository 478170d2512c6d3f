//! The four things that consensus must achieve.

use serde::{Deserialize, Serialize};

/// Which requirements a run met. The last three look only at the nodes that decided.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Verdict {
    /// Every node decided.
    pub termination: bool,
    /// All decisions are equal.
    pub agreement: bool,
    /// The decision is the one that the protocol owes for these inputs.
    pub validity: bool,
    /// All decisions fell in one round.
    pub same_round: bool,
}

impl Verdict {
    /// Each requirement's name, and whether it was met.
    pub fn parts(self) -> [(&'static str, bool); 4] {
        [
            ("termination", self.termination),
            ("agreement", self.agreement),
            ("validity", self.validity),
            ("same round", self.same_round),
        ]
    }

    /// All four were met.
    pub fn holds(self) -> bool {
        self.termination && self.agreement && self.validity && self.same_round
    }
}

/// Builds a verdict one decision at a time.
#[derive(Clone, Debug)]
pub(crate) struct Judge {
    required: Option<u64>,
    undecided: usize,
    /// The value and round of the first decision.
    first: Option<(u64, u64)>,
    so_far: Verdict,
}

impl Judge {
    pub(crate) fn new(nodes: usize, required: Option<u64>) -> Self {
        let so_far =
            Verdict { termination: false, agreement: true, validity: true, same_round: true };
        Self { required, undecided: nodes, first: None, so_far }
    }

    #[inline]
    pub(crate) fn decided(&mut self, value: u64, round: u64) {
        let first = *self.first.get_or_insert((value, round));
        self.undecided = self.undecided.saturating_sub(1);
        self.so_far.termination = self.undecided == 0;
        self.so_far.agreement &= value == first.0;
        self.so_far.same_round &= round == first.1;
        self.so_far.validity &= self.required.is_none_or(|required| required == value);
    }

    pub(crate) fn has_decisions(&self) -> bool {
        self.first.is_some()
    }

    pub(crate) fn verdict(&self) -> Verdict {
        self.so_far
    }
}
