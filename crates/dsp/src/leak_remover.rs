//! Measuring a window again, without what neighbours leak into the band.
//!
//! A taper stops the leak but costs sensitivity. So only a window with a neighbour is tapered, and
//! only as much as that neighbour needs.

use crate::clicks::ClickFinder;
use crate::neighbours::{Neighbours, leaked_share};
use crate::periodogram::{Peak, Periodogram};
use crate::taper::Taper;
use crate::window::Window;
use num_complex::Complex32;

/// Bounds the time that one window takes.
const MAX_CLICKS: usize = 12;
/// Clicks are faded out only while this share of the window is left to hear a beep in.
const MIN_KEPT_SHARE: f64 = 0.2;
/// A ramp is lengthened only if it is too short by this factor.
const WORTHWHILE_GROWTH: f64 = 1.2;
/// What is left of clicks is measured at steps of so many bins, and so many to either side.
const SPLASH_STEP_BINS: f64 = 4.0;
const SPLASH_REACH_BINS: f64 = 12.0;
const SPLASH_POINTS: usize = 32;
/// The median of so few bins often doubles by chance, but seldom more.
const MIN_SPLASH_OVER_FLOOR: f32 = 2.0;

/// A second meter of the band, for windows that may have a neighbour.
pub(crate) struct LeakRemover {
    window: Window,
    /// Undecimated, so that it shows the neighbours and folds none of them into the band.
    pub(crate) periodogram: Periodogram,
    /// The last window, as it was measured.
    pub(crate) tapered: Vec<Complex32>,
    click_finder: ClickFinder,
    /// The sample of each click in the last window.
    clicks: Vec<f64>,
    /// The neighbours of the last window, taken together.
    carrier: Peak,
}

impl LeakRemover {
    pub(crate) fn new(window: Window) -> Self {
        let periodogram = Periodogram::undecimated(&window);
        let click_finder = ClickFinder::new(&periodogram);
        Self {
            window,
            periodogram,
            tapered: vec![Complex32::ZERO; window.samples],
            click_finder,
            clicks: Vec::new(),
            carrier: Peak { frequency_hz: 0.0, power: 0.0 },
        }
    }

    /// Measures the window without leaks. False if no neighbour disturbs `peak`, the highest in
    /// the untapered band; the untapered measurement then stands.
    pub(crate) fn remove(&mut self, samples: &[Complex32], without_dc: bool, peak: Peak) -> bool {
        self.periodogram.measure(samples, without_dc);
        let neighbours = Neighbours::find(self.window, &self.periodogram, peak);
        self.carrier = neighbours.as_one_carrier();
        if !neighbours.disturb(peak) {
            return false;
        }
        self.fade_cuts(samples, without_dc, &neighbours);
        true
    }

    /// Whether the last window had a neighbour, even one that did no harm.
    pub(crate) fn saw_neighbour(&self) -> bool {
        self.carrier.power > 0.0
    }

    /// A strong leak hides the noise, weaker neighbours and weaker clicks. So each pass either
    /// lengthens the ramps or adds a click, until nothing more shows.
    fn fade_cuts(&mut self, samples: &[Complex32], without_dc: bool, neighbours: &Neighbours) {
        let mut ramp_samples = neighbours.ramp_samples();
        self.clicks.clear();
        loop {
            let taper = self.taper(ramp_samples);
            if taper.kept_share() < MIN_KEPT_SHARE {
                return;
            }
            taper.apply(samples, without_dc, &mut self.tapered);
            self.periodogram.measure(&self.tapered, false);

            let peak = self.periodogram.highest_peak();
            let needed = Neighbours::find(self.window, &self.periodogram, peak).ramp_samples();
            if needed > WORTHWHILE_GROWTH * ramp_samples {
                ramp_samples = needed;
            } else if self.clicks.len() < MAX_CLICKS
                && neighbours.can_click(peak)
                && let Some(at_sample) = self.click_finder.loudest(&self.periodogram, &taper)
            {
                self.clicks.push(at_sample);
            } else {
                return;
            }
        }
    }

    fn taper(&self, ramp_samples: f64) -> Taper {
        let mut taper = Taper::with_ramps(self.window.samples, ramp_samples);
        // The narrower the band, the less exactly it shows when a click came.
        let click_samples = self.window.samples as f64 / self.window.bins();
        for &at_sample in &self.clicks {
            taper.fade_around(at_sample, ramp_samples.max(click_samples));
        }
        taper
    }

    /// The floor for the last window: the learned one, raised wherever clicks still splash.
    /// A splash is wide and a beep is a line, so a median of nearby bins sees only the splash.
    pub(crate) fn inverse_floor(&self, learned_inverse: &[f32]) -> Vec<f32> {
        let mut inverse_floor = learned_inverse.to_vec();
        if self.clicks.is_empty() {
            return inverse_floor;
        }
        let step = self.points_in(SPLASH_STEP_BINS);
        let mut at_start = self.splash_at(0);
        for (block, inverses) in inverse_floor.chunks_mut(step).enumerate() {
            let at_end = self.splash_at(block * step + inverses.len());
            let splash = at_start.max(at_end) as f32;
            for inverse in inverses {
                if splash * *inverse > MIN_SPLASH_OVER_FLOOR {
                    *inverse = splash.recip();
                }
            }
            at_start = at_end;
        }
        inverse_floor
    }

    fn splash_at(&self, point: usize) -> f64 {
        let reach = self.points_in(SPLASH_REACH_BINS);
        // The spectrum is a circle, and whole turns of it keep the lower end from going negative.
        let middle = point + reach.next_multiple_of(self.periodogram.fft_size());
        let nearby = middle - reach..middle + reach;
        let median = self.periodogram.undecimated_median(nearby, SPLASH_POINTS);
        // The tones of many senders are wide too. What the clicks cannot explain is left to them.
        let frequency_hz = self.periodogram.first_hz + point as f64 * self.periodogram.step_hz;
        let share = leaked_share(self.window, frequency_hz - self.carrier.frequency_hz);
        median.min(f64::from(self.carrier.power) * share * self.clicks.len() as f64)
    }

    fn points_in(&self, bins: f64) -> usize {
        (bins * self.window.bin_hz() / self.periodogram.step_hz) as usize
    }
}
