//! The power of one window at each frequency of the band.
//!
//! The result is |Σ x[n]·e^(−2πi·f·n)|² / N with no taper: white noise reads its power per sample
//! at every frequency, and a tone reads N times its power. Points run from low to high frequency
//! at two to four per bin.

use crate::decimator::Decimator;
use crate::floor::quantile;
use crate::planned_fft::PlannedFft;
use crate::window::Window;
use multiversion::multiversion;
use num_complex::{Complex32, Complex64};
use std::f64::consts::{LN_2, TAU};
use std::ops::Range;

/// A meter of the power at each point of one band.
pub(crate) struct Periodogram {
    pub(crate) first_hz: f64,
    pub(crate) step_hz: f64,
    pub(crate) samples: usize,
    /// The band's lowest point, counted from DC.
    pub(crate) first_point: i64,
    decimator: Decimator,
    /// What a constant 1 becomes in the filter, to take the DC spike out after it.
    dc_response: Vec<Complex32>,
    /// Undoes the filter's droop and scales to the unit above.
    scale: Vec<f32>,
    /// The same for the rest of the transform, from the band's upper edge round to its lower one.
    scale_beside: Vec<f32>,
    /// The last window, after the filter.
    filtered: Vec<Complex32>,
    fft: PlannedFft,
    power: Vec<f32>,
}

/// The top of a peak in the spectrum.
#[derive(Clone, Copy)]
pub(crate) struct Peak {
    pub(crate) frequency_hz: f64,
    pub(crate) power: f32,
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
        let width = band.width_hz() / rate_hz;
        Self::with_decimator(window, Decimator::new(band.centre_hz() / rate_hz, width, samples))
    }

    /// A slower meter of the same points, whose transform also holds all that is outside the band.
    pub(crate) fn undecimated(window: &Window) -> Self {
        Self::with_decimator(window, Decimator::new(0.0, 1.0, window.samples))
    }

    fn with_decimator(window: &Window, mut decimator: Decimator) -> Self {
        let Window { rate_hz, samples, band } = *window;
        let size = (2 * samples.div_ceil(decimator.factor)).next_power_of_two();
        let step_hz = rate_hz / (size * decimator.factor) as f64;
        let first_point = (band.low_hz / step_hz).round() as i64;
        let points = ((band.high_hz / step_hz).round() as i64 - first_point + 1).min(size as i64);
        let mut scale = Vec::new();
        for place in 0..size as i64 {
            // Halfway round from the band's middle, the transform begins to show what is below it.
            let is_below_band = 2 * place >= points + size as i64;
            let point = first_point + if is_below_band { place - size as i64 } else { place };
            let gain = decimator.power_gain(point as f64 * step_hz / rate_hz);
            scale.push((1.0 / (samples as f64 * gain)) as f32);
        }
        let scale_beside = scale.split_off(points as usize);
        let mut dc_response = vec![Complex32::ZERO; decimator.output_samples(samples)];
        decimator.apply(&vec![Complex32::ONE; samples], &mut dc_response);
        Self {
            first_hz: first_point as f64 * step_hz,
            step_hz,
            samples,
            first_point,
            decimator,
            filtered: vec![Complex32::ZERO; dc_response.len()],
            dc_response,
            fft: PlannedFft::new(size),
            power: vec![0.0; scale.len()],
            scale,
            scale_beside,
        }
    }

    pub(crate) fn points(&self) -> usize {
        self.scale.len()
    }

    pub(crate) fn fft_size(&self) -> usize {
        self.fft.size()
    }

    pub(crate) fn is_decimated(&self) -> bool {
        self.decimator.factor > 1
    }

    /// Measures a window, optionally without its mean. Allocates nothing.
    pub(crate) fn measure(&mut self, window: &[Complex32], without_dc: bool) -> &[f32] {
        self.filter(window, without_dc);
        self.fft.transform(&self.filtered);
        self.fft.write_powers(self.first_point, &self.scale, &mut self.power);
        &self.power
    }

    /// The window as it goes into the transform.
    pub(crate) fn filter(&mut self, window: &[Complex32], without_dc: bool) -> &[Complex32] {
        assert_eq!(window.len(), self.samples, "a window has the length it was planned for");
        self.decimator.apply(window, &mut self.filtered);
        if without_dc {
            subtract_dc(&mut self.filtered, mean(window), &self.dc_response);
        }
        &self.filtered
    }

    /// The last window's power at each point.
    pub(crate) fn power(&self) -> &[f32] {
        &self.power
    }

    /// Whether the last window exceeds this power anywhere in the transform beside the band.
    pub(crate) fn exceeds_beside_band(&self, power: f32) -> bool {
        const BLOCK: usize = 256;
        let mut powers = [0.0; BLOCK];
        let mut first_point = self.first_point + self.points() as i64;
        let mut exceeds = false;
        for scale in self.scale_beside.chunks(BLOCK) {
            let powers = &mut powers[..scale.len()];
            self.fft.write_powers(first_point, scale, powers);
            // Without an early exit, the loop runs in vectors.
            for &beside in &*powers {
                exceeds |= beside > power;
            }
            first_point += BLOCK as i64;
        }
        exceeds
    }

    /// From a frequency in the band to the nearest one that decimation keeps out of the transform.
    pub(crate) fn sight_hz(&self, frequency_hz: f64) -> f64 {
        let middle_hz = self.first_hz + self.points() as f64 / 2.0 * self.step_hz;
        self.fft_size() as f64 / 2.0 * self.step_hz - (frequency_hz - middle_hz).abs()
    }

    /// The last transform of an undecimated meter. `point` may lie beyond the band's upper edge.
    pub(crate) fn undecimated_value(&self, point: usize) -> Complex32 {
        self.fft.point(self.first_point + point as i64)
    }

    /// The power of that value.
    pub(crate) fn undecimated_power(&self, point: usize) -> f64 {
        f64::from(self.undecimated_value(point).norm_sqr() * self.scale[0])
    }

    /// The power of noise that has the median of these points. At most `most` of them are read.
    pub(crate) fn undecimated_median(&self, points: Range<usize>, most: usize) -> f64 {
        let stride = points.len().div_ceil(most);
        quantile(points.step_by(stride).map(|point| self.undecimated_power(point)), 0.5) / LN_2
    }

    /// The last window's highest point, whatever the floor there.
    pub(crate) fn highest_peak(&self) -> Peak {
        let mut highest = 0;
        for (point, &power) in self.power.iter().enumerate() {
            if power > self.power[highest] {
                highest = point;
            }
        }
        self.peak_at(highest)
    }

    /// The last window's peak, as it is at `point`.
    pub(crate) fn peak_at(&self, point: usize) -> Peak {
        Peak { frequency_hz: self.first_hz + point as f64 * self.step_hz, power: self.power[point] }
    }

    /// The same peak at its very top, which may lie between two points.
    pub(crate) fn refined_peak(&self, point: usize) -> Peak {
        let at_point = self.peak_at(point);
        if point == 0 || point + 1 == self.points() {
            return at_point;
        }
        // A parabola fits the fourth root of a tone's power closely.
        let left = fourth_root(self.power[point - 1]);
        let top = fourth_root(self.power[point]);
        let right = fourth_root(self.power[point + 1]);
        let offset = (0.5 * (right - left) / (2.0 * top - left - right)).clamp(-0.5, 0.5);
        let cycles = (self.first_point as f64 + point as f64 + offset) / self.fft_size() as f64;
        let power = transform_at(&self.filtered, cycles).norm_sqr() as f32 * self.scale[point];
        if power > at_point.power {
            return Peak { frequency_hz: at_point.frequency_hz + offset * self.step_hz, power };
        }
        at_point
    }
}

fn fourth_root(power: f32) -> f64 {
    f64::from(power).sqrt().sqrt()
}

/// The transform of `samples` at any frequency.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn transform_at(samples: &[Complex32], cycles_per_sample: f64) -> Complex64 {
    // Eight interleaved sums keep the processor busy where one would wait on itself.
    let step = Complex64::cis(-TAU * cycles_per_sample);
    let stride = step.powu(8);
    let (blocks, rest) = samples.as_chunks::<8>();
    let mut re = [0.0; 8];
    let mut im = [0.0; 8];
    for (lane, sample) in rest.iter().enumerate() {
        re[lane] = sample.re.into();
        im[lane] = sample.im.into();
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
            let first_hz = periodogram.first_hz;
            let step_hz = periodogram.step_hz;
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
    fn a_refined_peak_has_a_tones_full_power_between_points() {
        let window =
            Window { rate_hz: 4096.0, samples: 4096, band: Band { low_hz: 400.0, high_hz: 800.0 } };
        let mut periodogram = Periodogram::new(&window);
        periodogram.measure(&tone_burst(500.24 / 4096.0, 1.0, 4096, 0), false);
        let Peak { frequency_hz, power } = periodogram.refined_peak(200);
        assert!((frequency_hz - 500.24).abs() < 0.01 && (power / 4096.0 - 1.0).abs() < 2e-3);
    }
}
