//! How near and how strong a carrier outside the band must be to fool the detector.

use crate::neighbour::{Neighbour, RATE_HZ, add_beep, noise};
use beeplab_dsp::{Band, Detector, NoiseLearner, Threshold, Window};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

const BAND: Band = Band { low_hz: 30e3, high_hz: 70e3 };
const ROUND: usize = 1024;
const LEARNED_ROUNDS: usize = 100;
const ROUNDS: usize = 1000;
const BEEP_DB: f64 = 16.0;

/// The false beeps in `ROUNDS` rounds, and the beeps that are missed in the same rounds.
fn errors(neighbour: Neighbour) -> (u32, u32) {
    let mut samples = noise((LEARNED_ROUNDS + ROUNDS) * ROUND);
    let (quiet, rest) = samples.split_at_mut(LEARNED_ROUNDS * ROUND);
    neighbour.add_to(rest);
    let mut learner = NoiseLearner::new(Window { rate_hz: RATE_HZ, samples: ROUND, band: BAND });
    for round in quiet.chunks(ROUND) {
        learner.add(round);
    }
    let threshold = Threshold { false_beep: 0.001, at_least_db: None };
    let mut detector = Detector::new(&learner.finish().unwrap(), threshold);
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(2);
    let mut false_beeps = 0;
    let mut misses = 0;
    for round in rest.chunks_mut(ROUND) {
        false_beeps += u32::from(detector.read(round).heard());
        add_beep(round, rng.random_range(BAND.low_hz..BAND.high_hz), BEEP_DB);
        misses += u32::from(!detector.peek(round).heard());
    }
    (false_beeps, misses)
}

pub(crate) fn table() {
    const SNRS_DB: [f64; 4] = [10.0, 20.0, 35.0, 50.0];
    // No turn is a whole number of rounds, so the switchings fall anywhere in them.
    let keyings = [
        ("soft, every 10 rounds", Some(10_301), 2 * ROUND),
        ("hard, every 10 rounds", Some(10_301), 1),
        ("hard, 4 times a round", Some(251), 1),
    ];
    println!("false beeps / misses in {ROUNDS} rounds, for neighbours at SNRs of {SNRS_DB:?} dB");
    for (name, turn_samples, edge_samples) in keyings {
        for distance_hz in [20e3, 10e3, 2.5e3, 1.25e3, 0.75e3] {
            print!("{name}, {distance_hz} Hz from the band:");
            for snr_db in SNRS_DB {
                let hertz = BAND.high_hz + distance_hz;
                let (false_beeps, misses) =
                    errors(Neighbour { hertz, snr_db, turn_samples, edge_samples });
                print!("  {false_beeps} / {misses}");
            }
            println!();
        }
    }
}
