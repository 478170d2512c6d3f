//! SigMF metadata. Only what is needed to find the samples is held to the spec.

mod pair;
mod tuning;

pub(crate) use pair::find_pair;

use crate::datatype::Datatype;
use crate::error::{Cause, invalid};
use crate::extents::Extents;
use crate::layout::Layout;
use crate::progress::{OnProgress, Stage};
use crate::source::ByteSource;
use crate::warning::Warning;
use beeplab_input::{Unit, decode_text, parse_quantity};
use serde_json::Value;
use sha2::{Digest, Sha512};
use std::io::Read;

const MAX_METADATA_BYTES: u64 = 64 << 20;

/// The content of a `.sigmf-meta` file.
pub(crate) struct Metadata {
    json: Value,
}

/// Numbers are sometimes written as strings.
fn number(value: &Value) -> Option<f64> {
    value.as_f64().or_else(|| parse_quantity(value.as_str()?, Unit::Hertz).ok())
}

fn count(value: &Value) -> u64 {
    number(value).unwrap_or(0.0) as u64
}

/// The datatype that holds pairs of a real one, such as `ri16_le`.
fn complex_of_real(name: &str) -> Option<Datatype> {
    format!("c{}", name.strip_prefix('r')?).parse().ok()
}

impl Metadata {
    pub(crate) fn read(mut source: ByteSource) -> Result<Self, Cause> {
        let mut bytes = Vec::new();
        source.reader().take(MAX_METADATA_BYTES + 1).read_to_end(&mut bytes)?;
        if bytes.len() as u64 > MAX_METADATA_BYTES {
            return Err(invalid("the SigMF metadata is larger than 64 MB"));
        }
        let text =
            decode_text(&bytes).map_err(|error| invalid(format!("SigMF metadata: {error}")))?;
        match serde_json::from_str(&text) {
            Ok(json) => Ok(Self { json }),
            Err(error) => {
                let kind = crate::foreign::identify_download(&text);
                let cause = kind.map_or(error.to_string(), String::from);
                Err(invalid(format!("the SigMF metadata is not JSON: {cause}")))
            }
        }
    }

    fn global(&self, key: &str) -> &Value {
        &self.json["global"][key]
    }

    fn list(&self, key: &str) -> &[Value] {
        self.json[key].as_array().map_or(&[], Vec::as_slice)
    }

    /// Where a capture or an annotation starts, counted from the file's first sample.
    fn first_sample(&self, segment: &Value) -> u64 {
        let start = count(&segment["core:sample_start"]);
        // Writers disagree on whether these include the offset.
        start.checked_sub(count(self.global("core:offset"))).unwrap_or(start)
    }

    /// True also when there is no checksum.
    pub(crate) fn has_checksum_of(
        &self,
        source: &mut ByteSource,
        on_progress: OnProgress,
    ) -> Result<bool, Cause> {
        let expected = self.global("core:sha512").as_str().unwrap_or_default().trim();
        if expected.is_empty() {
            return Ok(true);
        }
        let mut data = source.reporting_reader(Stage::Verifying, on_progress);
        let mut hash = Sha512::new();
        let mut buffer = vec![0; 1 << 16];
        while let bytes @ 1.. = data.read(&mut buffer)? {
            hash.update(&buffer[..bytes]);
        }
        let found: String = hash.finalize().iter().map(|byte| format!("{byte:02x}")).collect();
        Ok(found.eq_ignore_ascii_case(expected))
    }

    /// For samples in a file of `file_bytes`. `given` is the user's `--format`.
    pub(crate) fn layout(&self, file_bytes: u64, given: Option<Datatype>) -> Result<Layout, Cause> {
        if !self.json["global"].is_object() {
            return Err(invalid("the SigMF metadata has no `global` object"));
        }
        let datatype = self.datatype(given)?;
        let mut layout = Layout { datatype, ..Layout::default() };
        self.add_tuning(&mut layout)?;
        // Without a datatype, opening fails before the extents are used.
        let sample_bytes = datatype.or(given).map_or(1, Datatype::sample_bytes) as u64;
        layout.extents = self.extents(file_bytes, sample_bytes)?;

        let samples = layout.extents.bytes() / sample_bytes;
        let segments = self.list("captures").iter().chain(self.list("annotations"));
        let latest = segments.map(|segment| self.first_sample(segment)).max().unwrap_or(0);
        if latest > samples {
            layout.warn(Warning::SigmfTooShort { samples, latest });
        }
        layout.warnings.extend(self.first_gap());
        Ok(layout)
    }

    fn datatype(&self, given: Option<Datatype>) -> Result<Option<Datatype>, Cause> {
        let name = self.global("core:datatype").as_str();
        let channels = count(self.global("core:num_channels"));
        // sigmf-python converts a stereo WAV to two real channels.
        if let (2, Some(as_complex)) = (channels, name.and_then(complex_of_real)) {
            if given == Some(as_complex) {
                return Ok(given);
            }
            return Err(invalid(format!(
                "its metadata describes two real-valued channels; only if they are I and Q, give --format {as_complex}"
            )));
        }
        if channels > 1 {
            return Err(invalid(format!(
                "it interleaves {channels} channels; only one can be read"
            )));
        }
        name.map(str::parse).transpose().map_err(invalid)
    }

    /// Captures may count the receiver's samples too, and so show that some were not recorded.
    fn first_gap(&self) -> Option<Warning> {
        let mut first_lead = None;
        for capture in self.list("captures") {
            let start = count(&capture["core:sample_start"]);
            let index = capture["core:global_index"].as_u64().unwrap_or(start);
            let lead = i128::from(index) - i128::from(start);
            let missing = lead - *first_lead.get_or_insert(lead);
            if missing > 0 {
                return Some(Warning::Gap { missing, sample: self.first_sample(capture) });
            }
        }
        None
    }

    /// A capture may have a header in front of its samples.
    fn extents(&self, file_bytes: u64, sample_bytes: u64) -> Result<Extents, Cause> {
        let end = file_bytes.saturating_sub(count(self.global("core:trailing_bytes")));
        let mut extents = Extents::default();
        let mut start = 0;
        let mut earlier_header_bytes = 0u64;
        for capture in self.list("captures") {
            let header_bytes = count(&capture["core:header_bytes"]);
            if header_bytes == 0 {
                continue;
            }
            let earlier_sample_bytes = self.first_sample(capture).saturating_mul(sample_bytes);
            let header_at = earlier_sample_bytes.saturating_add(earlier_header_bytes);
            if header_at < start {
                return Err(invalid("its captures are not in the order of their samples"));
            }
            extents.push(start..header_at.min(end))?;
            start = header_at.saturating_add(header_bytes);
            earlier_header_bytes = earlier_header_bytes.saturating_add(header_bytes);
        }
        extents.push(start..end)?;
        Ok(extents)
    }
}
