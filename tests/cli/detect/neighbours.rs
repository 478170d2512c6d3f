//! Carriers outside the band, in recordings and on benches.

use crate::neighbour::{Neighbour, add_beep, noise};
use crate::support::{Desk, numbers, shared};

const ROUNDS: usize = 120;

/// Asserts that exactly the weak beeps are heard, of which some come while the neighbours are on.
#[track_caller]
fn assert_hears_only_beeps(round_samples: usize, band: &str, neighbours: &[Neighbour]) {
    const BEEPS: [usize; 6] = [5, 25, 30, 50, 70, 110];
    let mut samples = noise(ROUNDS * round_samples);
    for neighbour in neighbours {
        neighbour.add_to(&mut samples);
    }
    for round in BEEPS {
        let hertz = 32e3 + 330.0 * round as f64;
        add_beep(&mut samples[round * round_samples..][..round_samples], hertz, 20.0);
    }
    let desk = Desk::new();
    desk.write("a_250k.cf32", bytemuck::cast_slice(&samples));
    let options = format!("--round-samples {round_samples} --band={band} --false-beep 1e-5 --json");
    let found = desk.run(&format!("detect a_250k.cf32 {options}")).exits(0).json();
    let case = format!("{round_samples} samples, {neighbours:?}");
    assert_eq!(numbers(&found["heard"]), BEEPS.map(|round| round as f64), "{case}");
    assert!(!found["warnings"].to_string().contains("--noise-range"), "{case}: {found}");
}

/// It is switched after 20.3 rounds, and so in the middle of one.
fn keyed(round_samples: usize, hertz: f64, snr_db: f64, edge_samples: usize) -> Neighbour {
    Neighbour { hertz, snr_db, turn_samples: Some(round_samples * 203 / 10), edge_samples }
}

#[test]
fn a_keyed_neighbour_is_no_beep_and_hides_none() {
    for round_samples in [256, 1000, 4096] {
        for hertz in [10e3, 20e3, 80e3, 90e3] {
            for snr_db in [15.0, 35.0, 50.0] {
                for edge_samples in [1, 2 * round_samples] {
                    let neighbour = keyed(round_samples, hertz, snr_db, edge_samples);
                    assert_hears_only_beeps(round_samples, "30k:70k", &[neighbour]);
                }
            }
        }
    }
}

#[test]
fn neighbours_on_both_sides_or_beside_a_wide_band_are_no_beeps() {
    let strong = keyed(1024, 90e3, 50.0, 2048);
    assert_hears_only_beeps(1024, "30k:70k", &[strong, keyed(1024, 27e3, 20.0, 2048)]);
    for snr_db in [25.0, 35.0] {
        assert_hears_only_beeps(1024, "-70k:70k", &[Neighbour { snr_db, ..strong }]);
    }
}

#[test]
fn a_neighbour_that_comes_on_for_good_is_no_step_of_gain() {
    let late = Neighbour { turn_samples: Some(65 * 1024), ..keyed(1024, 80e3, 35.0, 1) };
    assert_hears_only_beeps(1024, "30k:70k", &[late]);
}

#[test]
fn beeps_under_the_leak_of_a_lasting_neighbour_are_not_learned_as_noise() {
    let lasting = Neighbour { turn_samples: None, ..keyed(1024, 80e3, 55.0, 1) };
    assert_hears_only_beeps(1024, "30k:70k", &[lasting]);
}

#[test]
fn real_bursts_outside_the_band_are_seldom_heard_and_hide_no_fault() {
    const OPTIONS: &str = "--round-samples 1024 --band=-250k:-150k --json";
    let Some(recordings) = shared("recordings") else { return };
    let desk = Desk::new();
    desk.link(&recordings, "r");
    // Its pulses, at -36.6 kHz, fill 159 rounds.
    let clapper = desk.run(&format!("detect r/ClapperPlus_434_1MSPs.iq --format cf32 {OPTIONS}"));
    assert!(numbers(&clapper.exits(0).json()["heard"]).len() < 10);
    let without_gain = "RTL-SDR-20191226_110211-433_806MHz-1MSps-1MHz_btnC.complex16s";
    desk.run(&format!("detect r/{without_gain} {OPTIONS}")).exits(0).says("too quiet");
}

#[test]
fn a_bench_calibrates_and_agrees_beside_a_keyed_neighbour() {
    const BENCH: &str = "[radio]\nfrequency = \"100 MHz\"\nsample_rate = \"250k\"\n\
                         [simulation]\nbits = 16\n";
    const NODE: &str = "[[node]]\ndevice = \"sim\"\nvalue = 5\nwake = 0\n";
    let desk = Desk::new();
    desk.write("b.toml", BENCH.to_owned() + &NODE.repeat(3));
    // The recording is half on, so its power is 32 dB over its noise. Beeps then have 25 dB.
    let bench = "b.toml --noise n_250k.cf32 --round-samples 1024 --snr=-37 --seed 1 --json";
    // The band reaches from 54 to 71 kHz.
    for (hertz, edge_samples) in [(81e3, 2048), (34e3, 2048), (44e3, 1), (91e3, 1)] {
        let mut samples = noise(600 * 1024);
        keyed(1024, hertz, 35.0, edge_samples).add_to(&mut samples);
        desk.write("n_250k.cf32", bytemuck::cast_slice(&samples));

        let calibrated = desk.run(&format!("calibrate {bench} --rounds 100 --out c.json")).exits(0);
        assert!(!calibrated.stderr.contains("unsteady"), "{hertz} Hz: {}", calibrated.stderr);
        let calibration = calibrated.json();
        // One round in 20 has a click, and a beep may be lost in it.
        let most_missed = if edge_samples == 1 { 0.02 } else { 0.0 };
        assert!(calibration["p"]["estimate"].as_f64().unwrap() <= most_missed, "{hertz} Hz");
        assert_eq!(calibration["false_beep"]["estimate"], 0.0, "{hertz} Hz");
        for link in calibration["links"].as_array().unwrap() {
            assert!((link["level_db"].as_f64().unwrap() - 25.0).abs() < 1.0, "{hertz} Hz: {link}");
        }
        let run = desk.run(&format!("run {bench} --calibration c.json")).exits(0).json();
        assert_eq!(run["verdict"]["agreement"], true);
    }
}
