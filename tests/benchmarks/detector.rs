//! The detector's sensitivity, its false beeps on real noise, and its speed beside GNU Radio.

use crate::support::{Desk, Finished, numbers, shared, skip};
use crate::usage::{measure, median};
use beeplab_air::{WhiteNoise, add_tone, amplitude};
use beeplab_dsp::{Band, Detector, NoiseLearner, Threshold, Window, to_db};
use beeplab_model::Rate;
use num_complex::Complex32;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::io::Write;

const BOUND_DB: f64 = 12.94;

pub(crate) fn sensitivity() {
    let window = Window { rate_hz: 1.0, samples: 4096, band: Band { low_hz: 0.1, high_hz: 0.2 } };
    let (mut noise, mut rng) = (WhiteNoise::new(1), Xoshiro256PlusPlus::seed_from_u64(2));
    let mut samples = vec![Complex32::ZERO; window.samples];
    for learned in [5, 100] {
        let (levels_db, mut heard, mut false_beeps) = ([13.2, 13.7], [0u32; 2], 0);
        let (calibrations, beeps, silences) = (100, 300, 3000);
        for _ in 0..calibrations {
            let mut learner = NoiseLearner::new(window);
            for _ in 0..learned {
                noise.fill(&mut samples, 1.0);
                learner.add(&samples);
            }
            let mut detector = Detector::new(
                &learner.finish().unwrap(),
                Threshold { false_beep: 0.001, at_least_db: None },
            );
            for round in 0..silences {
                noise.fill(&mut samples, 1.0);
                for (level_db, heard) in levels_db.iter().zip(&mut heard).filter(|_| round < beeps)
                {
                    let mut with_beep = samples.clone();
                    add_tone(
                        &mut with_beep,
                        amplitude(level_db - to_db(4096.0)).into(),
                        rng.random_range(0.1..0.2),
                    );
                    *heard += u32::from(detector.peek(&with_beep).heard());
                }
                false_beeps += u64::from(detector.read(&samples).heard());
            }
        }
        let [low, high] = heard.map(|heard| f64::from(heard) / (calibrations * beeps) as f64);
        let needed_db = levels_db[0] + (levels_db[1] - levels_db[0]) * (0.9 - low) / (high - low);
        let (loss_db, false_beep) =
            (needed_db - BOUND_DB, Rate::of(false_beeps, calibrations * silences));
        println!(
            "learned from {learned} rounds: 90% heard at {needed_db:.2} dB, {loss_db:.2} dB over the bound; false beeps {false_beep}"
        );
    }
}

/// Ten bands that tile the spectrum, each learned from the first 20,480 samples of the noise.
pub(crate) fn real_noise() {
    let Some(recordings) = shared("recordings") else { return };
    let desk = Desk::new();
    desk.link(&recordings, "r");
    for (file, rate_hz, start, end) in [
        ("proove.data --format cu8", 250e3, 640_000, 1_310_720),
        ("fm_2Msps.iq", 2e6, 20_480, 1_000_000),
    ] {
        for (samples, budget) in
            [(256, 0.01), (1024, 0.01), (4096, 0.01), (256, 0.001), (1024, 0.001), (4096, 0.001)]
        {
            let held_out =
                f64::from(u32::div_ceil(start + 20_480, samples))..f64::from(end / samples);
            let false_beeps = |tenth: i32| {
                let band = format!(
                    "{}:{}",
                    f64::from(tenth) * rate_hz / 10.0,
                    f64::from(tenth + 1) * rate_hz / 10.0
                );
                let options = format!(
                    "--rate {rate_hz} --round-samples {samples} --band={band} --noise-range {start}:{}",
                    start + 20_480
                );
                let heard = numbers(
                    &desk
                        .run(&format!("detect r/{file} {options} --false-beep {budget} --json"))
                        .json()["heard"],
                );
                heard.iter().filter(|round| held_out.contains(round)).count()
            };
            let (counts, allowed): (Vec<_>, _) =
                ((-5..5).map(false_beeps).collect(), budget * (held_out.end - held_out.start));
            let ratio = counts.iter().sum::<usize>() as f64 / (10.0 * allowed);
            println!(
                "{file}, {samples} samples, budget {budget}: {ratio:.2} times the budget; per band {counts:?} against {allowed:.1}"
            );
        }
    }
}

pub(crate) fn speed() {
    const SAMPLES: usize = 64 << 20;
    let (desk, mut noise, mut block) =
        (Desk::new(), WhiteNoise::new(1), vec![Complex32::ZERO; 1 << 20]);
    let mut file = std::fs::File::create(desk.path("noise.cf32")).unwrap();
    for _ in 0..SAMPLES / block.len() {
        noise.fill(&mut block, 0.1);
        file.write_all(
            &block.iter().flat_map(|x| [x.re, x.im]).flat_map(f32::to_le_bytes).collect::<Vec<_>>(),
        )
        .unwrap();
    }
    file.sync_all().unwrap();
    let runs: Vec<_> = (0..7)
        .map(|_| {
            measure(
                &desk,
                "detect noise.cf32 --rate 1M --round-samples 8192 --band 100k:150k --json",
            )
        })
        .collect();
    assert_eq!(runs[0].finished.json()["rounds"], SAMPLES / 8192);
    let ours_s = median(runs.iter().map(|run| run.cpu_s).collect());
    println!(
        "beeplab: {:.0} MS per CPU second ({ours_s:.2} s), {:.0} MB",
        SAMPLES as f64 / ours_s / 1e6,
        runs[0].peak_mb
    );

    let Some(peer) = shared("peers/gnuradio_detector.py") else { return };
    for size in ["1024", "8192"] {
        let cpu_s = |_| {
            let finished = Finished::from(
                std::process::Command::new(&peer)
                    .arg(desk.path("noise.cf32"))
                    .arg(size)
                    .output()
                    .ok()?,
            );
            finished
                .stdout
                .split_whitespace()
                .skip_while(|&word| word != "cpu")
                .nth(1)?
                .parse()
                .ok()
        };
        let Some(times_s) = (0..7).map(cpu_s).collect() else {
            return skip("the peer needs Debian's gnuradio");
        };
        let theirs_s = median(times_s);
        println!(
            "GNU Radio, FFT of {size}: {:.0} MS per CPU second; beeplab is {:.1} times that",
            SAMPLES as f64 / theirs_s / 1e6,
            theirs_s / ours_s
        );
    }
}
