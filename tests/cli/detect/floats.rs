//! Recordings of floats, which have no fixed unit and no full scale.

use crate::neighbour::{NOISE_DBFS, add_beep, noise};
use crate::support::{Desk, Finished, numbers};
use serde_json::Value;

const ROUND: usize = 1024;
const BEEPS: [usize; 3] = [40, 41, 70];
const OPTIONS: &str = "--round-samples 1024 --band 30k:70k --false-beep 1e-5 --json";

/// I and Q in turn, with noise of this amplitude and beeps of 25 dB.
fn signal(rms: f64) -> Vec<f64> {
    let mut samples = noise(100 * ROUND);
    for round in BEEPS {
        add_beep(&mut samples[round * ROUND..][..ROUND], 40e3, 25.0);
    }
    let gain = rms / beeplab_air::amplitude(NOISE_DBFS);
    let parts: &[f32] = bytemuck::cast_slice(&samples);
    parts.iter().map(|&part| f64::from(part) * gain).collect()
}

fn cf32(parts: &[f64]) -> Vec<u8> {
    parts.iter().flat_map(|&part| (part as f32).to_le_bytes()).collect()
}

fn cf64(parts: &[f64]) -> Vec<u8> {
    parts.iter().flat_map(|part| part.to_le_bytes()).collect()
}

fn detect(format: &str, bytes: Vec<u8>) -> Finished {
    let desk = Desk::new();
    desk.write("a_250k.bin", bytes);
    desk.run(&format!("detect a_250k.bin --format {format} {OPTIONS}"))
}

#[track_caller]
fn assert_plain(finished: Finished) -> Value {
    let finished = finished.exits(0);
    assert_eq!(numbers(&finished.json()["heard"]), BEEPS.map(|round| round as f64));
    assert_eq!(finished.stderr, "");
    finished.json()
}

#[test]
fn floats_of_any_size_give_their_beeps_and_their_own_floor() {
    let singles =
        [1e-35, 1e-12, 1e-8, 1e3, 1e12, 1e35].map(|rms| (rms, "cf32", cf32(&signal(rms))));
    let doubles = [1e-200, 1e-50, 1e200].map(|rms| (rms, "cf64", cf64(&signal(rms))));
    for (rms, format, bytes) in singles.into_iter().chain(doubles) {
        let floor_dbfs = assert_plain(detect(format, bytes))["noise_floor_dbfs"].as_f64().unwrap();
        assert!((floor_dbfs - 20.0 * rms.log10()).abs() < 0.5, "{floor_dbfs} for {rms}");
    }
}

#[test]
fn the_start_alone_does_not_set_the_scale() {
    let mut padded = signal(1e-12);
    padded[..2 * 20 * ROUND].fill(0.0);
    assert_plain(detect("cf32", cf32(&padded)));

    let mut after_rounding_errors = signal(0.01);
    for part in &mut after_rounding_errors[..2 * 20 * ROUND] {
        *part *= 1e-15;
    }
    let options = format!("{OPTIONS} --noise-range 80k:100k");
    let desk = Desk::new();
    desk.write("a_250k.cf32", cf32(&after_rounding_errors));
    assert_plain(desk.run(&format!("detect a_250k.cf32 {options}")));
}

#[test]
fn one_wild_sample_is_named_and_sets_no_scale() {
    let mut damaged = signal(0.01);
    damaged[200] = 1e30;
    detect("cf32", cf32(&damaged)).exits(2).says("sample 100 is NaN, infinite or absurdly large");
    let mut tiny = signal(1e-14);
    tiny[200] = 1.0;
    detect("cf32", cf32(&tiny)).exits(0).says("too small to measure");
}

#[test]
fn tiny_floats_size_a_bench_as_ordinary_ones_do() {
    let desk = Desk::new();
    let mut curves = Vec::new();
    for rms in [1.0, 2f64.powi(-50)] {
        desk.write("a_250k.cf32", cf32(&signal(rms)));
        let options = "--noise-range 0:40k --rounds 50 --seed 1 --json";
        let survey =
            desk.run(&format!("calibrate --recording a_250k.cf32 {options}")).exits(0).json();
        assert!((survey["noise_dbfs"].as_f64().unwrap() - 20.0 * rms.log10()).abs() < 0.5);
        curves.push(survey["curve"].clone());
    }
    assert_eq!(curves[0], curves[1]);
}

#[test]
fn doubles_read_as_floats_are_named() {
    let counts: Vec<_> = signal(100.0).into_iter().map(f64::round).collect();
    for parts in [counts, signal(0.01)] {
        detect("cf32", cf64(&parts)).says("complex128; try --format cf64");
    }
}

#[test]
fn floats_are_called_clipped_only_if_they_pile_up() {
    for rms in [0.5, 0.8, 1.4, 3.0, 10.0, 100.0] {
        let counts: Vec<_> = signal(rms).into_iter().map(f64::round).collect();
        assert_plain(detect("cf32", cf32(&counts)));
    }
    for carrier in [1.0, 50.0] {
        let mut parts = signal(1e-3 * carrier);
        for (index, sample) in parts.chunks_mut(2).enumerate() {
            sample[0] += carrier * (-1.1 * index as f64).cos();
            sample[1] += carrier * (-1.1 * index as f64).sin();
        }
        assert_plain(detect("cf32", cf32(&parts)));
    }
    for (rms, rail) in [(0.6, 1.0), (2.0, 3.3), (70.0, 127.0), (1200.0, 2047.0), (1e-12, 1.5e-12)] {
        let clipped: Vec<_> = signal(rms).iter().map(|part| part.clamp(-rail, rail)).collect();
        detect("cf32", cf32(&clipped)).exits(0).says("clipped");
    }
}
