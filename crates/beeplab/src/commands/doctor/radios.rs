//! What each radio turned out to be.

use super::{Checkup, Status};
use crate::failure::Failure;
use beeplab_bench::internal::{Opening, Twins};
use beeplab_input::format_hz;
use beeplab_plan::internal::PlacedRadio;
use beeplab_radio::internal::{Profile, RadioInfo};
use std::collections::BTreeMap;

/// One direction's port, gain and filter, as read back.
fn describe_port(
    antenna: &str,
    overall_db: Option<f64>,
    elements_db: &BTreeMap<String, f64>,
    bandwidth_hz: Option<f64>,
) -> String {
    let mut text = format!("on antenna {antenna} at {} dB", overall_db.unwrap_or_default());
    let is_lone_and_equal = elements_db.values().copied().eq(overall_db);
    if !elements_db.is_empty() && !is_lone_and_equal {
        let elements: Vec<_> =
            elements_db.iter().map(|(name, db)| format!("{name} {db:.0}")).collect();
        text += &format!(" ({})", elements.join(", "));
    }
    if let Some(bandwidth_hz) = bandwidth_hz {
        text += &format!(", {} wide", format_hz(bandwidth_hz));
    }
    text
}

impl Checkup {
    pub(super) fn describe_radio(
        &mut self,
        placed: &PlacedRadio,
        radio: &RadioInfo,
        has_started: bool,
    ) {
        let name = &placed.name;
        let [frequency, rate] = [radio.frequency_hz, radio.rate_hz].map(format_hz);
        let process = if radio.isolated { ", in a helper process" } else { "" };
        let place = placed.host.as_ref().map_or(String::new(), |host| format!(" on {host}"));
        let mut message = format!(
            "{name}: {} ({}){place} opens at {frequency}, sampled at {rate}{process}",
            radio.hardware, radio.identity
        );
        if !placed.listeners.is_empty() {
            message += "\nit receives ";
            message += &describe_port(
                &radio.antennas[0],
                radio.overall_rx_gain_db,
                &radio.rx_gain_db,
                radio.rx_bandwidth_hz,
            );
        }
        if !placed.senders.is_empty() {
            message += "\nit transmits ";
            message += &describe_port(
                &radio.antennas[1],
                radio.overall_tx_gain_db,
                &radio.tx_gain_db,
                radio.tx_bandwidth_hz,
            );
            if !has_started {
                message +=
                    "\nthat gain is its least; tx_gain is set only when it starts, with --transmit";
            }
        }
        if let Some(trip_ms) = radio.round_trip_ms {
            let lead_ms = radio.pace.lead_ns as f64 / 1e6;
            message += &format!(
                "\na round trip to it takes {trip_ms} ms, and bursts are scheduled {lead_ms:.1} ms ahead"
            );
        }
        self.add("radio", Status::Ok, message);
        for difference in radio.differences() {
            self.add("settings", Status::Warning, format!("{name}: {difference}"));
        }
        let profile = Profile::named(&radio.kind).unwrap_or(Profile::generic());
        if profile.leaks_from_power_on() {
            let message =
                format!("{name}: it leaks a carrier from power-on; that is now turned off");
            self.add("carrier", Status::Ok, message);
        }
        if profile.leaks_while_open() {
            let message = format!(
                "{name}: its driver powers the transmitter for as long as the radio is open, even \
                 without --transmit, so it leaks a carrier at the least gain. With --transmit it \
                 also radiates while it calibrates itself"
            );
            self.add("carrier", Status::Warning, message);
        }
    }

    pub(super) fn check_identities(&mut self, opening: &Opening) -> Result<(), Failure> {
        let open = opening.radios().iter().flatten().count();
        let twins = opening.twins();
        if twins.is_empty() && open > 1 {
            self.add("identities", Status::Ok, format!("{open} different radios"));
        }
        for Twins { earlier, later, identity, remedy } in twins {
            let clash = format!("{earlier} and {later} are one radio, {identity}; {remedy}");
            self.fail("identities", Failure::input(clash))?;
        }
        Ok(())
    }
}
