//! Floats come in any unit, such as volts from a simulation. Those that are so small or large that
//! their powers would not fit into 32 bits are brought to about 1.

use crate::datatype::Datatype;
use crate::error::Cause;
use crate::floats::Floats;
use crate::layout::Layout;
use crate::progress::{OnProgress, Progress, Stage};
use crate::sample_bytes::read_bytes;
use crate::source::ByteSource;

/// A recording with a sample this large is not too small.
const SMALLEST_PEAK: f64 = 1e-6;
/// One whose samples are usually larger than this is too large.
const LARGEST_USUAL_SIZE: f64 = 1e6;
const BLOCK_BYTES: usize = 1 << 16;
/// A pipe may never end, so its start must do.
const MAX_PIPE_BYTES: u64 = 16 << 20;

/// The power of two to multiply the samples by, which changes none of their digits. It is 1 for an
/// ordinary recording, whose first bytes, `start`, already show that.
pub(crate) fn find_gain(
    source: &mut ByteSource,
    layout: &mut Layout,
    datatype: Datatype,
    start: &[u8],
    on_progress: OnProgress,
) -> Result<f64, Cause> {
    // A few huge values, or wildly different ones, are damage and not a unit.
    let floats = Floats::read(start, datatype);
    let is_huge = floats.usual_size() > LARGEST_USUAL_SIZE && floats.are_steady();

    let total_bytes = source.bytes();
    let mut block = vec![0; BLOCK_BYTES];
    let mut done_bytes = 0;
    let mut peak: f64 = 0.0;
    while total_bytes.is_some() || done_bytes < MAX_PIPE_BYTES {
        let bytes = read_bytes(source, layout, done_bytes, &mut block)?;
        for value in datatype.floats(&block[..bytes]).filter(|value| value.is_finite()) {
            peak = peak.max(value.abs());
        }
        if peak >= SMALLEST_PEAK && !is_huge {
            return Ok(1.0);
        }
        if bytes < BLOCK_BYTES {
            break;
        }
        done_bytes += bytes as u64;
        on_progress(Progress { stage: Stage::Rescaling, done_bytes, total_bytes });
    }
    if !peak.is_normal() {
        return Ok(1.0);
    }
    Ok((-peak.log2().floor()).exp2())
}
