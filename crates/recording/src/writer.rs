//! Writing a SigMF pair whose captures are separate windows.

use num_complex::Complex32;
use serde_json::{Value, json};
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// A note on the samples of one window.
#[derive(Clone, Debug)]
pub struct Annotation {
    /// A word or two, shown on the spectrogram.
    pub label: &'static str,
    /// A sentence.
    pub comment: String,
    /// The edges of the signal, in hertz from the centre.
    pub band_hz: [f64; 2],
}

/// Writes `cf32_le`. The metadata is valid from the start, and complete after `finish`.
pub struct SigmfWriter {
    data: File,
    meta_path: PathBuf,
    global: Value,
    frequency_hz: f64,
    samples: u64,
    captures: Vec<Value>,
    annotations: Vec<Value>,
}

impl SigmfWriter {
    /// Creates `data_path`, which must not exist, and the metadata beside it.
    pub fn create(
        data_path: &Path,
        rate_hz: f64,
        frequency_hz: f64,
        hardware: &str,
        description: &str,
    ) -> io::Result<Self> {
        let writer = Self {
            data: File::create_new(data_path)?,
            meta_path: data_path.with_extension("sigmf-meta"),
            global: json!({
                "core:datatype": "cf32_le",
                "core:version": "1.2.0",
                "core:sample_rate": rate_hz,
                "core:hw": hardware,
                "core:description": description,
                "core:recorder": concat!("beeplab ", env!("CARGO_PKG_VERSION")),
            }),
            frequency_hz,
            samples: 0,
            captures: Vec::new(),
            annotations: Vec::new(),
        };
        writer.finish()?;
        Ok(writer)
    }

    /// Appends a window as a capture of its own, and returns the index of its first sample.
    pub fn append(&mut self, window: &[Complex32], annotations: &[Annotation]) -> io::Result<u64> {
        let bytes: Vec<u8> =
            window.iter().flat_map(|x| [x.re, x.im]).flat_map(f32::to_le_bytes).collect();
        self.data.write_all(&bytes)?;
        let start = self.samples;
        self.samples += window.len() as u64;
        self.captures
            .push(json!({ "core:sample_start": start, "core:frequency": self.frequency_hz }));
        self.annotations.extend(annotations.iter().map(|annotation| {
            json!({
                "core:sample_start": start,
                "core:sample_count": window.len(),
                "core:label": annotation.label,
                "core:comment": annotation.comment,
                "core:freq_lower_edge": self.frequency_hz + annotation.band_hz[0],
                "core:freq_upper_edge": self.frequency_hz + annotation.band_hz[1],
            })
        }));
        Ok(start)
    }

    /// Writes the metadata for all windows so far, replacing the old in one step.
    pub fn finish(&self) -> io::Result<()> {
        let first = [json!({ "core:sample_start": 0, "core:frequency": self.frequency_hz })];
        let captures = if self.captures.is_empty() { &first[..] } else { &self.captures };
        let metadata =
            json!({ "global": self.global, "captures": captures, "annotations": self.annotations });
        let draft = self.meta_path.with_extension("draft");
        fs::write(&draft, serde_json::to_vec_pretty(&metadata)?)?;
        fs::rename(draft, &self.meta_path)
    }
}
