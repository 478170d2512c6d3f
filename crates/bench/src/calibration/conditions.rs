//! The settings that a calibration holds for.

use crate::tables::list_gains;
use crate::{BenchError, Calibration, Lab};
use std::collections::BTreeMap;
use std::fmt::Display;

impl Lab {
    /// Stored files hold these words, so they may be added to but never changed.
    pub(super) fn conditions(&self) -> BTreeMap<String, String> {
        let mut conditions = BTreeMap::new();
        let mut note =
            |key: &str, value: &dyn Display| conditions.insert(key.to_owned(), value.to_string());
        let (bench, band) = (&self.bench, self.band_plan.band);
        note("count of nodes", &bench.nodes());
        note("count of monitors", &(bench.stations.len() - bench.nodes()));
        note("amplitude", &bench.conventions.amplitude);
        note("tone band", &format!("{:.0} to {:.0} Hz", band.low_hz, band.high_hz));
        for (index, (station, radio)) in bench.stations.iter().zip(&self.radios).enumerate() {
            let mut note =
                |key: &str, value: &dyn Display| note(&format!("radio {index} {key}"), value);
            let settings = &station.radio;
            note("identity", &radio.identity);
            note("frequency", &format!("{:.0} Hz", radio.frequency_hz));
            note("sample rate", &format!("{:.0} S/s", radio.rate_hz));
            note("round samples", &self.windows[index].samples);
            if bench.simulation.is_some() {
                note("gain", &serde_json::json!([settings.rx.gain, settings.tx.gain]));
            } else {
                note("kind", &radio.kind);
                note("rx gain", &list_gains(&radio.rx_gain_db));
                note("tx gain", &list_gains(&radio.tx_gain_db));
                note("antennas", &radio.antennas.join(", "));
                note("bias tee", &settings.bias_tee);
                note(
                    "stream args",
                    &format!("{}; {}", settings.rx.stream_args, settings.tx.stream_args),
                );
            }
        }
        if let Some(simulation) = &bench.simulation {
            // Adding zero turns -0 into 0.
            note("simulated snr", &format!("{} dB", simulation.snr_db(bench) + 0.0));
            note("simulated bits", &simulation.bits);
            note("simulated crystal", &format!("{} ppm", simulation.crystal_ppm));
            note("simulated links", &serde_json::json!(simulation.links));
            note(
                "simulated noise",
                &simulation.noise.as_ref().map_or("white", |noise| &noise.fingerprint),
            );
        }
        conditions
    }

    /// Refuses a calibration that was made with other radios or settings.
    pub fn check_calibration(&self, calibration: &Calibration) -> Result<(), BenchError> {
        let now = self.conditions();
        let same = |a: &str, b: &str| a.trim().eq_ignore_ascii_case(b.trim());
        let changed = calibration
            .conditions
            .iter()
            .find(|(key, then)| now.get(*key).is_none_or(|now| !same(now, then)));
        let is_alike = calibration.nodes() == self.bench.nodes()
            && calibration.radios.iter().map(|radio| &radio.noise.window).eq(&self.windows);
        let difference = match changed {
            Some((key, then)) => format!(
                "{key} was {then} and is {}",
                now.get(key).map_or("not set", String::as_str)
            ),
            None if !is_alike => "it is for other radios, rates or bands".into(),
            None => return Ok(()),
        };
        Err(BenchError::Input(format!(
            "the calibration does not match the bench: {difference}; calibrate again"
        )))
    }
}
