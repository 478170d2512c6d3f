//! The bytes of the samples, without the headers that lie around and between them.

use crate::error::Cause;
use crate::layout::Layout;
use crate::source::ByteSource;

/// Fills `buffer` from byte `offset` of the samples, and stops short only at their end.
pub(crate) fn read_bytes(
    source: &mut ByteSource,
    layout: &mut Layout,
    offset: u64,
    buffer: &mut [u8],
) -> Result<usize, Cause> {
    let mut filled = 0;
    while filled < buffer.len() {
        let Some(place) = layout.extents.locate(offset.saturating_add(filled as u64)) else {
            let Some(mut chunks) = layout.unread_chunks.take() else { break };
            if chunks.find_more(source, layout)? {
                layout.unread_chunks = Some(chunks);
            }
            continue;
        };
        let wanted = (place.end - place.start).min((buffer.len() - filled) as u64) as usize;
        let read = source.read_at(place.start, &mut buffer[filled..][..wanted])?;
        filled += read;
        if read < wanted {
            break;
        }
    }
    Ok(filled)
}
