//! `beeplab detect`.

mod floats;
mod long_work;
mod neighbours;
mod noise;

use crate::support::{Desk, Finished, numbers, shared};
use beeplab_air::WhiteNoise;
use beeplab_dsp::tone_burst;
use num_complex::Complex32;
use std::io::Write;
use std::process::Stdio;

const OPTIONS: &str = "--round-samples 1024 --band=-30k:-10k --false-beep 1e-6 --json";

/// 300 rounds of cs16 at 250 kS/s, with a beep in rounds 5, 6 and 280.
fn recording() -> Vec<u8> {
    let mut samples = vec![Complex32::ZERO; 300 * 1024];
    WhiteNoise::new(1).fill(&mut samples, 0.05);
    for round in [5, 6, 280] {
        let tone = tone_burst(-20e3 / 250e3, 0.02, 1024, 16);
        for (sample, tone) in samples[round * 1024..].iter_mut().zip(tone) {
            *sample += tone;
        }
    }
    as_cs16(&samples)
}

fn as_cs16(samples: &[Complex32]) -> Vec<u8> {
    samples
        .iter()
        .flat_map(|x| [x.re, x.im])
        .flat_map(|part| ((part * 32768.0) as i16).to_le_bytes())
        .collect()
}

#[track_caller]
fn assert_hears_the_beeps(finished: Finished) {
    let found = finished.exits(0).json();
    assert_eq!(
        (&found["rate"], &found["rounds"], numbers(&found["heard"])),
        (&250e3.into(), &300.into(), vec![5.0, 6.0, 280.0])
    );
}

#[test]
fn beeps_are_found_with_and_without_a_noise_range() {
    let desk = Desk::new();
    desk.write("g001_433.92M_250k.cs16", recording());
    assert_hears_the_beeps(desk.run(&format!("detect g001_433.92M_250k.cs16 {OPTIONS}")));
    assert_hears_the_beeps(
        desk.run(&format!("detect g001_433.92M_250k.cs16 {OPTIONS} --noise-range 10k:100k")),
    );
    desk.run(&format!("detect g001_433.92M_250k.cs16 {OPTIONS} --noise-range 0:1M"))
        .exits(2)
        .says("has 307200 samples");
    desk.run("detect g001_433.92M_250k.cs16 --round-samples 1024 --band=100k:200k")
        .exits(2)
        .says("within ±125000 Hz");
}

#[test]
fn standard_input_reads_like_a_file_and_a_cut_off_sample_is_a_warning() {
    for range in ["", "--noise-range 100k:200k"] {
        let desk = Desk::new();
        let mut command =
            desk.command(&format!("detect - --format cs16 --rate 250k {OPTIONS} {range}"));
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        child.stdin.take().unwrap().write_all(&[recording(), vec![0; 3]].concat()).unwrap();
        assert_hears_the_beeps(
            Finished::from(child.wait_with_output().unwrap()).says("the last sample is cut off"),
        );
    }
}

#[test]
fn a_doubtful_choice_of_the_quiet_part_is_warned_of() {
    let warnings = |change: fn(usize, &mut Complex32)| {
        let (desk, mut samples) = (Desk::new(), vec![Complex32::ZERO; 200 * 1024]);
        WhiteNoise::new(1).fill(&mut samples, 0.05);
        for (index, sample) in samples.iter_mut().enumerate() {
            change(index, sample);
        }
        desk.write("a_250k.cs16", as_cs16(&samples));
        desk.run(&format!("detect a_250k.cs16 {OPTIONS}")).exits(0).stderr
    };
    assert_eq!(warnings(|_, _| {}), "");
    assert!(
        warnings(|index, sample| *sample *= if index / 1024 % 10 == 0 { 0.4 } else { 1.0 })
            .contains("it is unsteady")
    );
    let tone = |index: usize, sample: &mut Complex32| {
        *sample += Complex32::from_polar(0.1, (index % 16) as f32 * -std::f32::consts::FRAC_PI_8)
    };
    assert!(warnings(tone).contains("a tone at -15.625 kHz"));
    let twelve_bits = |_, sample: &mut Complex32| {
        for part in [&mut sample.re, &mut sample.im] {
            *part = part.clamp(-2048.0 / 32768.0, 2047.0 / 32768.0);
        }
    };
    assert!(warnings(twelve_bits).contains("clipped"));
}

/// The rounds heard in a shared recording.
fn heard(file: &str, options: &str) -> Option<Vec<f64>> {
    let desk = Desk::new();
    desk.link(&shared("recordings")?, "r");
    Some(numbers(&desk.run(&format!("detect r/{file} {options} --json")).exits(0).json()["heard"]))
}

#[test]
fn real_bursts_are_heard_and_the_noise_around_them_is_not() {
    let cases = [
        (
            "proove.data",
            "--format cu8 --rate 250k --round-samples 4096 --band=-30k:-10k",
            108..135,
            157..320,
        ),
        ("sigmf_test.sigmf-meta", "--round-samples 4096 --band=70k:100k", 6..19, 0..5),
        (
            "ClapperPlus_434_1MSPs.iq",
            "--format cf32 --round-samples 1024 --band=-50k:-20k",
            8..38,
            0..7,
        ),
    ];
    for (file, options, burst, noise) in cases {
        let Some(heard) = heard(file, options) else { return };
        let is_heard = |round: i32| heard.contains(&round.into());
        assert!(
            burst.into_iter().all(is_heard) && !noise.into_iter().any(is_heard),
            "{file}: {heard:?}"
        );
    }
}

#[test]
fn false_beeps_on_held_out_real_noise_stay_within_twice_the_budget() {
    let recordings = [
        ("proove.data", "--format cu8", 250e3, 640_000, 1_310_720),
        ("fm_2Msps.iq", "", 2e6, 20_480, 1_000_000),
    ];
    for (file, format, rate_hz, start, end) in recordings {
        // Between them these bands hold the spur, the DC spike, the FM station and the filter's edge.
        for low in [-0.5, -0.05, 0.01, 0.28] {
            let (band, learned) =
                (format!("{}:{}", low * rate_hz, (low + 0.1) * rate_hz), start + 20_480);
            let options = format!(
                "{format} --rate {rate_hz} --round-samples 512 --band={band} --noise-range {start}:{learned} --false-beep 0.01"
            );
            let Some(heard) = heard(file, &options) else { return };
            let held_out = f64::from(learned / 512)..f64::from(end / 512);
            let rate = heard.iter().filter(|round| held_out.contains(round)).count() as f64
                / (held_out.end - held_out.start);
            assert!(rate <= 0.02, "{file} at {band}: {rate}");
        }
    }
}
