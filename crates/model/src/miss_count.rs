//! The beeps that nodes missed in runs, where each round has another number of listeners.

use crate::rate::Rate;
use serde::{Deserialize, Serialize};

/// The beeps that nodes missed in runs, without injected faults and host faults.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct MissCount {
    /// A node listened while a beep was on the air.
    pub listened: u64,
    /// It did not hear the beep.
    pub missed: u64,
    /// The rounds in which that was.
    pub rounds: u64,
    /// The sum of the squares of those rounds' listeners. It is 0 where a file does not say.
    #[serde(default)]
    pub listeners_squared: u64,
}

impl MissCount {
    /// Adds more runs.
    pub fn merge(&mut self, other: Self) {
        self.listened = self.listened.saturating_add(other.listened);
        self.missed = self.missed.saturating_add(other.missed);
        self.rounds = self.rounds.saturating_add(other.rounds);
        self.listeners_squared = self.listeners_squared.saturating_add(other.listeners_squared);
    }

    /// Nothing was counted.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// The miss rate, if a node ever listened to a beep.
    pub fn rate(self) -> Option<Rate> {
        if self.listened == 0 {
            return None;
        }
        Some(Rate::of_groups(self.missed, self.listened, self.effective_rounds()))
    }

    /// A round with many listeners weighs more than one with few, so together they tell less than
    /// equal rounds would. This is Kish's effective sample size.
    fn effective_rounds(self) -> u64 {
        if self.listeners_squared == 0 {
            return self.rounds;
        }
        let effective = u128::from(self.listened).pow(2) / u128::from(self.listeners_squared);
        effective.min(u128::from(self.rounds)) as u64
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::derive_seed;

    fn one_round(listeners: u64, is_missed: bool) -> MissCount {
        MissCount {
            listened: listeners,
            missed: if is_missed { listeners } else { 0 },
            rounds: 1,
            listeners_squared: listeners * listeners,
        }
    }

    #[test]
    fn equal_rounds_each_count_once() {
        let mut count = MissCount::default();
        for round in 0..100 {
            count.merge(one_round(4, round < 30));
        }
        assert_eq!(count.rate(), Some(Rate::of(30, 100)));
    }

    #[test]
    fn the_interval_holds_when_a_few_rounds_have_most_of_the_listeners() {
        const P: f64 = 0.3;
        let mut held = 0;
        for seed in 0..400 {
            let mut count = MissCount::default();
            for round in 0..500 {
                let listeners = if round % 5 == 0 { 31 } else { 1 };
                let is_missed = (derive_seed(seed, round) as f64) < P * u64::MAX as f64;
                count.merge(one_round(listeners, is_missed));
            }
            let [low, high] = count.rate().unwrap().interval;
            held += u32::from(low <= P && P <= high);
        }
        // Rounds taken as equal would hold it about 280 times.
        assert!(held >= 375, "{held} of 400");
    }
}
