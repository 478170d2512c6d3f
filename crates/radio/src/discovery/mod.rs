//! First contact: which radios there are, each listed once, and what each can do.
//!
//! All of it runs in helper processes, so a driver that crashes costs only its own answer.

mod found;

pub use found::Found;

use crate::advice::Failure;
use crate::args::DeviceArgs;
use crate::boundary::RadioError;
use crate::bounds::{bounded_name, can_be_written};
use crate::helper;
use crate::soapy::check_support;
use beeplab_input::internal::{MESSAGE_CHARACTERS, bounded_line};
use serde::{Deserialize, Serialize};

/// The most entries that one machine may list.
const MAX_LISTED: usize = 1024;
const MAX_DRIVER_LINES: usize = 64;

/// The result of a search for radios.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Discovery {
    /// Those on this host come first.
    pub radios: Vec<Found>,
    /// What drivers printed while they searched.
    pub driver_lines: Vec<String>,
}

fn check_count(count: usize) -> Result<(), String> {
    if count > MAX_LISTED {
        return Err(format!("{count} radios are listed, and the limit is {MAX_LISTED}"));
    }
    Ok(())
}

impl Discovery {
    /// Looks for the radios that match `filter`. Without a `driver`, some modules search the network.
    pub fn search(filter: &DeviceArgs) -> Result<Self, RadioError> {
        check_support()?;
        let mut listing = helper::discover(filter)?;
        // Sound cards and the null device are SoapySDR devices too, but not radios.
        listing.devices.retain(|args| !matches!(args.driver(), Some("audio" | "null")));
        check_count(listing.devices.len()).map_err(RadioError::Fault)?;
        let mut radios = Vec::from_iter(listing.devices.iter().map(Found::new));
        let devices = Vec::from_iter(radios.iter().map(|radio| radio.device.clone()));
        for radio in &mut radios {
            radio.has_twin = devices.iter().filter(|&device| *device == radio.device).count() > 1;
        }
        radios.sort_by_key(Found::is_over_network);
        let mut listed = Self { radios, driver_lines: listing.driver_lines };
        listed.drop_unwritable();
        let mut discovery = Self::default();
        discovery.merge(listed);
        Ok(discovery)
    }

    /// Reads a host's answer to a search, and bounds all that it says.
    pub fn of_host(host: &str, answer: serde_json::Value) -> Result<Self, String> {
        let mut discovery: Self =
            serde_json::from_value(answer).map_err(|error| bounded_name(&error.to_string()))?;
        check_count(discovery.radios.len())?;
        discovery.drop_unwritable();
        for radio in &mut discovery.radios {
            radio.place_on(host);
        }
        discovery.driver_lines.truncate(MAX_DRIVER_LINES);
        for line in &mut discovery.driver_lines {
            *line = format!("{host}: {}", bounded_line(line, MESSAGE_CHARACTERS));
        }
        Ok(discovery)
    }

    fn drop_unwritable(&mut self) {
        for radio in self.radios.extract_if(.., |radio| !can_be_written(&radio.device)) {
            let device = bounded_name(&radio.device.to_string());
            self.driver_lines
                .push(format!("`{device}` is left out: a bench file could not name it"));
        }
    }

    /// Adds the result of another search, so that each radio is still listed once.
    pub fn merge(&mut self, mut more: Self) {
        for known in &self.radios {
            more.radios.retain(|radio| radio.host != known.host || radio.device != known.device);
        }
        for mut radio in more.radios {
            match self.radios.iter_mut().position(|known| radio.is_same_radio(known)) {
                Some(index) => self.radios[index].join(radio),
                None => self.radios.push(radio),
            }
        }
        self.driver_lines.extend(more.driver_lines);
    }

    /// The drivers' lines that may tell of a radio that is missing from the list.
    pub fn complaints(&self) -> &[String] {
        let signs = ["warn", "error", "fail", "not ", "unable"];
        let printed = self.driver_lines.join(" ").to_lowercase();
        if signs.iter().any(|sign| printed.contains(sign)) { &self.driver_lines } else { &[] }
    }

    /// What to tell a user for whom nothing was found.
    pub fn none_found(&self) -> String {
        let failure = Failure::NotFound("no radio was found: ".into());
        let mut message = failure.explain(&self.driver_lines).to_string();
        if self.driver_lines.is_empty() {
            message +=
                ", and that its SoapySDR module is installed (SoapySDRUtil --info lists them)";
        }
        message
    }
}
