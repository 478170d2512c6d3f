//! What is odd about a recording that can still be read.

use crate::datatype::Datatype;

/// One oddity. It displays as the sentence that the user sees.
#[derive(Debug, PartialEq, thiserror::Error)]
pub(crate) enum Warning {
    #[error("the last sample is cut off after {bytes} bytes and is left out")]
    PartialSample { bytes: u64 },
    #[error("--format {given} overrides the file's own {declared}")]
    FormatOverridden { given: Datatype, declared: Datatype },
    #[error("--rate {given_hz} overrides the file's own {declared_hz}")]
    RateOverridden { given_hz: f64, declared_hz: f64 },
    #[error("its samples are read as {read_as} but look {looks}; try --format {meant}")]
    WrongFormat { read_as: Datatype, looks: &'static str, meant: Datatype },
    #[error("its bytes are evenly random, like compressed or encrypted data")]
    RandomBytes,

    #[error("it is several WAV files joined together, and all are read")]
    WavJoined,
    #[error("the file is shorter than its WAV header says")]
    WavTooShort,
    #[error("the file is longer than its WAV header says, and is read to its end")]
    WavTooLong,
    #[error("the size in its WAV header has wrapped at 4 GiB; all samples are read")]
    WavSizeWrapped,
    #[error("the file goes on after its last WAV chunk; that part is left out")]
    WavTrailingBytes,

    #[error("the file is shorter than its NumPy header says")]
    NumpyTooShort,
    #[error("the file goes on for {bytes} bytes after its first NumPy array; they are left out")]
    NumpyTrailingBytes { bytes: u64 },

    #[error(
        "the file may be cut off: it has {samples} samples, and its metadata speaks of sample {latest}"
    )]
    SigmfTooShort { samples: u64, latest: u64 },
    #[error(
        "its SigMF metadata gives a rate of {metadata_hz}, but its own header {own_hz}, which is used"
    )]
    SigmfRateDiffers { metadata_hz: f64, own_hz: f64 },
    #[error(
        "its captures give a rate of {capture_hz}, but the recording as a whole {used_hz}; if the \
         captures are right, give --rate {capture_hz}"
    )]
    CaptureRateDiffers { capture_hz: f64, used_hz: f64 },
    #[error(
        "the receiver was retuned between captures, first at sample {sample} from {from_hz} Hz to \
         {to_hz} Hz; the band moves with it, and the noise of one capture does not hold for another"
    )]
    Retuned { sample: u64, from_hz: f64, to_hz: f64 },
    #[error(
        "{missing} samples are missing between captures at sample {sample}; rounds and times count \
         only those in the file"
    )]
    Gap { missing: i128, sample: u64 },
}
