//! A stretch of a recording, held in memory to be the simulated receivers' noise.

use crate::error::BenchError;
use beeplab_recording::Recording;
use beeplab_recording::internal::rescaling_gain;
use num_complex::Complex32;
use serde::{Deserialize, Serialize};
use std::{ops::Range, sync::Arc};

/// 16 MB of samples: several hundred rounds of noise.
const MAX_SAMPLES: u64 = 2 << 20;
const MIN_SAMPLES: usize = 4096;

/// Real noise, and where it came from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RecordedNoise {
    /// The file's name.
    pub file: String,
    /// The samples in use.
    pub range: Range<u64>,
    /// Their rate.
    pub rate_hz: f64,
    /// Tells these samples from others, whatever the file is called.
    pub fingerprint: String,
    #[serde(skip)]
    pub(crate) samples: Arc<[Complex32]>,
}

impl RecordedNoise {
    /// Reads `range`, or the start of the recording, up to a limit on memory.
    pub fn load(
        file: String,
        recording: &mut Recording,
        range: Option<Range<u64>>,
    ) -> Result<Self, BenchError> {
        let Range { start, end } =
            range.clone().unwrap_or(0..recording.samples().unwrap_or(u64::MAX));
        let mut samples =
            vec![Complex32::ZERO; end.saturating_sub(start).min(MAX_SAMPLES) as usize];
        let read = recording.read_at(start, &mut samples)?;
        if range.is_some()
            && (read < samples.len() || recording.samples().is_some_and(|all| all < end))
        {
            let all = recording.samples().unwrap_or(start + read as u64);
            return Err(BenchError::Input(format!(
                "--noise-range ends at {end}, but {file} has {all} samples"
            )));
        }
        samples.truncate(read);
        if read < MIN_SAMPLES {
            return Err(BenchError::Input(format!(
                "{file} gives {read} samples of noise; at least {MIN_SAMPLES} are needed"
            )));
        }
        // The fingerprint is of the samples as they are stored.
        let gain = rescaling_gain(recording);
        let parts = samples.iter().flat_map(|sample| [sample.re, sample.im]);
        let parts = parts.map(|part| (f64::from(part) / gain) as f32);
        let hash =
            parts.fold(0u64, |hash, part| beeplab_model::derive_seed(hash, part.to_bits().into()));
        let range = start..start + read as u64;
        Ok(Self {
            file,
            range,
            rate_hz: recording.rate_hz,
            fingerprint: format!("{hash:016x}"),
            samples: samples.into(),
        })
    }
}
