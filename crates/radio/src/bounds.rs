//! Bounds on what a driver or another host says of a radio.
//!
//! Text is cut short and made safe to show. A number that no radio has is refused, since it would
//! size buffers and beeps.

use crate::abilities::Abilities;
use crate::args::DeviceArgs;
use crate::info::{Pace, RadioInfo, Setting};
use crate::settings::Gain;
use beeplab_input::internal::{MESSAGE_CHARACTERS, NAME_CHARACTERS, bounded_line};
use std::collections::BTreeMap;
use std::ops::RangeInclusive;

/// The most details, gain elements or differences of one radio.
const MAX_ENTRIES: usize = 128;
const GAINS_DB: RangeInclusive<f64> = -1000.0..=1000.0;
const RATES_HZ: RangeInclusive<f64> = 1.0..=1e10;
const FREQUENCIES_HZ: RangeInclusive<f64> = 0.0..=1e12;
const DELAYS_S: RangeInclusive<f64> = 0.0..=60.0;
/// Every transmitter's beep lasts for the longest window and two of the longest guards.
const BEEP_PARTS_S: RangeInclusive<f64> = 0.0..=1.0;

pub(crate) fn bounded_name(name: &str) -> String {
    bounded_line(name, NAME_CHARACTERS)
}

pub(crate) fn bounded_pairs(pairs: &BTreeMap<String, String>) -> BTreeMap<String, String> {
    let mut bounded = BTreeMap::new();
    for (key, value) in pairs.iter().take(MAX_ENTRIES) {
        bounded.insert(bounded_name(key), bounded_name(value));
    }
    bounded
}

fn check(what: &str, value: f64, range: RangeInclusive<f64>) -> Result<(), String> {
    if range.contains(&value) {
        return Ok(());
    }
    Err(format!("it reports {value:e} as its {what}, which no radio has"))
}

fn check_elements(gains_db: &BTreeMap<String, f64>) -> Result<(), String> {
    check("number of gains", gains_db.len() as f64, 0.0..=MAX_ENTRIES as f64)?;
    for (name, &gain_db) in gains_db {
        let shown = bounded_name(name);
        if shown != *name {
            return Err(format!("it reports a gain called `{shown}`, which is no name"));
        }
        check("gain in dB", gain_db, GAINS_DB)?;
    }
    Ok(())
}

fn check_pace(pace: Pace, rate_hz: f64) -> Result<(), String> {
    for delay_ns in [pace.lead_ns, pace.allowance_ns, pace.delivery_ns] {
        check("delay in seconds", delay_ns as f64 / 1e9, DELAYS_S)?;
    }
    check("guard in seconds", pace.guard_ns as f64 / 1e9, BEEP_PARTS_S)?;
    check("window in seconds", pace.window_samples as f64 / rate_hz, BEEP_PARTS_S)
}

/// Whether the arguments name a driver, and mean the same once a bench file has held them.
pub(crate) fn can_be_written(device: &DeviceArgs) -> bool {
    let text = device.to_string();
    let is_plain = bounded_line(&text, 4 * NAME_CHARACTERS) == text;
    is_plain && device.get("driver").is_some() && text.parse().as_ref() == Ok(device)
}

pub(crate) fn bound_abilities(abilities: &mut Abilities) -> Result<(), String> {
    abilities.serial = abilities.serial.as_deref().map(bounded_name);
    for gain in [&abilities.least_tx_gain, &abilities.rx_gain].into_iter().flatten() {
        match gain {
            Gain::Overall(gain_db) => check("gain in dB", *gain_db, GAINS_DB)?,
            Gain::Elements(gains_db) => check_elements(gains_db)?,
        }
    }
    check("sample rate", abilities.rate_hz, RATES_HZ)
}

fn bound_text(info: &mut RadioInfo) {
    info.kind = bounded_name(&info.kind);
    info.hardware = bounded_name(&info.hardware);
    info.identity = bounded_name(&info.identity);
    info.details = bounded_pairs(&info.details);
    for name in info.antennas.iter_mut().chain(&mut info.bias_tee_readback) {
        *name = bounded_name(name);
    }
    let differences = std::mem::take(&mut info.differences);
    for (mut setting, text) in differences.into_iter().take(MAX_ENTRIES) {
        if let Setting::Other(name) = &mut setting {
            *name = bounded_name(name);
        }
        info.differences.insert(setting, bounded_line(&text, MESSAGE_CHARACTERS));
    }
}

/// Makes a radio's text safe, or says which of its numbers is impossible.
pub fn bound_info(info: &mut RadioInfo) -> Result<(), String> {
    bound_text(info);
    check("sample rate", info.rate_hz, RATES_HZ)?;
    check("frequency", info.frequency_hz, FREQUENCIES_HZ)?;
    check_pace(info.pace, info.rate_hz)?;
    check_elements(&info.rx_gain_db)?;
    check_elements(&info.tx_gain_db)?;
    let gains_db = [
        info.overall_rx_gain_db,
        info.overall_tx_gain_db,
        info.least_tx_gain_db,
        info.most_tx_gain_db,
    ];
    for gain_db in gains_db.into_iter().flatten() {
        check("gain in dB", gain_db, GAINS_DB)?;
    }
    let Some(transmitter) = &mut info.transmitter else { return Ok(()) };
    transmitter.transmitter = None;
    bound_info(transmitter)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_is_made_safe_and_impossible_numbers_are_refused() {
        let mut usual = RadioInfo { rate_hz: 2e6, ..RadioInfo::default() };
        usual.hardware = "\x1b[2J".repeat(9999);
        assert_eq!(bound_info(&mut usual), Ok(()));
        assert!(usual.hardware.len() < 300 && !usual.hardware.contains('\x1b'));
        let damages: [fn(&mut RadioInfo); 6] = [
            |info| info.rate_hz = 0.0,
            |info| info.pace.guard_ns = 5_000_000_000,
            |info| info.pace.delivery_ns = i64::MAX,
            |info| info.pace.window_samples = usize::MAX,
            |info| info.overall_rx_gain_db = Some(f64::NAN),
            |info| info.transmitter = Some(Box::default()),
        ];
        for damage in damages {
            let mut info = usual.clone();
            damage(&mut info);
            assert!(bound_info(&mut info).unwrap_err().contains("no radio has"));
        }
    }

    #[test]
    fn a_serial_cannot_bring_arguments_of_its_own() {
        let mut device: DeviceArgs = "driver=hackrf,serial=a1".parse().unwrap();
        assert!(can_be_written(&device));
        for serial in ["a1,remote=elsewhere", "a1\n", &"a".repeat(9999)] {
            device.0.insert("serial".into(), serial.into());
            assert!(!can_be_written(&device), "{serial}");
        }
    }
}
