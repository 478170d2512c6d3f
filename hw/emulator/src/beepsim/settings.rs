//! What a generic radio makes of the settings that it is asked for.

use super::personality::Personality;
use crate::antenna::Chain;
use crate::roster::{Member, Quirk};
use crate::{RX, TX};

const COARSE_STEP_DB: f64 = 6.0;
/// The gains at which a beep is as strong as the noise, and the noise suits the converter.
const USUAL_GAIN_DB: [f64; 2] = [0.0, 20.0];
const USUAL_IF_REDUCTION_DB: f64 = 40.0;
/// An estimate of what each step of an SDRplay's `RFGR` takes away.
const RF_REDUCTION_STEP_DB: f64 = 6.0;
const RATE_AT_OPEN_HZ: f64 = 1e6;

/// A generic radio's present settings. Pairs are transmit then receive.
pub(super) struct Settings {
    member: Member,
    pub(super) personality: Personality,
    /// Each element's gain, as the driver reports it.
    gains_db: [Vec<f64>; 2],
    frequency_hz: [f64; 2],
    rate_hz: f64,
    pub(super) bias_tee: bool,
}

fn is_within(ranges: &[[f64; 2]], value: f64) -> bool {
    ranges.iter().any(|range| (range[0]..=range[1]).contains(&value))
}

impl Settings {
    pub(super) fn new(member: &Member) -> Self {
        let personality = Personality::generic(member);
        let mut settings = Self {
            member: member.clone(),
            gains_db: personality.gain_elements.map(|elements| vec![0.0; elements.len()]),
            frequency_hz: [100e6; 2],
            rate_hz: RATE_AT_OPEN_HZ.max(personality.rate_ranges_hz[0][0]),
            personality,
            bias_tee: false,
        };
        if member.has(Quirk::NoGainRange) {
            settings.set_gain(TX, 0, f64::MIN);
        } else if settings.personality.has_channel(TX) {
            settings.set_gain(TX, 0, USUAL_GAIN_DB[TX]);
        }
        if member.has(Quirk::GainReduction) {
            settings.set_gain(RX, 0, USUAL_IF_REDUCTION_DB);
        } else {
            settings.set_gain(RX, 0, USUAL_GAIN_DB[RX]);
        }
        settings
    }

    pub(super) fn chain(&self, direction: usize) -> Chain {
        let gain_db = match self.gains_db[direction][..] {
            [if_db, rf_steps] => USUAL_IF_REDUCTION_DB - if_db - rf_steps * RF_REDUCTION_STEP_DB,
            [gain_db] => gain_db - USUAL_GAIN_DB[direction],
            _ => 0.0,
        };
        Chain { frequency_hz: self.frequency_hz[direction], rate_hz: self.rate_hz, gain_db }
    }

    fn set_gain(&mut self, direction: usize, index: usize, asked_db: f64) {
        let [least_db, most_db] = self.personality.gain_elements[direction][index].range_db;
        let mut gain_db = asked_db.clamp(least_db, most_db);
        if self.member.has(Quirk::GainReduction) {
            gain_db = gain_db.trunc();
        }
        if self.member.has(Quirk::CoarseGain) {
            gain_db = least_db.max((gain_db / COARSE_STEP_DB).floor() * COARSE_STEP_DB);
        }
        if self.member.has(Quirk::StuckGain) && direction == TX {
            gain_db = most_db;
        }
        self.gains_db[direction][index] = gain_db;
    }

    /// A stream is set up or activated.
    pub(super) fn start_stream(&mut self, direction: usize) {
        if self.member.has(Quirk::ForgetsGain) {
            let [least_db, most_db] = self.personality.gain_elements[direction][0].range_db;
            self.gains_db[direction][0] = if direction == TX { most_db } else { least_db };
        }
    }

    fn element_index(&self, key: &str, direction: usize) -> Option<usize> {
        self.personality.element_index(direction, key.strip_prefix("gain ")?)
    }

    pub(super) fn set(&mut self, key: &str, direction: usize, value: f64) {
        if !value.is_finite() {
            return;
        }
        if let Some(index) = self.element_index(key, direction) {
            self.set_gain(direction, index, value);
        } else if key == "frequency" && is_within(&[self.personality.frequency_range_hz], value) {
            self.frequency_hz[direction] = value;
        } else if key == "rate" && is_within(self.personality.rate_ranges_hz, value) {
            self.rate_hz = value;
        }
    }

    pub(super) fn get(&self, key: &str, direction: usize) -> String {
        if let Some(index) = self.element_index(key, direction) {
            return self.gains_db[direction][index].to_string();
        }
        match key {
            "frequency" => self.frequency_hz[direction].to_string(),
            "rate" => self.rate_hz.to_string(),
            "gain_range GAIN" if direction == TX && self.member.has(Quirk::NoGainRange) => {
                String::new()
            }
            _ => self.personality.describe(key, direction),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::roster::Kind;

    fn generic(quirk: Quirk) -> Settings {
        Settings::new(&Member::new("g1", Kind::Generic).with(quirk))
    }

    #[test]
    fn each_quirk_of_gain_reads_back_as_what_goes_on_the_air() {
        let cases =
            [(Quirk::StuckGain, 40.0), (Quirk::CoarseGain, 6.0), (Quirk::ForgetsGain, 40.0)];
        for (quirk, expected_db) in cases {
            let mut settings = generic(quirk);
            settings.set("gain GAIN", TX, 11.0);
            settings.start_stream(TX);
            assert_eq!(settings.get("gain GAIN", TX), expected_db.to_string(), "{quirk:?}");
            assert_eq!(settings.chain(TX).gain_db, expected_db, "{quirk:?}");
        }
    }

    #[test]
    fn more_reduction_is_less_gain() {
        let mut settings = generic(Quirk::GainReduction);
        settings.set("gain IFGR", RX, 50.0);
        settings.set("gain RFGR", RX, 1.0);
        assert_eq!(settings.chain(RX).gain_db, -16.0);
        assert_eq!(settings.get("channels", TX), "0");
    }
}
