//! Numbers with units, and text in any encoding.

#![no_main]

use beeplab_input::{Unit, decode_text, parse_count, parse_probability, parse_quantity, printable};

const UNITS: [Unit; 5] =
    [Unit::Hertz, Unit::Seconds, Unit::Decibels, Unit::PartsPerMillion, Unit::Fraction];

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Ok(text) = decode_text(input) else { return };
    assert!(!printable(&text).contains('\u{1b}'));
    for unit in UNITS {
        if let Ok(quantity) = parse_quantity(&text, unit) {
            assert!(quantity.is_finite());
        }
    }
    if let Ok(probability) = parse_probability(&text) {
        assert!((0.0..=1.0).contains(&probability));
    }
    if let Ok(count) = parse_count(&text) {
        assert_eq!(parse_count(&count.to_string()), Ok(count));
    }
});
