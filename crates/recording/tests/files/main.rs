//! Files as other programs write them.

mod foreign;
mod other_programs;
mod packed;
mod sigmf;
mod wav;

use beeplab_recording::internal::open_recording;
use beeplab_recording::{Hints, Recording, SigmfWriter};
use num_complex::Complex32;
use proptest::{prelude::*, test_runner::RngSeed};
use serde_json::{Value, json};
use std::fs;
use tempfile::TempDir;

/// I and Q of two samples.
const PARTS: [f64; 4] = [0.5, -0.25, -0.75, 0.125];

fn encode(datatype: &str) -> Vec<u8> {
    let kind = &datatype[1..2];
    let bits = datatype[2..].split('_').next().unwrap().parse::<usize>().unwrap();
    let part = |part: f64| {
        let scaled = (part + f64::from(u8::from(kind == "u"))) * 2f64.powi(bits as i32 - 1);
        let mut bytes = match (kind, bits) {
            ("f", 32) => (part as f32).to_le_bytes().to_vec(),
            ("f", _) => part.to_le_bytes().to_vec(),
            _ => (scaled as i64).to_le_bytes()[..bits / 8].to_vec(),
        };
        if datatype.ends_with("_be") {
            bytes.reverse();
        }
        bytes
    };
    PARTS.into_iter().flat_map(part).collect()
}

/// Writes the files, then opens the one named.
fn open(files: &[(&str, &[u8])], name: &str, hints: Hints) -> Result<Recording, String> {
    let folder = TempDir::new().unwrap();
    for (name, bytes) in files {
        fs::write(folder.path().join(name), bytes).unwrap();
    }
    open_recording(&folder.path().join(name), hints, &|_| {}).map_err(|error| {
        assert!(!error.is_fault(), "{error}");
        error.to_string()
    })
}

fn with_format(name: &str) -> Hints {
    Hints { datatype: Some(name.parse().unwrap()), rate_hz: Some(250e3) }
}

#[track_caller]
fn assert_only_warning(warnings: &[String], text: &str) {
    assert!(matches!(warnings, [only] if only.contains(text)), "{warnings:?}");
}

/// Writes the files, then reads the one named: its rate, samples and warnings.
fn read(files: &[(&str, &[u8])], name: &str) -> Result<(f64, Vec<Complex32>, Vec<String>), String> {
    let mut recording = open(files, name, Hints::default())?;
    let mut samples = vec![Complex32::ZERO; 100];
    let count = recording.read_at(0, &mut samples).map_err(|e| e.to_string())?;
    samples.truncate(count);
    Ok((recording.rate_hz, samples, recording.warnings().collect()))
}

#[track_caller]
fn assert_reads(files: &[(&str, &[u8])], name: &str) -> Vec<String> {
    let (rate_hz, samples, warnings) = read(files, name).unwrap();
    let parts: Vec<_> = samples.iter().flat_map(|x| [x.re, x.im]).collect();
    assert_eq!((rate_hz, parts.len()), (250e3, PARTS.len()), "{name}");
    assert!(
        parts.iter().zip(PARTS).all(|(&found, part)| (f64::from(found) - part).abs() < 0.004),
        "{name}: {parts:?}"
    );
    warnings
}

#[track_caller]
fn assert_refused(files: &[(&str, &[u8])], cause: &str) {
    let error = read(files, files[0].0).unwrap_err();
    assert!(error.contains(cause) && error.contains(files[0].0), "{error}");
}

fn metadata(datatype: &str, change: impl Fn(&mut Value)) -> Vec<u8> {
    let mut metadata =
        json!({"global": {"core:datatype": datatype, "core:sample_rate": 250e3}, "captures": [{}]});
    change(&mut metadata);
    metadata.to_string().into_bytes()
}

fn wav(channels: u16, bits: u16) -> Vec<u8> {
    let sample_format =
        if bits == 32 { hound::SampleFormat::Float } else { hound::SampleFormat::Int };
    let mut bytes = std::io::Cursor::new(Vec::new());
    let spec =
        hound::WavSpec { channels, sample_rate: 250_000, bits_per_sample: bits, sample_format };
    let mut writer = hound::WavWriter::new(&mut bytes, spec).unwrap();
    for part in PARTS {
        match bits {
            32 => writer.write_sample(part as f32).unwrap(),
            _ => writer.write_sample((part * f64::from(1 << (bits - 1))) as i32).unwrap(),
        }
    }
    writer.finalize().unwrap();
    bytes.into_inner()
}

fn archive(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut builder = tar::Builder::new(Vec::new());
    for (name, bytes) in files {
        let mut header = tar::Header::new_gnu();
        header.set_size(bytes.len() as u64);
        builder.append_data(&mut header, format!("a/{name}"), *bytes).unwrap();
    }
    builder.into_inner().unwrap()
}

#[test]
fn raw_files_open_by_their_extension() {
    let cases = [
        ("cu8", "cu8"),
        ("cs8", "ci8"),
        ("complex16s", "ci8"),
        ("cs16", "ci16"),
        ("complex32s", "ci16"),
        ("cfile", "cf32"),
        ("sc8", "ci8"),
        ("C16", "ci16"),
        ("fc64", "cf64"),
    ];
    for (extension, datatype) in cases {
        let name = format!("g001_433.92M_250k.{extension}");
        assert!(assert_reads(&[(&name, &encode(datatype))], &name).is_empty());
    }
}

#[test]
fn sigmf_opens_in_every_complex_datatype_by_any_name() {
    let wide = ["ci16", "cu16", "ci32", "cu32", "cf32", "cf64"]
        .map(|kind| [format!("{kind}_le"), format!("{kind}_be")]);
    for datatype in wide.into_iter().flatten().chain(["ci8".into(), "cu8".into()]) {
        let pair = [
            ("a.sigmf-meta", &metadata(&datatype, |_| {})[..]),
            ("a.sigmf-data", &encode(&datatype)),
        ];
        for name in ["a.sigmf-meta", "a.sigmf-data", "a"] {
            assert_reads(&pair, name);
        }
        assert_reads(&[("a.sigmf", &archive(&pair))], "a.sigmf");
    }
}

#[test]
fn ordinary_breaches_of_sigmf_open() {
    let meta = metadata("CI16", |meta| {
        meta["global"]["core:sample_rate"] = json!("250000");
        meta["global"]["vendor:gain"] = json!(16);
        meta["captures"] = json!(null);
    });
    for name in ["a.iq", "a.sigmf-meta"] {
        assert_reads(&[("a.sigmf-meta", &meta), ("a.iq", &encode("ci16"))], name);
    }
}

#[test]
fn sigmf_headers_and_trailers_are_skipped() {
    let meta = metadata("ci8", |meta| {
        meta["global"]["core:trailing_bytes"] = json!(1);
        meta["captures"] = json!([{"core:sample_start": 0, "core:header_bytes": 3}, {"core:sample_start": 1, "core:header_bytes": 2}]);
    });
    let samples = encode("ci8");
    let data = [b"HDR", &samples[..2], b"H2", &samples[2..], b"T"].concat();
    assert_reads(&[("a.sigmf-meta", &meta), ("a.sigmf-data", &data)], "a.sigmf-data");
}

#[test]
fn wav_opens_with_extra_chunks_and_padding() {
    for bits in [8, 16, 24, 32] {
        let plain = wav(2, bits);
        assert_reads(&[("a.wav", &plain)], "a.wav");
        let extended =
            [&plain[..12], b"auxi\x03\0\0\0abc\0", &plain[12..], b"LIST\x02\0\0\0xy\0\0\0\0\0"]
                .concat();
        assert!(assert_reads(&[("a.wav", &extended)], "a.wav").is_empty());
    }
}

#[test]
fn a_cut_off_last_sample_is_a_warning() {
    let warnings = assert_reads(
        &[("a_250k.cs16", &[&encode("ci16")[..], &[1, 2, 3]].concat())],
        "a_250k.cs16",
    );
    assert!(matches!(&warnings[..], [only] if only.contains("cut off")), "{warnings:?}");
}

#[test]
fn what_cannot_be_read_is_refused_with_its_cause() {
    assert_refused(&[("a_250k.cu8", b"")], "empty");
    assert_refused(&[("a_250k.bin", b"abcd")], "--format");
    assert_refused(&[("a.cu8", b"abcd")], "--rate");
    assert_refused(
        &[("a_250k.cf32", &[encode("cf32"), f32::NAN.to_le_bytes().repeat(2)].concat())],
        "sample 2 is NaN",
    );
    assert_refused(&[("a_250k.cs8", &[1, 0, 5, 0, 2, 0, 9, 0])], "real-valued");
    assert_refused(&[("a.wav", &wav(1, 16))], "real-valued");
    assert_refused(&[("a.sigmf-meta", &metadata("cf32_le", |_| {}))], "samples are missing");
    assert_refused(&[("a.sigmf-meta", "[".repeat(100_000).as_bytes())], "recursion limit");
    let data = ("a.sigmf-data", &encode("cf32")[..]);
    assert_refused(&[data, ("a.sigmf-meta", &metadata("rf32_le", |_| {}))], "real-valued");
    let wrong = metadata("cf32_le", |meta| meta["global"]["core:sha512"] = json!("00"));
    assert_refused(&[data, ("a.sigmf-meta", &wrong)], "checksum");
}

#[test]
fn only_the_released_way_to_open_leaves_tiny_floats_as_they_are() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("a_250k.cf32");
    let stored = [Complex32::new(1.5, -0.25) * 2f32.powi(-40)];
    fs::write(&path, [stored[0].re.to_le_bytes(), stored[0].im.to_le_bytes()].concat()).unwrap();
    let mut read = [Complex32::ZERO];
    open_recording(&path, Hints::default(), &|_| {}).unwrap().read_at(0, &mut read).unwrap();
    assert_eq!(read, [Complex32::new(1.5, -0.25)]);
    #[allow(deprecated, reason = "the released way to open must go on working")]
    Recording::open(&path, Hints::default()).unwrap().read_at(0, &mut read).unwrap();
    assert_eq!(read, stored);
}

#[test]
fn what_is_written_reads_back_even_unfinished() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("a.sigmf-data");
    let window = [Complex32::new(0.5, -0.25), Complex32::new(0.1, 0.2)];
    let mut writer = SigmfWriter::create(&path, 1e6, 915e6, "sim", "").unwrap();
    assert_eq!(
        [writer.append(&window, &[]).unwrap(), writer.append(&window, &[]).unwrap()],
        [0, 2]
    );
    #[allow(deprecated, reason = "the released way to open must go on working")]
    let mut recording = Recording::open(&path, Hints::default()).unwrap();
    let mut read = [Complex32::ZERO; 2];
    assert_eq!(
        (recording.read_at(2, &mut read).unwrap(), read, recording.frequency_hz),
        (2, window, Some(915e6))
    );
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn a_damaged_file_gives_finite_samples_or_an_error(
        kind in 0..3usize, edits in prop::collection::vec((any::<prop::sample::Index>(), any::<u8>()), 1..4), keep in 0.5..1.5f64,
    ) {
        let meta = metadata("cf32_le", |meta| meta["captures"][0]["core:header_bytes"] = json!(8));
        let data = encode("cf32");
        let packed = archive(&[("a.sigmf-meta", &meta), ("a.sigmf-data", &data)]);
        let (name, mut bytes) = [("a.wav", wav(2, 32)), ("a.sigmf-meta", meta), ("a.sigmf", packed)][kind].clone();
        for (at, byte) in edits {
            *at.get_mut(&mut bytes) = byte;
        }
        bytes.truncate((bytes.len() as f64 * keep) as usize);
        match read(&[(name, &bytes), ("a.sigmf-data", &data)], name) {
            Ok((rate_hz, samples, _)) => prop_assert!(rate_hz > 0.0 && samples.iter().all(|x| x.is_finite())),
            Err(error) => prop_assert!(error.contains(name)),
        }
    }
}
