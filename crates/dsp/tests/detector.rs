//! The detector on seeded Gaussian noise.

use beeplab_dsp::internal::{CoarseSearch, DualDetector, NoiseFinder};
use beeplab_dsp::{
    Band, Detector, NoiseLearner, NoiseModel, NoiseProblem, Threshold, Window, from_db, tone_burst,
};
use num_complex::Complex32;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

const NOISE_POWER: f64 = 1e-3;

/// The rate equals the length, so that a hertz is a bin. The band is 10% of the rate.
fn window(samples: usize) -> Window {
    let rate_hz = samples as f64;
    Window { rate_hz, samples, band: Band { low_hz: 0.125 * rate_hz, high_hz: 0.225 * rate_hz } }
}

struct Receiver {
    window: Window,
    rng: Xoshiro256PlusPlus,
    noise: Vec<Complex32>,
}

impl Receiver {
    fn new(window: Window) -> Self {
        Self {
            window,
            rng: Xoshiro256PlusPlus::seed_from_u64(1),
            noise: vec![Complex32::ZERO; window.samples],
        }
    }

    /// Noise `shift_db` off its usual power, plus tones given as `(hertz, E/N₀ in dB)`.
    fn receive(&mut self, shift_db: f64, tones: &[(f64, f64)]) -> &[Complex32] {
        let deviation = (NOISE_POWER * from_db(shift_db) / 2.0).sqrt() as f32;
        for sample in &mut self.noise {
            *sample =
                Complex32::new(self.rng.sample(StandardNormal), self.rng.sample(StandardNormal))
                    * deviation;
        }
        let Window { rate_hz, samples, .. } = self.window;
        for &(hertz, level_db) in tones {
            let amplitude = (from_db(level_db) * NOISE_POWER / samples as f64).sqrt();
            let tone = tone_burst(hertz / rate_hz, amplitude, samples, 0);
            for (sample, tone) in self.noise.iter_mut().zip(tone) {
                *sample += tone;
            }
        }
        &self.noise
    }

    fn learn(&mut self, windows: usize, tones: &[(f64, f64)]) -> NoiseModel {
        let mut learner = NoiseLearner::new(self.window);
        for _ in 0..windows {
            learner.add(self.receive(0.0, tones));
        }
        learner.finish().unwrap()
    }

    fn detector(&mut self, windows: usize, tones: &[(f64, f64)], false_beep: f64) -> Detector {
        Detector::new(&self.learn(windows, tones), Threshold { false_beep, at_least_db: None })
    }

    fn share_heard(
        &mut self,
        detector: &mut Detector,
        rounds: usize,
        shift_db: f64,
        tones: &[(f64, f64)],
    ) -> f64 {
        (0..rounds).filter(|_| detector.read(self.receive(shift_db, tones)).heard()).count() as f64
            / rounds as f64
    }
}

#[test]
fn nine_in_ten_are_heard_one_decibel_above_the_bound_anywhere_in_the_band() {
    let mut receiver = Receiver::new(window(4096));
    let mut detector = receiver.detector(64, &[], 0.001);
    for hertz in [512.0, 512.25, 700.0, 700.25, 700.5, 921.6] {
        let heard = receiver.share_heard(&mut detector, 1000, 0.0, &[(hertz, 12.94 + 1.0)]);
        assert!(heard >= 0.9, "{heard} at {hertz} Hz");
    }
}

#[test]
fn false_beeps_on_white_noise_stay_within_the_budget_and_use_it() {
    for (samples, learned, rounds) in [(256, 200, 60_000), (1000, 30, 30_000), (4096, 2, 10_000)] {
        let mut receiver = Receiver::new(window(samples));
        let mut detector = receiver.detector(learned, &[], 0.01);
        let rate = receiver.share_heard(&mut detector, rounds, 0.0, &[]);
        assert!((0.002..=0.01).contains(&rate), "{rate} with {samples} samples");
    }
}

#[test]
fn a_spur_and_a_dc_spike_are_not_beeps_and_hide_none() {
    let mut window = window(1024);
    window.band = Band { low_hz: -40.0, high_hz: 60.0 };
    let mut receiver = Receiver::new(window);
    let steady = [(0.0, 70.0), (30.3, 25.0)];
    let mut detector = receiver.detector(20, &steady, 0.01);
    assert!(receiver.share_heard(&mut detector, 3000, 0.0, &steady) <= 0.01);
    assert!(
        receiver.share_heard(&mut detector, 300, 0.0, &[steady[0], steady[1], (-12.0, 16.0)])
            > 0.95
    );
}

#[test]
fn a_neighbour_of_any_strength_costs_neither_false_beeps_nor_sensitivity() {
    // The band is 128 to 230 Hz. The weakest neighbour leaks too little to be heard itself.
    for neighbour in [(270.3, 42.0), (270.3, 50.0), (88.6, 65.0), (310.0, 80.0), (-80.4, 90.0)] {
        for learned_with in [&[][..], &[neighbour]] {
            let mut receiver = Receiver::new(window(1024));
            let mut detector = receiver.detector(100, learned_with, 0.01);
            let rate = receiver.share_heard(&mut detector, 2000, 0.0, &[neighbour]);
            assert!(rate <= 0.0125, "{rate} beside {neighbour:?}");
            let reading = detector.read(receiver.receive(0.0, &[neighbour]));
            assert!(reading.floor_shift_db < 1.0, "{reading:?} beside {neighbour:?}");
            let heard = receiver.share_heard(&mut detector, 500, 0.0, &[neighbour, (225.0, 14.0)]);
            assert!(heard >= 0.9, "{heard} beside {neighbour:?}");
        }
    }
}

#[test]
fn a_beep_keeps_its_level_beside_a_neighbour_and_at_the_bands_edge() {
    let mut receiver = Receiver::new(window(1024));
    let mut detector = receiver.detector(100, &[], 0.001);
    let cases: [(&[_], f32); 3] = [
        (&[(230.0, 40.0)], 0.3),
        (&[(180.0, 40.0), (234.0, 30.0)], 0.3),
        (&[(225.0, 40.0), (270.3, 80.0)], 0.9),
    ];
    for (tones, most_db) in cases {
        let reading = detector.read(receiver.receive(0.0, tones));
        assert!((reading.level_db - 40.0).abs() < most_db, "{reading:?} of {tones:?}");
    }
}

#[test]
fn bands_of_a_bin_or_two_near_dc_keep_the_budget_with_or_without_a_spike() {
    let bands = [(-0.16, 0.16), (0.1, 0.4), (-0.6, 0.6), (-0.9, -0.3), (-1.0, 1.0), (0.0, 2.0)];
    // The last offset is small beside the station, but not beside the band's noise.
    let steady_tones: [&[_]; 4] =
        [&[], &[(0.0, -5.0)], &[(0.0, 50.0)], &[(0.0, 15.0), (20.0, 45.0)]];
    for (low_hz, high_hz) in bands {
        for steady in steady_tones {
            let mut receiver =
                Receiver::new(Window { band: Band { low_hz, high_hz }, ..window(64) });
            let mut detector = receiver.detector(200, steady, 0.01);
            let rate = receiver.share_heard(&mut detector, 4000, 0.0, steady);
            assert!(rate <= 0.0125, "{rate} in {low_hz}:{high_hz} with {steady:?}");
        }
    }
}

#[test]
fn a_beep_at_dc_is_heard_where_there_is_no_spike() {
    let band = Band { low_hz: -0.16, high_hz: 0.16 };
    let mut receiver = Receiver::new(Window { band, ..window(256) });
    let mut detector = receiver.detector(200, &[], 0.001);
    assert!(receiver.share_heard(&mut detector, 300, 0.0, &[(0.0, 14.0)]) > 0.95);
}

#[test]
fn the_coarse_search_hears_what_the_detector_hears() {
    // A strong spur exactly on a bin leaks only between the bins, where the search estimates.
    let steady_tones: [&[_]; 3] = [&[], &[(0.0, 40.0), (100.3, 20.0)], &[(100.0, 56.0)]];
    // Bands begin and end on a bin or between two, and the last is the whole spectrum.
    let cases =
        [(1024, 400.0, 0), (1000, 400.0, 1), (1024, 400.0, 2), (1024, 400.5, 0), (1024, 512.0, 0)];
    for (samples, edge_hz, steady_index) in cases {
        let steady = steady_tones[steady_index];
        let band = Band { low_hz: -edge_hz, high_hz: edge_hz };
        let mut receiver = Receiver::new(Window { band, ..window(samples) });
        let noise = receiver.learn(100, steady);
        let threshold = Threshold { false_beep: 0.001, at_least_db: None };
        let mut detector = Detector::new(&noise, threshold);
        let mut search = CoarseSearch::new(Detector::new(&noise, threshold));
        let mut heard = 0;
        let mut differences = 0;
        for round in 0..9000 {
            let mut tones = steady.to_vec();
            if round % 3 == 0 {
                let anywhere_hz = receiver.rng.random_range(-edge_hz..edge_hz);
                let places_hz = [-edge_hz, edge_hz, anywhere_hz];
                tones.push((places_hz[(round / 3 % 10).min(2)], detector.threshold_db()));
            }
            let window = receiver.receive(0.0, &tones);
            let is_heard = detector.read(window).heard();
            heard += u32::from(is_heard);
            differences += u32::from(is_heard != search.hear(window).is_some());
        }
        // The two follow the noise's level a hair apart, which tips a beep right at the threshold.
        assert!(heard > 100 && 100 * differences <= heard, "{differences} of {heard}, {steady:?}");
    }
}

#[test]
fn a_dual_detector_reads_as_two_detectors_do_and_starts_afresh_after_a_reset() {
    let mut receiver = Receiver::new(window(1024));
    let noise = receiver.learn(30, &[]);
    let strict = Threshold { false_beep: 1e-6, at_least_db: None };
    let loose = Threshold { false_beep: 0.1, at_least_db: None };
    let mut dual = DualDetector::new(&noise, strict, Some(loose));
    for _ in 0..2 {
        let mut first = Detector::new(&noise, strict);
        let mut second = Detector::new(&noise, loose);
        for round in 0..100 {
            let neighbour = (270.3, f64::from(round % 8) * 10.0);
            let window = receiver.receive(2.0, &[(170.3, 12.0), neighbour]);
            assert_eq!(dual.read(window, false).second, Some(second.peek(window)));
            let both = dual.read(window, true);
            assert_eq!(both.first, first.read(window));
            assert_eq!(both.second, Some(second.read(window)));
        }
        dual.reset();
    }
}

#[test]
fn slow_drift_is_followed_but_a_burst_that_fills_the_band_is_heard() {
    let mut receiver = Receiver::new(window(2048));
    let mut detector = receiver.detector(30, &[], 0.001);
    assert_eq!(receiver.share_heard(&mut detector, 200, 12.0, &[]), 1.0);
    let drifting = (0..1000)
        .filter(|&round| detector.read(receiver.receive(f64::from(round) * 0.006, &[])).heard());
    assert!(drifting.count() <= 4);
    assert!((detector.read(receiver.receive(6.0, &[])).floor_shift_db - 6.0).abs() < 0.5);
}

#[test]
fn a_reading_gives_the_tones_level_and_frequency() {
    let mut receiver = Receiver::new(window(4096));
    let reading = receiver.detector(64, &[], 0.001).read(receiver.receive(0.0, &[(600.3, 45.0)]));
    assert!(
        (reading.level_db - 45.0).abs() < 0.5 && (reading.frequency_hz - 600.3).abs() < 0.05,
        "{reading:?}"
    );
}

#[test]
fn unfit_noise_is_named() {
    let problems = |change: fn(usize, Complex32) -> Complex32| {
        let mut receiver = Receiver::new(window(1024));
        let mut learner = NoiseLearner::new(window(1024));
        for round in 0..20 {
            learner.add(
                &receiver.receive(0.0, &[]).iter().map(|&x| change(round, x)).collect::<Vec<_>>(),
            );
        }
        learner.finish().unwrap().problems
    };
    assert_eq!(problems(|_, x| x), []);
    assert_eq!(problems(|_, x| x * 100.0), []);
    let clipped = problems(|_, x| Complex32::new((x.re * 30.0).clamp(-1.0, 1.0), x.im));
    assert!(matches!(clipped[..], [NoiseProblem::Clipped { .. }]));
    assert!(matches!(problems(|_, _| Complex32::ZERO)[..], [NoiseProblem::TooQuiet { .. }]));
    assert!(matches!(
        problems(|round, x| x * (1 + round % 2) as f32)[..],
        [NoiseProblem::Unsteady { .. }]
    ));
}

#[test]
fn the_quiet_part_leaves_out_bursts_and_frequent_weak_tones_but_not_a_spur() {
    let mut receiver = Receiver::new(window(4096));
    let mut finder = NoiseFinder::new(window(4096));
    let spur = (800.0, 20.0);
    for round in 0..120 {
        finder.add(match round % 3 {
            0 => receiver.receive(0.0, &[spur]),
            1 => receiver.receive(0.0, &[spur, (600.0, 16.0)]),
            _ => receiver.receive(10.0, &[spur]),
        });
    }
    let quiet = finder.finish().windows;
    assert!(quiet.len() >= 36 && quiet.iter().all(|round| round % 3 == 0), "{quiet:?}");
}

#[test]
fn digital_silence_is_the_quiet_part_only_where_there_is_no_noise() {
    let quiet_beside_silence = |noise_db: f64, tones: &[(f64, f64)]| {
        let mut receiver = Receiver::new(window(1024));
        let mut finder = NoiseFinder::new(window(1024));
        for _ in 0..10 {
            finder.add(&[Complex32::ZERO; 1024]);
            finder.add(receiver.receive(noise_db, tones));
        }
        finder.finish().windows.iter().map(|index| index % 2).collect::<Vec<_>>()
    };
    assert_eq!(quiet_beside_silence(0.0, &[]), [1; 10]);
    assert_eq!(quiet_beside_silence(-200.0, &[(150.0, 30.0)]), [0; 10]);
}
