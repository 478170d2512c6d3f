//! The robust protocol keeps ε where the paper's does not.

use crate::{channel, design, paper, play, seeded, tally};
use beeplab_model::{RoundChannel, Scenario, WakePattern};
use beeplab_protocol::ProtocolKind::Robust;
use proptest::prelude::*;

#[test]
fn misses_per_listener_break_the_paper_but_not_the_robust_protocol() {
    let paper = tally(&paper(0.1), &[5; 5], &WakePattern::One, &channel(0.0, 0.1, 0.0), 4000);
    assert!((0.31..0.37).contains(&paper.failure_rate().estimate), "{paper:?}");
    let protocol = design(Robust, 0.1, 0.001, 5, 0.01);
    let robust = tally(&protocol, &[5; 5], &WakePattern::One, &channel(0.0, 0.1, 0.001), 20_000);
    assert!(robust.failure_rate().upper() < 0.01, "{robust:?}");
    assert!(robust.median_rounds().unwrap() < 112);
}

#[test]
fn epsilon_holds_on_mixed_channels_and_schedules() {
    let wide: Vec<u64> = (0..64).map(|node| u64::MAX / 2 - node * 977).collect();
    let cases = [
        (&wide[..], channel(0.0, 0.4, 0.02), 300),
        (&wide[..3], channel(0.2, 0.2, 0.01), 1500),
        (&[9, 4, 6, 4][..], channel(0.3, 0.0, 0.0), 5000),
    ];
    for (values, channel, trials) in cases {
        let protocol = design(Robust, channel.total_miss(), channel.false_beep, values.len(), 0.05);
        for wake in
            [WakePattern::One, WakePattern::Together, WakePattern::Staggered, WakePattern::Random]
        {
            let rate = tally(&protocol, values, &wake, &channel, trials).failure_rate();
            assert!(rate.estimate <= 0.05, "{wake} on {channel:?}: {rate}");
        }
    }
}

#[test]
fn time_follows_the_smallest_value_alone() {
    let protocol = design(Robust, 0.1, 0.001, 2, 0.01);
    let rounds = |values: [u64; 2]| {
        tally(&protocol, &values, &WakePattern::One, &RoundChannel::default(), 1).rounds
    };
    assert_eq!(rounds([5, 5]), rounds([5, u64::MAX]));
    assert!(rounds([5, 5]) < rounds([500, 500]));
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn all_decide_the_minimum_together_on_a_clean_channel(
        nodes in prop::collection::vec((any::<u64>(), 0..64u32, prop::option::of(0..20u64)), 1..8),
        p in 0.0..0.4,
    ) {
        let values: Vec<_> = nodes.iter().map(|node| node.0 >> node.1).collect();
        let mut wake: Vec<_> = nodes.iter().map(|node| node.2).collect();
        wake[0].get_or_insert(3);
        let minimum = values.iter().copied().min();
        let protocol = design(Robust, p, 0.01, values.len(), 0.01);
        let (outcome, _) = play(&protocol, &Scenario { values, wake }, &RoundChannel::default(), 1);
        prop_assert!(outcome.verdict.holds());
        prop_assert!(outcome.nodes.iter().all(|node| node.decision == minimum));
    }
}
