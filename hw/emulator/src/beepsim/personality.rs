//! How each kind of radio describes itself.

use crate::roster::{Member, Quirk};
use crate::{RX, TX};

/// A gain element, with its least and its most gain.
pub(super) struct Element {
    name: &'static str,
    pub(super) range_db: [f64; 2],
}

/// What never changes about a radio. Pairs are transmit then receive.
pub(super) struct Personality {
    driver_key: &'static str,
    hardware_key: &'static str,
    /// A radio that only receives has none for transmitting.
    pub(super) gain_elements: [&'static [Element]; 2],
    antennas: [&'static str; 2],
    pub(super) frequency_range_hz: [f64; 2],
    pub(super) rate_ranges_hz: &'static [[f64; 2]],
    bandwidth_ranges_hz: &'static [[f64; 2]],
}

const GENERIC: Personality = Personality {
    driver_key: "beepsim",
    hardware_key: "generic (emulated)",
    gain_elements: [
        &[Element { name: "GAIN", range_db: [0.0, 40.0] }],
        &[Element { name: "GAIN", range_db: [0.0, 60.0] }],
    ],
    antennas: ["TX", "RX"],
    frequency_range_hz: [1e6, 6e9],
    rate_ranges_hz: &[[100e3, 20e6]],
    bandwidth_ranges_hz: &[],
};

pub(super) const PLUTO: Personality = Personality {
    driver_key: "PlutoSDR",
    hardware_key: "ADALM-PLUTO (emulated)",
    gain_elements: [
        &[Element { name: "PGA", range_db: [0.0, 89.0] }],
        &[Element { name: "PGA", range_db: [0.0, 73.0] }],
    ],
    antennas: ["A", "A_BALANCED"],
    frequency_range_hz: [70e6, 6e9],
    rate_ranges_hz: &[[25e6 / 384.0, 61.44e6]],
    bandwidth_ranges_hz: &[[200e3, 10e6]],
};

/// Terminal escapes, and far too many.
pub(super) fn unruly_text() -> String {
    "\x1b[2J\r\u{9b}".repeat(50_000)
}

fn list(numbers: &[f64]) -> String {
    let texts: Vec<_> = numbers.iter().map(f64::to_string).collect();
    texts.join(",")
}

impl Personality {
    pub(super) fn generic(member: &Member) -> Self {
        let mut personality = GENERIC;
        if member.has(Quirk::ForgetsGain) {
            personality.gain_elements[TX] = &[Element { name: "GAIN", range_db: [-20.0, 40.0] }];
        }
        if member.has(Quirk::NoGainRange) {
            personality.gain_elements[TX] = &[Element { name: "GAIN", range_db: [-40.0, 0.0] }];
        }
        if member.has(Quirk::SuiteNg) {
            personality.driver_key = "limesuiteng";
        }
        if member.has(Quirk::ReceiveOnly) {
            personality.gain_elements[TX] = &[];
            personality.rate_ranges_hz = &[[2.5e6, 2.5e6], [10e6, 10e6]];
        }
        if member.has(Quirk::GainReduction) {
            personality.driver_key = "SDRplay";
            personality.gain_elements[TX] = &[];
            personality.gain_elements[RX] = &[
                Element { name: "IFGR", range_db: [20.0, 59.0] },
                Element { name: "RFGR", range_db: [0.0, 9.0] },
            ];
            personality.rate_ranges_hz = &[[2e6, 10e6]];
        }
        personality
    }

    pub(super) fn has_channel(&self, direction: usize) -> bool {
        direction == RX || !self.gain_elements[TX].is_empty()
    }

    /// An element's place in its direction's list.
    pub(super) fn element_index(&self, direction: usize, name: &str) -> Option<usize> {
        self.gain_elements[direction].iter().position(|element| element.name == name)
    }

    /// A property as text. One that it does not have is empty.
    pub(super) fn describe(&self, key: &str, direction: usize) -> String {
        let elements = self.gain_elements[direction];
        if let Some(name) = key.strip_prefix("gain_range ") {
            let index = self.element_index(direction, name);
            return index.map(|index| list(&elements[index].range_db)).unwrap_or_default();
        }
        match key {
            "driver" => self.driver_key.into(),
            "hardware" => self.hardware_key.into(),
            "channels" => u8::from(self.has_channel(direction)).to_string(),
            "antennas" if self.has_channel(direction) => self.antennas[direction].into(),
            "gain_elements" => {
                let names: Vec<_> = elements.iter().map(|element| element.name).collect();
                names.join(",")
            }
            "frequency_range" => list(&self.frequency_range_hz),
            "rate_range" => list(self.rate_ranges_hz.as_flattened()),
            "bandwidth_range" => list(self.bandwidth_ranges_hz.as_flattened()),
            _ => String::new(),
        }
    }
}
