//! Everything that differs between kinds of radio, as data. docs/radios.md gives the reasons.

#![cfg_attr(
    not(feature = "soapy"),
    allow(dead_code, reason = "only the SoapySDR radio reads most of it")
)]

mod table;

use crate::args::DeviceArgs;
use crate::settings::{Gain, RadioSettings};
use std::ops::RangeInclusive;
use table::PROFILES;

/// A stream argument that sets the size of the receive buffer.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BufferArg {
    pub(crate) key: &'static str,
    /// The argument's units in one sample.
    pub(crate) per_sample: usize,
    /// The shortest buffer to ask for.
    pub(crate) least_ns: i64,
}

/// A model that an old library opens without complaint, and then tunes wrongly.
#[derive(Clone, Copy, Debug)]
pub(crate) struct NewModel {
    /// Its USB product name, by which both discovery and the library know it.
    pub(crate) product: &'static str,
    /// The start of the library's file name.
    pub(crate) library: &'static str,
    pub(crate) first_version: &'static str,
}

/// The way in which the receive stream tells that samples were lost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Losses {
    Reported,
    /// Reported, but a buffer that arrives during a read can bring back an old one of its ring.
    ReportedWithStaleRing {
        buffers: usize,
    },
    /// Not always reported; they begin once this many buffers wait.
    SilentAfter {
        buffers: i64,
    },
    Unknown,
}

/// The times at which a transmitter that sends nothing leaks its carrier.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Leakage {
    /// At most while a transmit stream is set up.
    WithStream,
    /// From power-on, until a transmit stream is closed.
    FromPowerOn,
    /// For as long as the radio is open.
    WhileOpen,
}

/// Those of the transmit stream's reports that mean something.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reports {
    None,
    LateBursts,
    LateBurstsAndUnderruns,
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
    /// A usual receive gain. A radio's own range outranks it.
    pub(crate) usual_rx_gain_db: f64,
    /// The same by element, where an overall gain would not do.
    pub(crate) usual_rx_elements_db: &'static [(&'static str, f64)],
    /// How to tell apart radios of this kind that have the same serial.
    pub advice_on_twins: &'static str,
    /// The Debian package of its SoapySDR module.
    pub debian_package: Option<&'static str>,
    /// Lower-case driver keys and device names that also mean this kind.
    pub(crate) aliases: &'static [&'static str],
    /// The usual driver of its radios, if this one is a second.
    pub(crate) same_radios_as: Option<&'static str>,
    /// Its driver lists one radio once for each value of this key.
    pub(crate) mode_key: Option<&'static str>,
    /// On a 32-bit host, an open radio reports only the lower half of its serial.
    pub(crate) cuts_serial: bool,
    /// A model that only newer versions of the vendor's library can tune.
    pub(crate) new_model: Option<NewModel>,
    /// Its driver keeps one radio for the whole process.
    pub(crate) needs_own_process: bool,
    /// Its driver's discovery is known to return only the radio that was asked for.
    pub(crate) filters_discovery: bool,
    /// Arguments for opening it, unless the bench gives its own.
    pub(crate) device_args: &'static [(&'static str, &'static str)],
    /// The longest that opening it may take.
    pub(crate) open_ns: i64,
    pub(crate) timed: bool,
    /// It is known not to receive while it transmits.
    pub half_duplex: bool,
    /// It can use a link that is faster than USB 2.
    pub has_usb_3: bool,
    /// The vendor's ranges, where the driver claims others.
    pub(crate) frequency_range_hz: Option<RangeInclusive<f64>>,
    pub(crate) rate_range_hz: Option<RangeInclusive<f64>>,
    /// Its driver echoes any rate, and only those that it lists work.
    pub(crate) has_fixed_rates: bool,
    /// Its driver fits the analog filter to the sample rate by itself.
    pub(crate) sets_own_bandwidth: bool,
    /// A gain element that stays off unless named, and only takes effect while streaming.
    pub(crate) amplifier: Option<&'static str>,
    /// The steps of gain elements whose getters only echo what was asked.
    pub(crate) rx_gain_steps_db: &'static [(&'static str, f64)],
    pub(crate) tx_gain_steps_db: &'static [(&'static str, f64)],
    /// The steps of its transmit converter, from zero to full scale.
    pub tx_converter_steps: f64,
    /// Its driver cuts samples towards zero, and does not round them to those steps.
    pub truncates_samples: bool,
    /// A higher `rx_gain` makes it hear less.
    pub gains_are_reductions: bool,
    pub(crate) bias_tee_setting: Option<&'static str>,
    pub(crate) leakage: Leakage,
    /// Its driver counts each start of the receive stream and ignores each stop, and releases the
    /// radio only if one close undoes them all.
    pub(crate) starts_only_once: bool,
    pub(crate) buffer_arg: Option<BufferArg>,
    pub(crate) rx_stream_args: &'static [(&'static str, &'static str)],
    /// How many buffers may pass before a sample can be read.
    pub(crate) delivery_buffers: i64,
    pub(crate) losses: Losses,
    /// A write that returns this count has failed.
    pub(crate) failed_write_count: Option<usize>,
    pub(crate) reports: Reports,
    /// Buffers of zeros that go out before the first one written.
    pub(crate) lead_in_buffers: i64,
    /// The least that the radio should have queued when a tone begins, to ride out a late write.
    pub(crate) reserve_ns: i64,
    /// The size of its four transmit buffers, if they are so few that a stall can drain them.
    pub(crate) tx_buffer_samples: Option<usize>,
    /// For a timed radio: what the host and the driver add to the link's round trip.
    pub(crate) lead_margin_ns: i64,
    /// Its driver answers for its clock from the last samples, so timing that shows nothing.
    pub(crate) caches_time: bool,
    pub(crate) allowance_ns: i64,
    pub(crate) guard_ns: i64,
    pub(crate) window_ns: i64,
}

impl Profile {
    /// Why a receiver is refused as a processor.
    pub const CANNOT_BEEP: &str =
        "it cannot transmit, and a processor must beep; list it as a [[monitor]] instead";

    /// Why one half-duplex radio is refused as a transmitter and a receiver.
    pub const CANNOT_BE_BOTH: &str = "is half duplex, so it cannot hear while it beeps, and cannot \
        be both a `transmitter` and a `receiver`; add a second radio, such as an RTL-SDR dongle, \
        and name that as the `receiver`";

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
        let named = settings.profile.as_deref().and_then(Self::named);
        named.or(Self::of_args(&settings.device))
    }

    /// Refuses arguments that would open whichever radio the driver finds first.
    pub fn check_selection(&self, device: &DeviceArgs) -> Result<(), &'static str> {
        let has_address = device.get("uri").or(device.get("hostname")).is_some();
        if self.selects_by_serial || has_address || device.get("serial").is_none() {
            return Ok(());
        }
        Err("gives a serial, which this driver ignores; give the uri that `beeplab devices` lists")
    }

    /// The longest stall that is sure to leave a tone whole, if its transmit queue sets one. A write
    /// waits for a free buffer, and only two are then left before its own. A third is often there too,
    /// but the host cannot tell.
    pub fn tx_queue_ns(&self, rate_hz: f64) -> Option<i64> {
        Some((2.0 * self.tx_buffer_samples? as f64 / rate_hz * 1e9) as i64)
    }

    /// Its transmitter runs from power-on until beeplab opens it.
    pub fn leaks_from_power_on(&self) -> bool {
        self.leakage == Leakage::FromPowerOn
    }

    /// Its driver gives no way to turn the transmitter off but to close the radio.
    pub fn leaks_while_open(&self) -> bool {
        self.leakage == Leakage::WhileOpen
    }

    /// It may have a carrier although no transmit stream is set up.
    pub fn may_leak_while_open(&self) -> bool {
        self.leaks_while_open() || self.is_generic()
    }

    /// Its entry in the driver's list must be looked at before it is opened.
    pub(crate) fn needs_listing(&self) -> bool {
        !self.filters_discovery || self.cuts_serial || self.new_model.is_some()
    }

    pub(crate) fn is_generic(&self) -> bool {
        self.name == Self::generic().name
    }

    pub(crate) fn usual_rx_gain(&self) -> Gain {
        if self.usual_rx_elements_db.is_empty() {
            return Gain::Overall(self.usual_rx_gain_db);
        }
        let elements = self.usual_rx_elements_db.iter();
        Gain::Elements(elements.map(|&(name, gain_db)| (name.into(), gain_db)).collect())
    }
}
