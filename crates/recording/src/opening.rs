//! From a path to the bytes that hold its samples, and to what is known of them.

use crate::archive::ArchiveKind;
use crate::compression::{decompress, unpacked_name};
use crate::datatype::Datatype;
use crate::error::{Cause, invalid};
use crate::layout::Layout;
use crate::progress::OnProgress;
use crate::sigmf::{self, Metadata};
use crate::source::ByteSource;
use crate::{numpy, portapack, sdriq, wav};
use beeplab_input::internal::Compression;
use std::path::Path;

/// Enough to tell any kind of file, and to hold a NumPy header.
const START_BYTES: usize = 1 << 16;
/// A compressed file in a compressed archive has three. An archive can also hold itself.
const MAX_WRAPPINGS: usize = 4;

/// An unpacked recording whose header has been read.
pub(crate) struct Opened {
    pub(crate) source: ByteSource,
    pub(crate) layout: Layout,
    /// Of the file with the samples, without any ending for compression.
    pub(crate) name: String,
    /// No header says that this is a recording, so it may be anything.
    pub(crate) is_headerless: bool,
}

/// `given` is the user's `--format`.
pub(crate) fn open(
    path: &Path,
    given: Option<Datatype>,
    on_progress: OnProgress,
) -> Result<Opened, Cause> {
    let mut data_path = portapack::samples_beside(path).unwrap_or(path.into());
    let mut metadata = None;
    if let Some(pair) = sigmf::find_pair(path)? {
        data_path = pair.data_path;
        metadata = Some(pair.metadata);
    }
    let mut source = ByteSource::open(&data_path)?;
    let mut name = data_path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let mut checksum_is_verified = false;
    for _ in 0..=MAX_WRAPPINGS {
        let start = source.peek(0, START_BYTES)?;
        if start.is_empty() {
            return Err(invalid("the recording is empty"));
        }
        if let Some(compression) = Compression::of(&start) {
            // The checksum may be of the file as it is, or of what it unpacks to.
            if let Some(metadata) = &metadata {
                checksum_is_verified |= metadata.has_checksum_of(&mut source, on_progress)?;
            }
            source = decompress(compression, source, on_progress)?;
            name = unpacked_name(&name).into();
        } else if let Some(archive) = ArchiveKind::of(&start, &name) {
            let content = archive.open(source, on_progress)?;
            source = content.source;
            name = content.name;
            metadata = content.metadata.or(metadata);
        } else {
            if !checksum_is_verified {
                verify_checksum(metadata.as_ref(), &mut source, on_progress)?;
            }
            let header = read_header(&mut source, &start, &name, given, on_progress)?;
            let is_headerless = header.is_none();
            let layout = combine(header, metadata.as_ref(), &source, &data_path, given)?;
            return Ok(Opened { source, layout, name, is_headerless });
        }
    }
    Err(invalid(format!("it is packed over {MAX_WRAPPINGS} layers deep; unpack it first")))
}

fn verify_checksum(
    metadata: Option<&Metadata>,
    source: &mut ByteSource,
    on_progress: OnProgress,
) -> Result<(), Cause> {
    match metadata {
        Some(metadata) if !metadata.has_checksum_of(source, on_progress)? => Err(invalid(
            "the samples do not match the checksum in `core:sha512`: the file is damaged or was changed",
        )),
        _ => Ok(()),
    }
}

fn read_header(
    source: &mut ByteSource,
    start: &[u8],
    name: &str,
    given: Option<Datatype>,
    on_progress: OnProgress,
) -> Result<Option<Layout>, Cause> {
    if wav::is_wav(start) {
        wav::read_layout(source, on_progress).map(Some)
    } else if numpy::is_numpy(start) {
        numpy::read_layout(start, source.bytes(), given).map(Some)
    } else if sdriq::is_sdriq(start) || name.to_lowercase().ends_with(".sdriq") {
        sdriq::read_layout(start).map(Some)
    } else {
        Ok(None)
    }
}

/// A file's own header outranks metadata beside it, which converters write only roughly.
fn combine(
    header: Option<Layout>,
    metadata: Option<&Metadata>,
    source: &ByteSource,
    data_path: &Path,
    given: Option<Datatype>,
) -> Result<Layout, Cause> {
    match (header, metadata) {
        (Some(mut layout), Some(metadata)) => {
            metadata.add_tuning(&mut layout)?;
            Ok(layout)
        }
        (Some(layout), None) => Ok(layout),
        (None, Some(metadata)) => metadata.layout(source.bytes().unwrap_or(u64::MAX), given),
        (None, None) => {
            let mut layout = Layout::samples_from(0);
            let unpacked_path = data_path.to_str().map(|path| Path::new(unpacked_name(path)));
            portapack::describe(unpacked_path.unwrap_or(data_path), &mut layout)?;
            Ok(layout)
        }
    }
}
