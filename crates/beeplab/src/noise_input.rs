//! Choosing the windows of a recording that hold only noise, and learning from them.

use crate::failure::Failure;
use beeplab_dsp::{NoiseLearner, NoiseModel, QuietFinder, Window};
use beeplab_recording::Recording;
use num_complex::Complex32;
use std::ops::Range;

/// Where whole windows of noise start.
pub(crate) enum NoiseWindows {
    Run { first: u64, step: u64, count: u64 },
    Scattered(Vec<u64>),
}

/// Fills `samples` from `start`; false at the end of the recording.
pub(crate) fn read_window(
    recording: &mut Recording,
    start: u64,
    samples: &mut [Complex32],
) -> Result<bool, Failure> {
    Ok(recording.read_at(start, samples)? == samples.len())
}

impl NoiseWindows {
    /// The windows of `range`, or else the quiet ones among some spread over the recording.
    pub(crate) fn find(
        recording: &mut Recording,
        window: Window,
        range: Option<&Range<u64>>,
    ) -> Result<Self, Failure> {
        let step = window.samples as u64;
        let Some(range) = range else { return Self::find_quiet(recording, window) };
        if !read_window(recording, range.end - 1, &mut [Complex32::ZERO])? {
            let has = recording.samples().map_or("fewer".into(), |samples| samples.to_string());
            return Err(Failure::input(format!(
                "--noise-range ends at {}, but the recording has {has} samples",
                range.end
            )));
        }
        match (range.end - range.start) / step {
            0 => Err(Failure::input(format!(
                "--noise-range holds {} samples, less than one round of {step}",
                range.end - range.start
            ))),
            count => Ok(Self::Run { first: range.start, step, count }),
        }
    }

    fn find_quiet(recording: &mut Recording, window: Window) -> Result<Self, Failure> {
        let (mut finder, step) = (QuietFinder::new(window), window.samples as u64);
        let wanted = finder.capacity() as u64;
        // A pipe has no known end, so its start must do.
        let windows = recording.samples().map_or(wanted, |samples| samples / step);
        let (mut starts, mut samples) = (Vec::new(), vec![Complex32::ZERO; window.samples]);
        let count = wanted.min(windows);
        for start in (0..count)
            .map(|pick| (u128::from(pick) * u128::from(windows) / u128::from(count)) as u64 * step)
        {
            if !read_window(recording, start, &mut samples)? {
                break;
            }
            finder.add(&samples);
            starts.push(start);
        }
        if starts.is_empty() {
            return Err(Failure::input(format!(
                "the recording is shorter than one round of {step} samples; lower --round-samples"
            )));
        }
        Ok(Self::Scattered(finder.finish().into_iter().map(|index| starts[index]).collect()))
    }

    pub(crate) fn count(&self) -> u64 {
        match self {
            Self::Run { count, .. } => *count,
            Self::Scattered(starts) => starts.len() as u64,
        }
    }

    pub(crate) fn start(&self, index: u64) -> u64 {
        match self {
            Self::Run { first, step, .. } => first + index * step,
            Self::Scattered(starts) => starts[index as usize],
        }
    }

    /// Learns from the first `count` windows, or from an even spread of them if they are very many.
    pub(crate) fn learn(
        &self,
        recording: &mut Recording,
        window: Window,
        count: u64,
    ) -> Result<NoiseModel, Failure> {
        let enough = ((1 << 22) / window.samples as u64).max(256);
        let (mut learner, mut samples) =
            (NoiseLearner::new(window), vec![Complex32::ZERO; window.samples]);
        for index in (0..count).step_by(count.div_ceil(enough).max(1) as usize) {
            if read_window(recording, self.start(index), &mut samples)? {
                learner.add(&samples);
            }
        }
        learner.finish().ok_or_else(|| {
            Failure::input(
                "the recording has too little noise to learn from; lower --round-samples",
            )
        })
    }
}
