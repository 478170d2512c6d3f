//! The power of one window at each frequency of the band.
//!
//! The result is |Σ x[n]·e^(−2πi·f·n)|² / N with no taper: white noise reads its power per sample
//! at every frequency, and a tone reads N times its power. Points run from low to high frequency
//! at two to four per bin.

use crate::decimator::Decimator;
use crate::planned_fft::PlannedFft;
use crate::wide_fft::WideFft;
use crate::window::Window;
use multiversion::multiversion;
use num_complex::{Complex32, Complex64};
use std::f64::consts::TAU;

enum Transform {
    Planned(PlannedFft),
    Wide(Box<WideFft>),
}

pub(crate) struct Periodogram {
    pub(crate) first_hz: f64,
    pub(crate) step_hz: f64,
    samples: usize,
    /// The transform's length, with its padding.
    size: usize,
    first_point: i64,
    decimator: Decimator,
    /// What a constant 1 becomes in the filter, to take the DC spike out after it.
    dc_response: Vec<Complex32>,
    /// Undoes the filter's droop and scales to the unit above.
    scale: Vec<f32>,
    /// The filtered window, then zeros.
    padded: Vec<Complex32>,
    transform: Transform,
}

#[multiversion(targets("x86_64+avx2"))]
pub(crate) fn mean(samples: &[Complex32]) -> Complex32 {
    let (chunks, rest) = bytemuck::cast_slice::<_, f32>(samples).as_chunks::<32>();
    let mut sums = [0.0f32; 32];
    for chunk in chunks {
        sums = std::array::from_fn(|lane| sums[lane] + chunk[lane]);
    }
    let pairs = sums.chunks_exact(2).chain(rest.chunks_exact(2));
    pairs.map(|pair| Complex32::new(pair[0], pair[1])).sum::<Complex32>() / samples.len() as f32
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn subtract_dc(filtered: &mut [Complex32], dc: Complex32, dc_response: &[Complex32]) {
    for (sample, unit) in filtered.iter_mut().zip(dc_response) {
        *sample -= dc * unit;
    }
}

impl Periodogram {
    pub(crate) fn new(window: &Window) -> Self {
        let Window { rate_hz, samples, band } = *window;
        let mut decimator =
            Decimator::new(band.centre_hz() / rate_hz, band.width_hz() / rate_hz, samples);
        let size = (2 * samples.div_ceil(decimator.factor)).next_power_of_two();
        let step_hz = rate_hz / (size * decimator.factor) as f64;
        let first_point = (band.low_hz / step_hz).round() as i64;
        let points = ((band.high_hz / step_hz).round() as i64 - first_point + 1).min(size as i64);
        let scale = (first_point..first_point + points).map(|point| {
            (1.0 / (samples as f64 * decimator.power_gain(point as f64 * step_hz / rate_hz))) as f32
        });
        let scale: Vec<f32> = scale.collect();
        let mut dc_response = vec![Complex32::ZERO; decimator.output_samples(samples)];
        decimator.apply(&vec![Complex32::ONE; samples], &mut dc_response);

        let mut wide = None;
        if decimator.factor == 1 {
            wide = WideFft::new(size / 2, 1.0 / samples as f64);
        }
        let (transform, padded_samples) = match wide {
            Some(wide) => (Transform::Wide(Box::new(wide)), size / 2),
            None => (Transform::Planned(PlannedFft::new(size, first_point, scale.len())), size),
        };
        Self {
            first_hz: first_point as f64 * step_hz,
            step_hz,
            samples,
            size,
            first_point,
            decimator,
            dc_response,
            padded: vec![Complex32::ZERO; padded_samples],
            scale,
            transform,
        }
    }

    pub(crate) fn points(&self) -> usize {
        self.scale.len()
    }

    /// Measures a window, optionally without its mean. Allocates nothing.
    pub(crate) fn measure(&mut self, window: &[Complex32], without_dc: bool) -> &[f32] {
        self.filter(window, without_dc);
        match &mut self.transform {
            Transform::Planned(fft) => fft.measure(&self.padded, &self.scale),
            Transform::Wide(fft) => fft.measure(&self.padded),
        }
        self.power()
    }

    /// Where the band's points begin among those of a [`WideFft`], if it has one.
    pub(crate) fn first_wide_point(&self) -> Option<usize> {
        let first = (self.first_point + self.size as i64 / 2) as usize;
        matches!(self.transform, Transform::Wide(_)).then_some(first)
    }

    /// Measures only the bins of a wide band. There is no `power` or `summit` to ask for then.
    pub(crate) fn measure_bins(&mut self, window: &[Complex32], without_dc: bool) {
        let is_ready = !without_dc && window.len() == self.padded.len();
        if !is_ready {
            self.filter(window, without_dc);
        }
        if let Transform::Wide(fft) = &mut self.transform {
            fft.measure_bins(if is_ready { window } else { &self.padded });
        }
    }

    pub(crate) fn wide_fft(&self) -> Option<&WideFft> {
        match &self.transform {
            Transform::Planned(_) => None,
            Transform::Wide(fft) => Some(fft),
        }
    }

    fn filter(&mut self, window: &[Complex32], without_dc: bool) {
        assert_eq!(window.len(), self.samples, "a window has the length it was planned for");
        let filtered = &mut self.padded[..self.dc_response.len()];
        self.decimator.apply(window, filtered);
        if without_dc {
            subtract_dc(filtered, mean(window), &self.dc_response);
        }
    }

    /// The last window's power at each point.
    pub(crate) fn power(&self) -> &[f32] {
        match &self.transform {
            Transform::Planned(fft) => fft.powers(),
            Transform::Wide(fft) => {
                let first = (self.first_point + self.size as i64 / 2) as usize;
                &fft.powers()[first..first + self.points()]
            }
        }
    }

    /// The summit of the peak at `point` in the last window: its frequency and its power.
    pub(crate) fn summit(&self, point: usize) -> (f64, f32) {
        let at_point = (self.first_hz + point as f64 * self.step_hz, self.power()[point]);
        let Some(&[left, top, right]) =
            point.checked_sub(1).and_then(|at| self.power().get(at..at + 3))
        else {
            return at_point;
        };
        // A parabola fits the fourth root of a tone's power closely.
        let [left, top, right] = [left, top, right].map(|power| f64::from(power).sqrt().sqrt());
        let offset = (0.5 * (right - left) / (2.0 * top - left - right)).clamp(-0.5, 0.5);
        let cycles = (self.first_point as f64 + point as f64 + offset) / self.size as f64;
        let filtered = &self.padded[..self.dc_response.len()];
        let power = transform_at(filtered, cycles).norm_sqr() as f32 * self.scale[point];
        if power > at_point.1 { (at_point.0 + offset * self.step_hz, power) } else { at_point }
    }
}

/// The transform of `samples` at any frequency.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn transform_at(samples: &[Complex32], cycles_per_sample: f64) -> Complex64 {
    // Eight interleaved sums keep the processor busy where one would wait on itself.
    let step = Complex64::cis(-TAU * cycles_per_sample);
    let stride = step.powu(8);
    let (blocks, rest) = samples.as_chunks::<8>();
    let (mut re, mut im) = ([0.0; 8], [0.0; 8]);
    for (lane, sample) in rest.iter().enumerate() {
        (re[lane], im[lane]) = (sample.re.into(), sample.im.into());
    }
    for block in blocks.iter().rev() {
        for lane in 0..8 {
            let turned = Complex64::new(re[lane], im[lane]) * stride;
            re[lane] = turned.re + f64::from(block[lane].re);
            im[lane] = turned.im + f64::from(block[lane].im);
        }
    }
    let mut total = Complex64::ZERO;
    for lane in (0..8).rev() {
        total = total * step + Complex64::new(re[lane], im[lane]);
    }
    total
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tone::tone_burst;
    use crate::window::Band;
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    fn plain_power(window: &[Complex32], cycles_per_sample: f64) -> f64 {
        let term = |(n, x): (usize, &Complex32)| {
            Complex64::new(x.re.into(), x.im.into())
                * Complex64::cis(-TAU * cycles_per_sample * n as f64)
        };
        window.iter().enumerate().map(term).sum::<Complex64>().norm_sqr() / window.len() as f64
    }

    #[test]
    fn the_fast_path_matches_a_plain_transform() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        let cases = [
            (1024, 0.1, 0.2),
            (1000, -0.03, 0.02),
            (2051, 0.3, 0.31),
            (300, -0.4, -0.25),
            (17, -0.5, 0.5),
            (512, -0.5, 0.5),
            (300, 0.1, 0.5),
        ];
        for (samples, low_hz, high_hz) in cases {
            let noise: Vec<_> =
                (0..samples).map(|_| Complex32::new(rng.random(), rng.random())).collect();
            let centred: Vec<_> = noise.iter().map(|sample| sample - mean(&noise)).collect();
            let mut periodogram =
                Periodogram::new(&Window { rate_hz: 1.0, samples, band: Band { low_hz, high_hz } });
            let (first_hz, step_hz) = (periodogram.first_hz, periodogram.step_hz);
            for (point, &power) in periodogram.measure(&noise, true).iter().enumerate() {
                let expected = plain_power(&centred, first_hz + point as f64 * step_hz);
                // What is left is aliased noise, 60 dB below the noise's amplitude of 0.41.
                assert!(
                    (f64::from(power).sqrt() - expected.sqrt()).abs() < 2e-3,
                    "{samples} samples, point {point}"
                );
            }
        }
    }

    #[test]
    fn the_summit_has_a_tones_full_power_between_points() {
        let window =
            Window { rate_hz: 4096.0, samples: 4096, band: Band { low_hz: 400.0, high_hz: 800.0 } };
        let mut periodogram = Periodogram::new(&window);
        periodogram.measure(&tone_burst(500.24 / 4096.0, 1.0, 4096, 0), false);
        let (frequency_hz, power) = periodogram.summit(200);
        assert!((frequency_hz - 500.24).abs() < 0.01 && (power / 4096.0 - 1.0).abs() < 2e-3);
    }
}
