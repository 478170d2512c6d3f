//! Files that are not samples, or not in the format that they are said to be.

use crate::{assert_only_warning, assert_refused, open, with_format};
use beeplab_recording::Hints;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// I and Q in turn, roughly Gaussian with this deviation.
fn noise(deviation: f64) -> Vec<f64> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut parts = Vec::new();
    for _ in 0..40_000 {
        let sum: f64 = (0..3).map(|_| rng.random_range(-1.0..1.0)).sum();
        parts.push(sum * deviation);
    }
    parts
}

/// Clips, as a converter does.
fn stored_as(datatype: &str, parts: &[f64]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for &part in parts {
        let wide = (part * 32768.0).round() as i16;
        match datatype {
            "cu8" => bytes.push((part * 128.0 + 128.0) as u8),
            "cs8" => bytes.push((part * 128.0).round() as i8 as u8),
            "cs16" => bytes.extend(wide.to_le_bytes()),
            "cs16_be" => bytes.extend(wide.to_be_bytes()),
            "cu16" => bytes.extend((wide as u16 ^ 0x8000).to_le_bytes()),
            "cs24" => bytes.extend(&((part * 2f64.powi(31)) as i32).to_le_bytes()[1..]),
            "cs32" => bytes.extend(((part * 2f64.powi(31)) as i32).to_le_bytes()),
            "cf64" => bytes.extend(part.to_le_bytes()),
            "cf64_be" => bytes.extend(part.to_be_bytes()),
            "cf32_be" => bytes.extend((part as f32).to_be_bytes()),
            _ => bytes.extend((part as f32).to_le_bytes()),
        }
    }
    bytes
}

fn warnings_as(datatype: &str, bytes: &[u8]) -> Vec<String> {
    open(&[("a", bytes)], "a", with_format(datatype)).unwrap().warnings().collect()
}

/// Samples that cannot be used at all are refused, with the same advice.
#[track_caller]
fn assert_advises(real: &str, claimed: &str, bytes: &[u8]) {
    let said = match open(&[("a", bytes)], "a", with_format(claimed)) {
        Ok(recording) => recording.warnings().filter(|text| !text.contains("cut off")).collect(),
        Err(error) => vec![error],
    };
    let advice = format!("try --format {real}");
    assert!(
        matches!(&said[..], [only] if only.ends_with(&advice)),
        "{real} as {claimed}: {said:?}"
    );
}

#[test]
fn what_is_not_samples_is_named_whatever_the_flags_and_no_flag_is_advised() {
    let table = "0.0132,-0.2071\n".repeat(400);
    let in_utf16: Vec<_> =
        format!("\u{feff}{table}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let lfs = "version https://git-lfs.github.com/spec/v1\noid sha256:4d7a2146\nsize 12345\n";
    // As GNU Radio 3.10 writes it.
    let gnu_radio =
        b"\t\x07\x02\0\x04strt\x0b\0\0\0\0\0\0\0\x96\t\x07\x02\0\x07rx_rate\x04A\x0e\x84\x80";
    let cases: [(&[u8], &str); 13] = [
        (b"\n\n<!DOCTYPE html>\n<html><body>Sign in</body></html>", "web page"),
        (lfs.as_bytes(), "Git LFS pointer"),
        (b"/annex/objects/SHA256E-s12--ab34.cu8\n", "git-annex pointer"),
        (b"404: Not Found", "text"),
        (table.as_bytes(), "text"),
        (&in_utf16, "text"),
        (b"Messung der T\xfcrklingel, aufgenommen im Keller des Hauses\n", "text"),
        (gnu_radio, "GNU Radio's File Meta Sink"),
        (b"ZIQ_\x01\x08\0\0\0\0", "SatDump"),
        (b"RTL0\0\0\0\x05\0\0\0\x1d\x7f\x80", "rtl_tcp"),
        (b"\x89HDF\r\n\x1a\n\0\0", "HDF5"),
        (b"7z\xbc\xaf\x27\x1c\0\x04", "7-Zip"),
        (b"fLaC\0\0\0\x22", "FLAC"),
    ];
    for (bytes, kind) in cases {
        for hints in [Hints::default(), with_format("cu8")] {
            for name in ["a", "g001_433.92M_250k.cu8", "a.wav"] {
                let error = open(&[(name, bytes)], name, hints).err().expect(kind);
                assert!(error.contains(kind) && !error.contains("--"), "{error}");
            }
        }
    }
    assert_refused(&[("a.sigmf-meta", lfs.as_bytes())], "Git LFS pointer");
}

#[test]
fn no_flag_is_advised_blindly_where_the_name_or_the_bytes_speak_against_it() {
    let samples = stored_as("cs16", &noise(0.02));
    assert_refused(&[("a_250k.s16", &samples)], "real-valued data for most programs");
    assert_refused(&[("a.sigmf-data", &samples)], "metadata is missing");
    assert_refused(&[("a_250k.cs12", &samples)], "packed format");
    assert_refused(&[("a_250k.wav", &samples)], "damaged or misnamed");

    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let encrypted: Vec<u8> = (0..70_000).map(|_| rng.random()).collect();
    assert_refused(&[("a_250k.bin", &encrypted)], "compressed or encrypted");
    assert_only_warning(&warnings_as("cu8", &encrypted), "compressed or encrypted");
}

#[test]
fn a_wrong_format_is_warned_of_with_the_right_one() {
    let cases = [
        ("cs8", &["cu8", "cs16", "cu16"][..]),
        ("cu8", &["cs8", "cs16", "cu16"]),
        ("cs16", &["cu8", "cs8", "cu16", "cs16_be"]),
        ("cs16_be", &["cs16"]),
        ("cu16", &["cs16"]),
        ("cf32", &["cu8", "cs8", "cs16"]),
    ];
    for (real, claims) in cases {
        for deviation in [0.015, 0.1] {
            let bytes = stored_as(real, &noise(deviation));
            for claimed in claims {
                let warnings = warnings_as(claimed, &bytes);
                let advice = format!("--format {real}");
                let is_right = matches!(&warnings[..], [only] if only.ends_with(&advice));
                assert!(is_right, "{real} as {claimed}: {warnings:?}");
            }
        }
    }
    let with_offset: Vec<_> = noise(0.01).iter().map(|part| part - 0.15).collect();
    assert_only_warning(&warnings_as("cu8", &stored_as("cs8", &with_offset)), "look signed");
}

#[test]
fn every_mix_up_of_widths_is_named() {
    let formats = ["cu8", "cs8", "cs16", "cs24", "cs32", "cf32", "cf64", "cf32_be", "cf64_be"];
    for deviation in [0.015, 0.1] {
        for real in formats {
            let bytes = stored_as(real, &noise(deviation));
            for claimed in formats.into_iter().filter(|&claimed| claimed != real) {
                assert_advises(real, claimed, &bytes);
            }
        }
    }
}

#[test]
fn counts_in_a_wider_format_are_named() {
    for deviation in [1.0, 100.0] {
        let counts: Vec<_> = noise(deviation).iter().map(|part| part.round()).collect();
        let once_narrow: Vec<_> =
            noise(deviation).iter().map(|&part| f64::from(part as f32)).collect();
        for parts in [counts, once_narrow] {
            assert_advises("cf64", "cf32", &stored_as("cf64", &parts));
            assert_advises("cf64", "cs16", &stored_as("cf64", &parts));
            assert_advises("cf32", "cf64", &stored_as("cf32", &parts));
            assert_advises("cf32_be", "cf32", &stored_as("cf32_be", &parts));
        }
    }
    for count_size in [2f64.powi(-31), 2f64.powi(-15)] {
        let parts: Vec<_> = noise(300.0).iter().map(|part| part.round() * count_size).collect();
        assert_advises("cs32", "cs16", &stored_as("cs32", &parts));
        assert_advises("cs32", "cf32", &stored_as("cs32", &parts));
    }
}

#[test]
fn unusual_samples_in_the_right_format_are_not_doubted() {
    let tone = (0..20_000).flat_map(|n| [(0.3 * f64::from(n)).cos(), (0.3 * f64::from(n)).sin()]);
    let signals = [
        noise(0.0001),
        noise(0.02),
        noise(0.4),
        // Heavily clipped.
        noise(5.0),
        tone.collect(),
        // QPSK, without noise.
        noise(1.0).iter().map(|part| 0.9 * part.signum()).collect(),
        // With this offset, signed bytes are all letters.
        noise(0.02).iter().map(|part| part + 0.6).collect(),
        // Eight bits at the top of more.
        noise(0.05).iter().map(|part| (part * 128.0).round() / 128.0).collect(),
    ];
    for (number, signal) in signals.iter().enumerate() {
        for datatype in ["cu8", "cs8", "cs16", "cs16_be", "cu16", "cs24", "cs32", "cf32", "cf64"] {
            let warnings = warnings_as(datatype, &stored_as(datatype, signal));
            assert!(warnings.is_empty(), "signal {number} as {datatype}: {warnings:?}");
        }
    }
}
