//! Finding neighbours: signals outside the band that are strong enough to leak into it.
//!
//! A window cuts a carrier off at both ends, and each cut spreads some of its power over the whole
//! spectrum. That is spectral leakage. It falls only with the square of the distance.

use crate::periodogram::{Peak, Periodogram};
use crate::window::Window;
use std::f64::consts::PI;

/// Any nearer, a neighbour cannot be told from a beep at the band's edge.
const MIN_DISTANCE_BINS: f64 = 2.0;
/// What is not this much stronger than the band's peak may be that peak's own skirt.
const MIN_OVER_PEAK: f64 = 4.0;
/// Noise never stands this far over its level.
const MIN_OVER_NOISE: f64 = 50.0;
/// A leak of this share of a peak's power begins to matter to it.
const HARMFUL_SHARE_OF_PEAK: f64 = 0.005;
/// A leak of this share of the noise costs hardly any false beeps.
const HARMLESS_SHARE_OF_NOISE: f64 = 0.05;
/// Each click is a cut like the window's two ends. A dozen seldom add up to more than this.
const MAX_CLICKS_OVER_LEAK: f64 = 25.0;
/// The decimating filter may fold this share of a carrier into the band, however far away it is.
const FOLDED_SHARE: f64 = 1e-6;
/// So many points of the spectrum give the noise's level.
const NOISE_POINTS: usize = 256;
/// A narrower band says too little of it, and is judged together with what lies above it.
const MIN_BAND_POINTS: usize = 32;

/// One point of the spectrum at which a neighbour stands.
struct StrongPoint {
    frequency_hz: f64,
    power: f64,
    /// To the nearer edge of the band.
    distance_hz: f64,
    /// The most that it leaks to that edge.
    leak: f64,
}

/// The neighbours in one window.
pub(crate) struct Neighbours {
    window: Window,
    points: Vec<StrongPoint>,
    points_per_bin: f64,
    noise_power: f64,
}

/// The most that an untapered window leaks of a carrier's power, this far from it.
pub(crate) fn leaked_share(window: Window, distance_hz: f64) -> f64 {
    let sine = (PI * distance_hz / window.rate_hz).sin();
    (window.samples as f64 * sine).powi(-2).max(FOLDED_SHARE)
}

/// A quick look at the detector's own spectrum, which spares most windows the long search.
/// `window_power` is that of the samples at all frequencies together.
pub(crate) fn may_disturb(
    window: Window,
    spectrum: &Periodogram,
    window_power: f32,
    peak: Peak,
) -> bool {
    if spectrum.exceeds_beside_band(MIN_OVER_PEAK as f32 * peak.power) {
        return true;
    }
    // At worst, all the window's power is a carrier just out of the spectrum's sight.
    let share = leaked_share(window, spectrum.sight_hz(peak.frequency_hz));
    let worst_leak = f64::from(window_power) * window.samples as f64 * share;
    spectrum.is_decimated() && worst_leak > HARMFUL_SHARE_OF_PEAK * f64::from(peak.power)
}

/// Leaks only add, so the lower of two medians counts: the whole spectrum's, and the band's.
fn noise_power(spectrum: &Periodogram) -> f64 {
    let whole = spectrum.undecimated_median(0..spectrum.fft_size(), NOISE_POINTS);
    let band_points = spectrum.points().max(MIN_BAND_POINTS);
    whole.min(spectrum.undecimated_median(0..band_points, NOISE_POINTS))
}

impl Neighbours {
    /// Searches the last window of an undecimated periodogram, whose band has this `peak`.
    pub(crate) fn find(window: Window, spectrum: &Periodogram, peak: Peak) -> Self {
        let noise_power = noise_power(spectrum);
        let least_power = (MIN_OVER_PEAK * f64::from(peak.power)).max(MIN_OVER_NOISE * noise_power);
        let mut points = Vec::new();
        // The spectrum is a circle, so going up from the band's upper edge leads to its lower one.
        for point in spectrum.points()..spectrum.fft_size() {
            let power = spectrum.undecimated_power(point);
            if power <= least_power {
                continue;
            }
            let steps_away = (point + 1 - spectrum.points()).min(spectrum.fft_size() - point);
            let distance_hz = steps_away as f64 * spectrum.step_hz;
            if distance_hz >= MIN_DISTANCE_BINS * window.bin_hz() {
                let frequency_hz = spectrum.first_hz + point as f64 * spectrum.step_hz;
                let leak = power * leaked_share(window, distance_hz);
                points.push(StrongPoint { frequency_hz, power, distance_hz, leak });
            }
        }
        Self { window, points, points_per_bin: window.bin_hz() / spectrum.step_hz, noise_power }
    }

    /// The most that the window's ends leak of them to a frequency.
    fn leak_at(&self, frequency_hz: f64) -> f64 {
        let mut leak = 0.0;
        for point in &self.points {
            leak += point.power * leaked_share(self.window, point.frequency_hz - frequency_hz);
        }
        leak / self.points_per_bin
    }

    /// Whether their leak can have made this peak, or changed its level.
    pub(crate) fn disturb(&self, peak: Peak) -> bool {
        self.leak_at(peak.frequency_hz) > HARMFUL_SHARE_OF_PEAK * f64::from(peak.power)
    }

    /// Whether switching them can have made this peak. A higher one is a signal in the band.
    pub(crate) fn can_click(&self, peak: Peak) -> bool {
        f64::from(peak.power) < MAX_CLICKS_OVER_LEAK * self.leak_at(peak.frequency_hz)
    }

    /// The point from which most leaks into the band.
    fn worst_point(&self) -> Option<&StrongPoint> {
        self.points.iter().max_by(|one, other| one.leak.total_cmp(&other.leak))
    }

    /// All their power, at the frequency from which most leaks into the band.
    pub(crate) fn as_one_carrier(&self) -> Peak {
        let power: f64 = self.points.iter().map(|point| point.power).sum();
        let frequency_hz = self.worst_point().map_or(0.0, |point| point.frequency_hz);
        Peak { frequency_hz, power: (power / self.points_per_bin) as f32 }
    }

    /// The length of the shortest ramp that makes their leak harmless in the whole band.
    pub(crate) fn ramp_samples(&self) -> f64 {
        let Some(worst) = self.worst_point() else { return 0.0 };
        // A carrier that is on for only part of the window is spread over many points.
        let leak_sum: f64 = self.points.iter().map(|point| point.leak).sum();
        let mut longest = self.ramp_for(leak_sum / self.points_per_bin, worst.distance_hz);
        for point in &self.points {
            if point.leak > HARMLESS_SHARE_OF_NOISE * self.noise_power {
                longest = longest.max(self.ramp_for(point.leak, point.distance_hz));
            }
        }
        longest.min(self.window.samples as f64 / 2.0)
    }

    /// A ramp that lasts x cycles of the distance divides a leak's amplitude by about πx³.
    fn ramp_for(&self, leak: f64, distance_hz: f64) -> f64 {
        let amplitude_ratio = (leak / (HARMLESS_SHARE_OF_NOISE * self.noise_power)).sqrt();
        let cycles = 1.0 + (amplitude_ratio / PI).cbrt();
        cycles * self.window.rate_hz / distance_hz
    }
}
