//! Opening any recording and reading its samples.

use crate::datatype::first_unusable;
use crate::error::{Cause, RecordingError, invalid};
use crate::layout::Layout;
use crate::naming::{Named, read_name};
use crate::source::Source;
use crate::{Datatype, sigmf, wav};
use num_complex::Complex32;
use std::ops::Range;
use std::path::{Path, PathBuf};

/// Samples whose I and Q are compared to tell complex data from real.
const SAMPLES_SNIFFED: usize = 1 << 16;

/// What the user said about a recording. It outranks the file's header and name.
#[derive(Clone, Copy, Debug, Default)]
pub struct Hints {
    /// From `--format`.
    pub datatype: Option<Datatype>,
    /// From `--rate`.
    pub rate_hz: Option<f64>,
}

/// An open recording. Memory does not grow with its size.
pub struct Recording {
    /// How the samples are stored.
    pub datatype: Datatype,
    /// The sample rate.
    pub rate_hz: f64,
    /// The frequency that the receiver was tuned to, if known.
    pub frequency_hz: Option<f64>,
    name: PathBuf,
    source: Source,
    extents: Vec<Range<u64>>,
    warnings: Vec<String>,
    encoded: Vec<u8>,
}

impl Recording {
    /// Opens a file of any supported kind, or standard input for `-`.
    pub fn open(path: &Path, hints: Hints) -> Result<Self, RecordingError> {
        Self::open_unnamed(path, hints).map_err(|cause| cause.in_file(path))
    }

    fn open_unnamed(path: &Path, hints: Hints) -> Result<Self, Cause> {
        let described = sigmf::read_layout(path)?;
        let mut source = Source::open(described.as_ref().map_or(path, |layout| &layout.path))?;
        if source.read_at(0, &mut [0])? == 0 {
            return Err(invalid("the recording is empty"));
        }
        let is_described = described.is_some();
        let mut layout = described.unwrap_or_default();
        if !is_described && wav::is_wav(&mut source)? {
            wav::read_header(&mut source, &mut layout)?;
        } else if !is_described {
            layout.extents.push(0..u64::MAX);
        }
        let named = read_name(&path.file_name().unwrap_or_default().to_string_lossy());
        let (datatype, rate_hz) = settle(hints, &mut layout, &named)?;
        let end = source.bytes().unwrap_or(u64::MAX);
        let mut recording = Self {
            datatype,
            rate_hz,
            frequency_hz: layout.frequency_hz.or(named.frequency_hz),
            name: path.into(),
            source,
            extents: layout
                .extents
                .iter()
                .map(|extent| extent.start.min(end)..extent.end.min(end))
                .collect(),
            warnings: layout.warnings,
            encoded: Vec::new(),
        };
        if let Some(bytes) = recording.bytes() {
            recording.note_cut_off(bytes);
        }
        recording.check_start()?;
        Ok(recording)
    }

    fn check_start(&mut self) -> Result<(), Cause> {
        let mut start = vec![Complex32::ZERO; SAMPLES_SNIFFED];
        let samples = self.read_unnamed(0, &mut start)?;
        let start = &start[..samples];
        let Some(first) = start.first() else {
            return Err(invalid("the recording is empty: it has no whole sample"));
        };
        // A quiet receiver can leave one part still by chance, but not while the other is busy.
        let is_busy =
            start.windows(2).filter(|pair| pair[0].re != pair[1].re).count() > samples / 2;
        if is_busy
            && (start.iter().all(|sample| sample.im == first.im)
                || start.iter().all(|sample| sample.im == sample.re))
        {
            return Err(invalid(
                "the data is real-valued: Q carries nothing of its own; complex I/Q samples are needed",
            ));
        }
        Ok(())
    }

    fn bytes(&self) -> Option<u64> {
        self.source.bytes().map(|_| {
            self.extents
                .iter()
                .fold(0u64, |sum, extent| sum.saturating_add(extent.end - extent.start))
        })
    }

    fn note_cut_off(&mut self, bytes: u64) {
        let left_over = bytes % self.datatype.sample_bytes() as u64;
        let warning = format!("the last sample is cut off after {left_over} bytes and is left out");
        if left_over > 0 && !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// The number of samples; unknown for a pipe.
    pub fn samples(&self) -> Option<u64> {
        self.bytes().map(|bytes| bytes / self.datatype.sample_bytes() as u64)
    }

    /// What was odd about the recording so far.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.warnings.iter().map(|warning| invalid(warning).in_file(&self.name).to_string())
    }

    /// Promises that from now on the recording is read once, in order, so a pipe need not be kept.
    pub fn start_last_pass(&mut self) {
        self.source.stop_keeping();
    }

    /// Fills `output` from sample `start` and returns the count, which is short only at the end.
    pub fn read_at(
        &mut self,
        start: u64,
        output: &mut [Complex32],
    ) -> Result<usize, RecordingError> {
        self.read_unnamed(start, output).map_err(|cause| cause.in_file(&self.name))
    }

    fn read_unnamed(&mut self, start: u64, output: &mut [Complex32]) -> Result<usize, Cause> {
        let sample_bytes = self.datatype.sample_bytes();
        let encoded = if self.datatype.is_native() {
            bytemuck::cast_slice_mut(output)
        } else {
            self.encoded.resize(output.len() * sample_bytes, 0);
            &mut self.encoded[..]
        };
        let (mut skip, mut filled) = (start.saturating_mul(sample_bytes as u64), 0);
        for extent in &self.extents {
            let skipped = skip.min(extent.end - extent.start);
            skip -= skipped;
            let wanted =
                (extent.end - extent.start - skipped).min((encoded.len() - filled) as u64) as usize;
            if wanted > 0 {
                filled += self
                    .source
                    .read_at(extent.start + skipped, &mut encoded[filled..][..wanted])?;
            }
        }
        let output = &mut output[..filled / sample_bytes];
        if !self.datatype.is_native() {
            self.datatype.decode(&mut self.encoded[..filled], output);
        }
        if filled % sample_bytes != 0 {
            self.note_cut_off(filled as u64);
        }
        match self.datatype.is_float().then(|| first_unusable(output)).flatten() {
            Some(index) => Err(invalid(format!(
                "sample {} is NaN, infinite or absurdly large; the file is damaged, or --format is not {}",
                start + index as u64,
                self.datatype
            ))),
            None => Ok(output.len()),
        }
    }
}

/// Chooses the format and the rate: the flags, else the header, else the name.
fn settle(hints: Hints, layout: &mut Layout, named: &Named) -> Result<(Datatype, f64), Cause> {
    if let Some((given, declared)) =
        hints.datatype.zip(layout.datatype).filter(|pair| pair.0 != pair.1)
    {
        layout.warnings.push(format!("--format {given} overrides the file's own {declared}"));
    }
    if let Some((given, declared)) =
        hints.rate_hz.zip(layout.rate_hz).filter(|pair| pair.0 != pair.1)
    {
        layout.warnings.push(format!("--rate {given} overrides the file's own {declared}"));
    }
    let no_format = "the sample format is unknown: give --format cu8, cs8, cs16 or cf32";
    let no_rate = "the sample rate is unknown: give --rate, such as --rate 250k";
    let datatype = hints.datatype.or(layout.datatype).or(named.datatype);
    match (datatype, hints.rate_hz.or(layout.rate_hz).or(named.rate_hz)) {
        (Some(datatype), Some(rate_hz)) => Ok((datatype, rate_hz)),
        (None, None) => Err(invalid(format!("{no_format}; {no_rate}"))),
        (None, _) => Err(invalid(no_format)),
        (_, None) => Err(invalid(no_rate)),
    }
}
