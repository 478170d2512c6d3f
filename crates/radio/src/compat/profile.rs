//! The released `Profile`, whose gains are TOML text.

use super::settings::RadioSettings;
use crate::{DeviceArgs, internal};
use std::sync::LazyLock;

static PROFILES: LazyLock<Vec<Profile>> = LazyLock::new(convert_all);

/// One kind of radio.
#[deprecated(
    since = "0.1.1",
    note = "use `beeplab::sdr::RadioInfo`, which describes an open radio"
)]
#[derive(Clone, Debug)]
pub struct Profile {
    /// The SoapySDR driver's name, which is also the profile's.
    pub name: &'static str,
    /// It can transmit.
    pub transmits: bool,
    /// A sample rate that works well.
    pub usual_rate_hz: f64,
    /// Below this the vendor advises against it.
    pub lowest_good_rate_hz: f64,
    /// USB traffic for each sample of a stream; 0 if unknown.
    pub usb_bytes_per_sample: f64,
    /// What its own USB link carries reliably.
    pub usb_limit_bytes_per_s: f64,
    /// Its USB vendor and product, as Linux writes them.
    pub usb_ids: &'static [&'static str],
    /// Usual gains, receive then transmit, as TOML values. A radio's own range outranks them.
    pub suggested_gains: [&'static str; 2],
    /// The Debian package of its SoapySDR module.
    pub debian_package: Option<&'static str>,
    working: &'static internal::Profile,
}

fn suggested_gains(name: &str) -> [&'static str; 2] {
    match name {
        "hackrf" => ["{ LNA = 16, VGA = 16 }", "{ VGA = 0 }"],
        "plutosdr" | "uhd" | "limesuiteng" => ["30", "0"],
        "lime" => ["30", "-12"],
        "bladerf" => ["30", "-23.75"],
        _ => ["20", "0"],
    }
}

fn convert_all() -> Vec<Profile> {
    let mut profiles = Vec::new();
    for working in internal::Profile::names().filter_map(internal::Profile::named) {
        profiles.push(Profile {
            name: working.name,
            transmits: working.transmits,
            usual_rate_hz: working.usual_rate_hz,
            lowest_good_rate_hz: working.lowest_good_rate_hz,
            usb_bytes_per_sample: working.usb_bytes_per_sample,
            usb_limit_bytes_per_s: working.usb_limit_bytes_per_s,
            usb_ids: working.usb_ids,
            debian_package: working.debian_package,
            suggested_gains: suggested_gains(working.name),
            working,
        });
    }
    profiles
}

fn released(working: &internal::Profile) -> &'static Profile {
    let found = PROFILES.iter().find(|profile| profile.name == working.name);
    found.expect("every profile has been converted")
}

impl Profile {
    /// Why a receiver is refused as a processor.
    pub const CANNOT_BEEP: &str = internal::Profile::CANNOT_BEEP;

    /// The names that a bench may give as `profile`.
    pub fn names() -> impl Iterator<Item = &'static str> {
        internal::Profile::names()
    }

    /// The profile with this name, driver key or device name.
    pub fn named(name: &str) -> Option<&'static Self> {
        internal::Profile::named(name).map(released)
    }

    /// The profile that the arguments of a radio, typed or discovered, point to.
    pub fn of_args(args: &DeviceArgs) -> Option<&'static Self> {
        internal::Profile::of_args(args).map(released)
    }

    /// The profile for a radio that none of the others fit.
    pub fn generic() -> &'static Self {
        released(internal::Profile::generic())
    }

    /// The profile that the bench itself names or implies.
    pub fn of_settings(settings: &RadioSettings) -> Option<&'static Self> {
        internal::Profile::of_settings(&settings.clone().into()).map(released)
    }

    /// Refuses arguments that would open whichever radio the driver finds first.
    pub fn check_selection(&self, device: &DeviceArgs) -> Result<(), &'static str> {
        self.working.check_selection(device)
    }
}
