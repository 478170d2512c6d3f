//! Choosing the windows of a recording that hold only noise, and learning from them.

use crate::failure::Failure;
use crate::progress::{self, Extent};
use beeplab_dsp::internal::{NoiseFinder, SelectionWarning, is_too_faint, is_under_dc_spike};
use beeplab_dsp::{NoiseLearner, NoiseModel, NoiseProblem, Window};
use beeplab_input::format_hz;
use beeplab_recording::Recording;
use beeplab_recording::internal::{has_doubtful_format, rescaling_gain};
use num_complex::Complex32;
use std::ops::Range;

/// Where whole windows of noise start.
enum Starts {
    Consecutive { first: u64, step: u64, count: u64 },
    Scattered(Vec<u64>),
}

/// The windows of a recording that are taken for noise.
pub(crate) struct NoiseWindows {
    starts: Starts,
    /// Why they may be the wrong ones.
    pub(crate) doubts: Vec<String>,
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
        if !reaches(recording, range.end)? {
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
            count => {
                let starts = Starts::Consecutive { first: range.start, step, count };
                Ok(Self { starts, doubts: Vec::new() })
            }
        }
    }

    fn find_quiet(recording: &mut Recording, window: Window) -> Result<Self, Failure> {
        let mut finder = NoiseFinder::new(window);
        let step = window.samples as u64;
        let wanted = finder.capacity() as u64;
        // A pipe has no known end, so its start must do.
        let windows = recording.samples().map_or(wanted, |samples| samples / step);
        let mut starts = Vec::new();
        let mut samples = vec![Complex32::ZERO; window.samples];
        let count = wanted.min(windows);
        progress::begin("looking for noise", Extent::Total(count, "rounds"));
        for start in (0..count)
            .map(|pick| (u128::from(pick) * u128::from(windows) / u128::from(count)) as u64 * step)
        {
            if !read_window(recording, start, &mut samples)? {
                break;
            }
            finder.add(&samples);
            starts.push(start);
            progress::reach(starts.len() as u64);
        }
        if starts.is_empty() {
            return Err(Failure::input(format!(
                "the recording is shorter than one round of {step} samples; lower --round-samples"
            )));
        }
        let quiet = finder.finish();
        Ok(Self {
            starts: Starts::Scattered(quiet.windows.iter().map(|&index| starts[index]).collect()),
            doubts: quiet.warnings.iter().map(|doubt| explain(doubt, &starts, step)).collect(),
        })
    }

    pub(crate) fn count(&self) -> u64 {
        match &self.starts {
            Starts::Consecutive { count, .. } => *count,
            Starts::Scattered(starts) => starts.len() as u64,
        }
    }

    pub(crate) fn start(&self, index: u64) -> u64 {
        match &self.starts {
            Starts::Consecutive { first, step, .. } => first + index * step,
            Starts::Scattered(starts) => starts[index as usize],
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
        let mut learner = NoiseLearner::new(window);
        let mut samples = vec![Complex32::ZERO; window.samples];
        progress::begin("learning the noise", Extent::Total(count, "rounds"));
        for index in (0..count).step_by(count.div_ceil(enough).max(1) as usize) {
            progress::reach(index);
            if read_window(recording, self.start(index), &mut samples)? {
                learner.add(&samples);
            }
        }
        let Some(noise) = learner.finish() else {
            return Err(Failure::input(
                "the recording has too little noise to learn from; lower --round-samples",
            ));
        };
        if is_under_dc_spike(&noise) {
            return Err(Failure::input(format!(
                "the whole band is within {} of the recording's DC spike, where a beep cannot be told \
                 from it; widen or move --band, or raise --round-samples",
                format_hz(window.bin_hz() / 2.0)
            )));
        }
        Ok(noise)
    }
}

/// Whether the recording has so many samples. A pipe has to be waited for.
fn reaches(recording: &mut Recording, end: u64) -> Result<bool, Failure> {
    const STEP_SAMPLES: u64 = 1 << 16;
    if let Some(samples) = recording.samples() {
        return Ok(samples >= end);
    }
    progress::begin("receiving the noise", Extent::Total(end, "samples"));
    let mut received = 0u64;
    while received < end {
        received = received.saturating_add(STEP_SAMPLES).min(end);
        if !read_window(recording, received - 1, &mut [Complex32::ZERO])? {
            return Ok(false);
        }
        progress::reach(received);
    }
    Ok(true)
}

/// `starts` are those of the windows that the doubt counts.
fn explain(doubt: &SelectionWarning, starts: &[u64], window_samples: u64) -> String {
    match doubt {
        SelectionWarning::Step { lower, by_db, chose_lower } => {
            let first = starts[*lower.start()];
            let end = starts[*lower.end()] + window_samples;
            let consequence = if *chose_lower {
                "it was learned there, so the rest may be heard as one long beep"
            } else {
                "it was learned from the rest, so weak beeps there are missed"
            };
            format!(
                "the floor is {by_db:.0} dB lower in about samples {first}:{end} than in the rest, as \
                 after a change of gain; {consequence}; give --noise-range to choose"
            )
        }
        SelectionWarning::NoiseBetweenSilence => {
            "the recording has stretches of exact silence, and what lies beside them was taken for \
             noise; if that is the signal, give a --noise-range within the silence"
                .into()
        }
        SelectionWarning::TonesThroughout => {
            "tones come and go in nearly every round, so some were learned as noise and may be \
             missed; give --noise-range"
                .into()
        }
        SelectionWarning::CarrierOnDcSpike => {
            "the DC spike swells now and then, which is not heard as a beep; if that is a signal \
             at the centre, record with the receiver tuned beside it"
                .into()
        }
    }
}

/// The band's floor in the recording's own unit, even if its samples were rescaled.
pub(crate) fn stored_floor_dbfs(recording: &Recording, noise: &NoiseModel) -> f64 {
    noise.median_floor_dbfs() - 20.0 * rescaling_gain(recording).log10()
}

/// What is wrong with the recording and its noise, and what is doubtful about that noise's choice.
pub(crate) fn warnings(
    recording: &Recording,
    quiet: &NoiseWindows,
    noise: &NoiseModel,
) -> Vec<String> {
    let mut warnings: Vec<_> = recording.warnings().collect();
    // No change to the receiver helps samples that are read in the wrong format.
    if !has_doubtful_format(recording) {
        warnings.extend(noise.problems.iter().map(NoiseProblem::to_string));
        if is_too_faint(noise) {
            warnings.push(
                "the noise is too small to measure beside the recording's largest sample, so weak \
                 beeps are missed; cut that sample out, or scale the samples up"
                    .into(),
            );
        }
    }
    warnings.extend_from_slice(&quiet.doubts);
    warnings
}
