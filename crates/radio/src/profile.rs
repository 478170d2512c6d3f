//! Everything that differs between kinds of radio, as data. docs/radios.md gives the reasons.

#![cfg_attr(
    not(feature = "soapy"),
    allow(dead_code, reason = "only the SoapySDR radio reads most of it")
)]

use crate::{DeviceArgs, RadioError, RadioSettings};
use std::ops::RangeInclusive;

const MS: i64 = 1_000_000;

/// A stream argument that sets the size of the receive buffer.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BufferArg {
    pub(crate) key: &'static str,
    /// The argument's units in one sample.
    pub(crate) per_sample: usize,
    /// The buffer to ask for.
    pub(crate) wanted_ns: i64,
}

/// How the receive stream tells that samples were lost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Losses {
    Reported,
    /// Reported, but a buffer that arrives during a read can bring back an old one of its ring.
    ReportedWithStaleRing {
        buffers: usize,
    },
    /// Never reported; they begin once this many buffers wait.
    SilentAfter {
        buffers: i64,
    },
    Unknown,
}

/// One kind of radio.
#[derive(Clone, Debug)]
pub struct Profile {
    /// The SoapySDR driver's name, which is also the profile's.
    pub name: &'static str,
    /// It can transmit.
    pub transmits: bool,
    /// Its driver selects by `serial`, and does not just ignore it.
    pub(crate) selects_by_serial: bool,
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
    /// Gains for a new bench file, receive then transmit, as TOML values.
    pub suggested_gains: [&'static str; 2],
    /// The Debian package of its SoapySDR module.
    pub debian_package: Option<&'static str>,
    /// Lower-case driver keys and device names that also mean this kind.
    pub(crate) aliases: &'static [&'static str],
    pub(crate) needs_own_process: bool,
    pub(crate) timed: bool,
    /// The vendor's ranges, where the driver claims others.
    pub(crate) frequency_range_hz: Option<RangeInclusive<f64>>,
    pub(crate) rate_range_hz: Option<RangeInclusive<f64>>,
    /// A gain element that stays off unless named, and only takes effect while streaming.
    pub(crate) amplifier: Option<&'static str>,
    pub(crate) bias_tee_setting: Option<&'static str>,
    pub(crate) buffer_arg: Option<BufferArg>,
    pub(crate) losses: Losses,
    /// A write that returns this count has failed.
    pub(crate) failed_write_count: Option<usize>,
    /// Underflow reports mean something.
    pub(crate) reports_underruns: bool,
    /// Buffers of zeros that go out before the first one written.
    pub(crate) lead_in_buffers: i64,
    /// For a timed radio: how far ahead a burst is scheduled.
    pub(crate) lead_ns: i64,
    pub(crate) allowance_ns: i64,
    pub(crate) guard_ns: i64,
    pub(crate) window_ns: i64,
}

/// Cautious values for a radio that nobody has studied.
const GENERIC: Profile = Profile {
    name: "generic",
    transmits: true,
    selects_by_serial: true,
    usual_rate_hz: 2e6,
    lowest_good_rate_hz: 0.0,
    usb_bytes_per_sample: 0.0,
    usb_limit_bytes_per_s: f64::INFINITY,
    usb_ids: &[],
    suggested_gains: ["20", "0"],
    debian_package: None,
    aliases: &[],
    needs_own_process: false,
    timed: false,
    frequency_range_hz: None,
    rate_range_hz: None,
    amplifier: None,
    bias_tee_setting: None,
    buffer_arg: None,
    losses: Losses::Unknown,
    failed_write_count: None,
    reports_underruns: false,
    lead_in_buffers: 0,
    lead_ns: 0,
    allowance_ns: 200 * MS,
    guard_ns: 30 * MS,
    window_ns: 2 * MS,
};

const TIMED: Profile = Profile {
    timed: true,
    losses: Losses::Reported,
    reports_underruns: true,
    lead_ns: MS,
    allowance_ns: 20 * MS,
    guard_ns: 6 * MS,
    window_ns: MS / 2,
    ..GENERIC
};

static PROFILES: [Profile; 7] = [
    Profile {
        name: "hackrf",
        usual_rate_hz: 8e6,
        lowest_good_rate_hz: 8e6,
        usb_bytes_per_sample: 2.0,
        usb_limit_bytes_per_s: 40e6,
        usb_ids: &["1d50:6089"],
        suggested_gains: ["{ LNA = 16, VGA = 16 }", "{ VGA = 0 }"],
        debian_package: Some("soapysdr-module-hackrf"),
        frequency_range_hz: Some(1e6..=6e9),
        rate_range_hz: Some(2e6..=20e6),
        amplifier: Some("AMP"),
        bias_tee_setting: Some("bias_tx"),
        losses: Losses::ReportedWithStaleRing { buffers: 15 },
        lead_in_buffers: 4,
        allowance_ns: 30 * MS,
        guard_ns: 24 * MS,
        window_ns: 4 * MS,
        ..GENERIC
    },
    Profile {
        name: "plutosdr",
        selects_by_serial: false,
        usb_bytes_per_sample: 4.0,
        usb_limit_bytes_per_s: 22e6,
        usb_ids: &["0456:b673"],
        suggested_gains: ["30", "0"],
        needs_own_process: true,
        buffer_arg: Some(BufferArg { key: "bufflen", per_sample: 1, wanted_ns: 2 * MS }),
        losses: Losses::SilentAfter { buffers: 4 },
        failed_write_count: Some(3),
        allowance_ns: 60 * MS,
        guard_ns: 10 * MS,
        window_ns: MS,
        ..GENERIC
    },
    Profile {
        name: "rtlsdr",
        transmits: false,
        usual_rate_hz: 2.048e6,
        usb_bytes_per_sample: 2.0,
        usb_limit_bytes_per_s: 4.8e6,
        usb_ids: &["0bda:2832", "0bda:2838"],
        debian_package: Some("soapysdr-module-rtlsdr"),
        bias_tee_setting: Some("biastee"),
        buffer_arg: Some(BufferArg { key: "bufflen", per_sample: 2, wanted_ns: 4 * MS }),
        // Its timestamps are a count made on the host, and older drivers count twice too fast.
        timed: false,
        losses: Losses::Reported,
        allowance_ns: 40 * MS,
        guard_ns: 6 * MS,
        window_ns: MS,
        ..GENERIC
    },
    Profile {
        name: "uhd",
        aliases: &["b200", "usrp2", "x300", "n3xx", "e3xx", "x4xx"],
        debian_package: Some("soapysdr-module-uhd"),
        ..TIMED
    },
    Profile {
        name: "lime",
        debian_package: Some("soapysdr-module-lms7"),
        lead_ns: 5 * MS,
        ..TIMED
    },
    Profile {
        name: "bladerf",
        debian_package: Some("soapysdr-module-bladerf"),
        lead_ns: 10 * MS,
        ..TIMED
    },
    GENERIC,
];

impl Profile {
    /// Why a receiver is refused as a processor.
    pub const CANNOT_BEEP: &str =
        "it cannot transmit, and a processor must beep; list it as a [[monitor]] instead";

    /// The names that a bench may give as `profile`.
    pub fn names() -> impl Iterator<Item = &'static str> {
        PROFILES.iter().map(|profile| profile.name)
    }

    /// The profile with this name, driver key or device name.
    pub fn named(name: &str) -> Option<&'static Self> {
        let name = name.to_lowercase();
        PROFILES.iter().find(|profile| profile.name == name || profile.aliases.contains(&&*name))
    }

    /// The profile that the arguments of a radio, typed or discovered, point to.
    pub fn of_args(args: &DeviceArgs) -> Option<&'static Self> {
        let names = [args.driver(), args.get("device"), args.get("type")];
        names.into_iter().flatten().find_map(Self::named)
    }

    /// The profile for a radio that none of the others fit.
    pub fn generic() -> &'static Self {
        &PROFILES[PROFILES.len() - 1]
    }

    /// The profile that the bench itself names or implies.
    pub fn of_settings(settings: &RadioSettings) -> Option<&'static Self> {
        settings
            .profile
            .as_deref()
            .and_then(Self::named)
            .or_else(|| Self::of_args(&settings.device))
    }

    /// Refuses arguments that would open whichever radio the driver finds first.
    pub fn check_selection(&self, device: &DeviceArgs) -> Result<(), &'static str> {
        let has_address = device.get("uri").or(device.get("hostname")).is_some();
        if self.selects_by_serial || has_address || device.get("serial").is_none() {
            return Ok(());
        }
        Err("gives a serial, which this driver ignores; give the uri that `beeplab devices` lists")
    }

    /// The profile as far as it can be known without opening the radio.
    pub(crate) fn before_opening(
        settings: &RadioSettings,
    ) -> Result<Option<&'static Self>, RadioError> {
        match Self::of_settings(settings) {
            Some(profile) => Ok(Some(profile)),
            None => Ok(crate::discover(&settings.device)?.first().and_then(Self::of_args)),
        }
    }
}
