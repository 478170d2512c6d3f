//! Opening any recording and reading its samples.

use crate::datatype::{Datatype, first_unusable};
use crate::error::{Cause, RecordingError, invalid};
use crate::layout::Layout;
use crate::naming::{NameHints, explain_extension, read_name};
use crate::opening::{self, Opened};
use crate::progress::OnProgress;
use crate::sample_bytes::read_bytes;
use crate::source::ByteSource;
use crate::warning::Warning;
use crate::{foreign, format_check, rescaling};
use num_complex::Complex32;
use std::path::{Path, PathBuf};

/// Bytes that are looked at to tell samples from other things, and their format from another.
const BYTES_SNIFFED: usize = 1 << 16;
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
    source: ByteSource,
    layout: Layout,
    encoded: Vec<u8>,
    /// What the stored samples are multiplied by.
    gain: f64,
}

/// What becomes of floats that are too small or too large to compute with.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Scale {
    AsStored,
    Rescaled,
}

/// Opens a file of any supported kind, or standard input for `-`. Unpacking a large file or
/// verifying its checksum takes a while, and is reported to `on_progress`.
pub fn open_recording(
    path: &Path,
    hints: Hints,
    on_progress: OnProgress,
) -> Result<Recording, RecordingError> {
    let opened = Recording::open_with(path, hints, Scale::Rescaled, on_progress);
    opened.map_err(|cause| cause.in_file(path))
}

/// What the stored samples are multiplied by as they are read: 1, but for tiny or huge floats.
pub fn rescaling_gain(recording: &Recording) -> f64 {
    recording.gain
}

/// Whether a warning says that the format looks wrong. Advice on the receiver would then mislead.
pub fn has_doubtful_format(recording: &Recording) -> bool {
    let mut warnings = recording.layout.warnings.iter();
    warnings.any(|warning| matches!(warning, Warning::WrongFormat { .. } | Warning::RandomBytes))
}

impl Recording {
    pub(crate) fn open_with(
        path: &Path,
        hints: Hints,
        scale: Scale,
        on_progress: OnProgress,
    ) -> Result<Self, Cause> {
        let Opened { mut source, mut layout, name, is_headerless } =
            opening::open(path, hints.datatype, on_progress)?;
        let mut start = vec![0; BYTES_SNIFFED];
        let bytes = read_bytes(&mut source, &mut layout, 0, &mut start)?;
        let start = &start[..bytes];
        if is_headerless {
            foreign::refuse(start)?;
        }
        let Parameters { datatype, rate_hz, frequency_hz } =
            choose_parameters(hints, &mut layout, path, &name, start)?;
        let mut gain = 1.0;
        if let Some(doubt) = format_check::check(start, datatype) {
            layout.warn(doubt);
        } else if datatype.is_float() && scale == Scale::Rescaled {
            gain = rescaling::find_gain(&mut source, &mut layout, datatype, start, on_progress)?;
        }
        let mut recording = Self {
            datatype,
            rate_hz,
            frequency_hz,
            name: path.into(),
            source,
            layout,
            encoded: Vec::new(),
            gain,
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
        let q_is_still = start.iter().all(|sample| sample.im == first.im);
        let q_repeats_i = start.iter().all(|sample| sample.im == sample.re);
        if is_busy && (q_is_still || q_repeats_i) {
            return Err(self.wrong_format().unwrap_or(invalid(
                "the data is real-valued: Q carries nothing of its own; complex I/Q samples are needed",
            )));
        }
        Ok(())
    }

    /// The likelier cause, when samples that look like another format cannot be used.
    fn wrong_format(&self) -> Option<Cause> {
        let mut warnings = self.layout.warnings.iter();
        let doubt = warnings.find(|warning| matches!(warning, Warning::WrongFormat { .. }))?;
        Some(invalid(doubt.to_string()))
    }

    fn bytes(&self) -> Option<u64> {
        Some(self.layout.extents.bytes_within(self.source.bytes()?))
    }

    fn note_cut_off(&mut self, bytes: u64) {
        let left_over = bytes % self.datatype.sample_bytes() as u64;
        if left_over > 0 {
            self.layout.warn(Warning::PartialSample { bytes: left_over });
        }
    }

    /// The number of samples; unknown for a pipe.
    pub fn samples(&self) -> Option<u64> {
        self.bytes().map(|bytes| bytes / self.datatype.sample_bytes() as u64)
    }

    /// What was odd about the recording so far.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.layout
            .warnings
            .iter()
            .map(|warning| invalid(warning.to_string()).in_file(&self.name).to_string())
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
        let is_ready = self.datatype.is_native() && self.gain == 1.0;
        let encoded = if is_ready {
            bytemuck::cast_slice_mut(output)
        } else {
            self.encoded.resize(output.len() * sample_bytes, 0);
            &mut self.encoded[..]
        };
        let offset = start.saturating_mul(sample_bytes as u64);
        let filled = read_bytes(&mut self.source, &mut self.layout, offset, encoded)?;
        let output = &mut output[..filled / sample_bytes];
        if self.gain != 1.0 {
            self.datatype.decode_with_gain(&self.encoded[..filled], self.gain, output);
        } else if !is_ready {
            self.datatype.decode(&mut self.encoded[..filled], output);
        }
        if filled % sample_bytes != 0 {
            self.note_cut_off(filled as u64);
        }
        match self.datatype.is_float().then(|| first_unusable(output)).flatten() {
            Some(index) => Err(self.wrong_format().unwrap_or(invalid(format!(
                "sample {} is NaN, infinite or absurdly large; the file is damaged, or --format is not {}",
                start + index as u64,
                self.datatype
            )))),
            None => Ok(output.len()),
        }
    }
}

/// The three things that must be known to read samples and to say where they lie.
struct Parameters {
    datatype: Datatype,
    rate_hz: f64,
    frequency_hz: Option<f64>,
}

/// Takes each from the flags, else the header, else the name.
/// `name` is that of the samples' own file, which may lie in the archive at `path`.
fn choose_parameters(
    hints: Hints,
    layout: &mut Layout,
    path: &Path,
    name: &str,
    start: &[u8],
) -> Result<Parameters, Cause> {
    match (hints.datatype, layout.datatype) {
        (Some(given), Some(declared)) if given != declared => {
            layout.warn(Warning::FormatOverridden { given, declared });
        }
        _ => {}
    }
    match (hints.rate_hz, layout.rate_hz) {
        (Some(given_hz), Some(declared_hz)) if given_hz != declared_hz => {
            layout.warn(Warning::RateOverridden { given_hz, declared_hz });
        }
        _ => {}
    }
    let mut named = read_name(name);
    if named.rate_hz.is_none() && named.frequency_hz.is_none() {
        let outer = read_name(&path.file_name().unwrap_or_default().to_string_lossy());
        named = NameHints { datatype: named.datatype.or(outer.datatype), ..outer };
    }
    let no_rate = "the sample rate is unknown: give --rate, such as --rate 250k";
    let rate_hz = hints.rate_hz.or(layout.rate_hz).or(named.rate_hz);
    let Some(datatype) = hints.datatype.or(layout.datatype).or(named.datatype) else {
        if let Some(explanation) = explain_extension(name) {
            return Err(invalid(explanation));
        }
        if format_check::is_featureless(start) {
            return Err(invalid(
                "its bytes are evenly random, so it is compressed or encrypted data of an unknown kind",
            ));
        }
        let no_format = "the sample format is unknown: give --format cu8, cs8, cs16 or cf32";
        let message =
            if rate_hz.is_some() { no_format.into() } else { format!("{no_format}; {no_rate}") };
        return Err(invalid(message));
    };
    let rate_hz = rate_hz.ok_or_else(|| invalid(no_rate))?;

    let mut frequency_hz = layout.frequency_hz.or(named.frequency_hz);
    let name_gives_rate = named.is_loose && named.frequency_hz == Some(rate_hz);
    if layout.is_retuned || (layout.frequency_hz.is_none() && name_gives_rate) {
        frequency_hz = None;
    }
    Ok(Parameters { datatype, rate_hz, frequency_hz })
}
