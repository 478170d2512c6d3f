//! What the fuzz targets share. Any input may be refused; none may panic, hang or fill the memory.

use beeplab_recording::Hints;
use num_complex::Complex32;
use std::ops::Range;
use std::path::Path;
use tempfile::TempDir;

const EDGE_NUMBERS: [&str; 14] = [
    "0",
    "1",
    "2",
    "-1",
    "0.5",
    "1e-320",
    "1e38",
    "1e308",
    "-1e308",
    "65536",
    "4294967295",
    "9223372036854775807",
    "-9223372036854775808",
    "18446744073709551615",
];

/// Mutates text. Random bytes mostly break its syntax, so every other time a whole number is
/// swapped instead, which reaches the code behind the parser.
pub fn mutate_text(data: &mut [u8], size: usize, max_size: usize, seed: u32) -> usize {
    let numbers = numbers_in(&data[..size]);
    let choice = seed as usize / 2;
    if seed.is_multiple_of(2) && !numbers.is_empty() {
        let mut text = data[..size].to_vec();
        let replacement = EDGE_NUMBERS[choice % EDGE_NUMBERS.len()];
        let place = &numbers[choice / EDGE_NUMBERS.len() % numbers.len()];
        text.splice(place.clone(), replacement.bytes());
        if text.len() <= max_size {
            data[..text.len()].copy_from_slice(&text);
            return text.len();
        }
    }
    libfuzzer_sys::fuzzer_mutate(data, size, max_size)
}

fn numbers_in(text: &[u8]) -> Vec<Range<usize>> {
    let is_numeric = |byte: &u8| byte.is_ascii_digit() || b"-+.e".contains(byte);
    let (mut numbers, mut start) = (Vec::new(), 0);
    for run in text.chunk_by(|left, right| is_numeric(left) == is_numeric(right)) {
        if run.iter().any(u8::is_ascii_digit) {
            numbers.push(start..start + run.len());
        }
        start += run.len();
    }
    numbers
}

/// Makes several files of one input. A zero byte ends each but the last.
pub fn folder_with(names: &[&str], input: &[u8]) -> TempDir {
    let folder = TempDir::new().unwrap();
    let contents = input.splitn(names.len(), |&byte| byte == 0);
    for (name, content) in names.iter().zip(contents) {
        std::fs::write(folder.path().join(name), content).unwrap();
    }
    folder
}

/// Reads a recording, and checks that what it says of itself agrees with what it gives.
pub fn read_recording(path: &Path, hints: Hints) {
    // A few compressed bytes can rightly unpack to gigabytes.
    const MAX_SAMPLES: u64 = 1 << 18;

    let Ok(mut recording) = beeplab_recording::internal::open_recording(path, hints, &|_| {}) else { return };
    assert!(recording.rate_hz > 0.0 && recording.rate_hz.is_finite());
    assert!(recording.frequency_hz.is_none_or(f64::is_finite));

    let mut chunk = [Complex32::ZERO; 1000];
    let mut total = 0;
    while total < MAX_SAMPLES {
        let Ok(count) = recording.read_at(total, &mut chunk) else { return };
        assert!(chunk[..count].iter().all(|sample| sample.is_finite()));
        total += count as u64;
        if count < chunk.len() {
            assert!(recording.samples().is_none_or(|promised| promised == total));
            return;
        }
    }
}
