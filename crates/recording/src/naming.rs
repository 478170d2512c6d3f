//! What rtl_433, gqrx, URH and SDR# put in a file's name.

use crate::Datatype;
use beeplab_input::{Unit, parse_quantity};

#[derive(Debug, Default, PartialEq)]
pub(crate) struct Named {
    pub(crate) datatype: Option<Datatype>,
    pub(crate) rate_hz: Option<f64>,
    pub(crate) frequency_hz: Option<f64>,
}

/// URH counts the bits of I and Q together, so its `complex16s` is two 8-bit numbers.
fn datatype_of(extension: &str) -> Option<Datatype> {
    match extension {
        "complex16u" => Some(Datatype::CU8),
        "complex16s" => Some(Datatype::CS8),
        "complex32u" => Some(Datatype::CU16),
        "complex32s" | "sc16" => Some(Datatype::CS16),
        "complex" | "cfile" | "fc32" => Some(Datatype::CF32),
        other => other.parse().ok(),
    }
}

fn hertz(text: &str) -> Option<f64> {
    let starts_with_digit = text.starts_with(|c: char| c.is_ascii_digit());
    parse_quantity(text, Unit::Hertz).ok().filter(|&hertz| starts_with_digit && hertz > 0.0)
}

/// `gqrx_20230101_120000_433920000_2000000_fc.raw`
fn read_gqrx(stem: &str) -> Option<Named> {
    let [.., "gqrx", _, _, frequency, rate, "fc"] = stem.split(['_', '-']).collect::<Vec<_>>()[..]
    else {
        return None;
    };
    Some(Named {
        datatype: Some(Datatype::CF32),
        rate_hz: hertz(rate),
        frequency_hz: hertz(frequency),
    })
}

/// `RTL-SDR-20191226_110211-433_806MHz-1MSps-1MHz`: URH writes `_` for the decimal point.
fn read_urh(stem: &str) -> Option<Named> {
    let fields: Vec<_> = stem.split('-').collect();
    let quantity = |field: &str, unit: &str| {
        hertz(&field[..field.find(unit)? + unit.len()].replace(['_', ','], "."))
    };
    let rate_at = (1..fields.len()).find(|&at| quantity(fields[at], "sps").is_some())?;
    let frequency_hz = Some(quantity(fields[rate_at - 1], "hz")?);
    Some(Named { datatype: None, rate_hz: quantity(fields[rate_at], "sps"), frequency_hz })
}

/// `g001_433.92M_250k`: for rtl_433 a bare `M` marks the frequency and a bare `k` the rate.
fn read_fields(stem: &str) -> Named {
    let fields: Vec<_> = stem.split(['_', '-', ' ']).collect();
    let only = |suffixes: &[&str]| {
        let marked = |&at: &usize| suffixes.iter().any(|suffix| fields[at].ends_with(suffix));
        let mut found =
            (0..fields.len()).filter(marked).filter_map(|at| Some((at, hertz(fields[at])?)));
        let (at, value) = found.next()?;
        // In `2_4Msps` the underscore may be a decimal point; a doubtful name says nothing.
        let is_short_number = |field: &str| field.len() == 1 && field.parse::<u8>().is_ok();
        let is_doubtful = at > 0 && is_short_number(fields[at - 1]) && !fields[at].contains('.');
        (!is_doubtful && found.all(|other| other.1 == value)).then_some(value)
    };
    Named {
        datatype: None,
        rate_hz: only(&["sps"]).or_else(|| only(&["k"])),
        frequency_hz: only(&["m", "hz"]),
    }
}

pub(crate) fn read_name(file_name: &str) -> Named {
    let name = file_name.to_lowercase();
    let (stem, extension) = name.rsplit_once('.').unwrap_or((&name, ""));
    let mut named = read_gqrx(stem).or_else(|| read_urh(stem)).unwrap_or_else(|| read_fields(stem));
    named.datatype = datatype_of(extension).or(named.datatype);
    named
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::{prelude::*, test_runner::RngSeed};

    #[test]
    fn each_programs_names_are_read() {
        let cases = [
            ("g001_433.92M_250k.cu8", Some(Datatype::CU8), Some(250e3), Some(433.92e6)),
            (
                "gqrx_20230101_120000_868300000_1800000_fc.raw",
                Some(Datatype::CF32),
                Some(1.8e6),
                Some(868.3e6),
            ),
            (
                "HackRF-20200101_101010-433_92MHz-2_5MSps-2MHz_x.complex32s",
                Some(Datatype::CS16),
                Some(2.5e6),
                Some(433.92e6),
            ),
            ("door_434_1MSPs.iq", None, Some(1e6), None),
            ("SDRSharp_20200101_101010Z_98000000Hz_IQ.wav", None, None, Some(98e6)),
            ("A.CFILE", Some(Datatype::CF32), None, None),
            ("capture.raw", None, None, None),
            ("test_2_4Msps.cs8", Some(Datatype::CS8), None, None),
            ("a_250k_1024k.cs16", Some(Datatype::CS16), None, None),
        ];
        for (name, datatype, rate_hz, frequency_hz) in cases {
            assert_eq!(read_name(name), Named { datatype, rate_hz, frequency_hz }, "{name}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn any_name_gives_a_positive_rate_or_none(name in "(gqrx|[0-9]{1,3}|[-_.,é]|k|M|Sps|Hz|fc){0,12}") {
            prop_assert!(read_name(&name).rate_hz.is_none_or(|rate| rate > 0.0 && rate.is_finite()));
        }
    }
}
