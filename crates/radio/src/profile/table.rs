//! The kinds of radio.

use super::{BufferArg, Leakage, Losses, NewModel, Profile, Reports};

const MS: i64 = 1_000_000;
const SECOND: i64 = 1000 * MS;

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
    usual_rx_gain_db: 20.0,
    usual_rx_elements_db: &[],
    advice_on_twins: "give each its own serial or uri",
    debian_package: None,
    aliases: &[],
    same_radios_as: None,
    mode_key: None,
    cuts_serial: false,
    new_model: None,
    needs_own_process: false,
    filters_discovery: false,
    device_args: &[],
    open_ns: 40 * SECOND,
    timed: false,
    half_duplex: false,
    has_usb_3: false,
    frequency_range_hz: None,
    rate_range_hz: None,
    has_fixed_rates: false,
    sets_own_bandwidth: false,
    amplifier: None,
    rx_gain_steps_db: &[],
    tx_gain_steps_db: &[],
    tx_converter_steps: 127.0,
    truncates_samples: false,
    gains_are_reductions: false,
    bias_tee_setting: None,
    leakage: Leakage::WithStream,
    starts_only_once: false,
    buffer_arg: None,
    rx_stream_args: &[],
    delivery_buffers: 1,
    losses: Losses::Unknown,
    failed_write_count: None,
    reports: Reports::None,
    lead_in_buffers: 0,
    reserve_ns: 0,
    tx_buffer_samples: None,
    lead_margin_ns: 0,
    caches_time: false,
    allowance_ns: 200 * MS,
    guard_ns: 30 * MS,
    window_ns: 2 * MS,
};

const TIMED: Profile = Profile {
    timed: true,
    filters_discovery: true,
    has_usb_3: true,
    tx_converter_steps: 2047.0,
    usb_bytes_per_sample: 4.0,
    usual_rx_gain_db: 30.0,
    losses: Losses::Reported,
    allowance_ns: 20 * MS,
    guard_ns: 6 * MS,
    window_ns: MS / 2,
    ..GENERIC
};

const RECEIVER: Profile = Profile { transmits: false, sets_own_bandwidth: true, ..GENERIC };

pub(super) static PROFILES: [Profile; 11] = [
    Profile {
        name: "hackrf",
        half_duplex: true,
        usual_rate_hz: 8e6,
        lowest_good_rate_hz: 8e6,
        usb_bytes_per_sample: 2.0,
        usb_limit_bytes_per_s: 40e6,
        usb_ids: &["1d50:6089"],
        usual_rx_elements_db: &[("LNA", 16.0), ("VGA", 16.0)],
        debian_package: Some("soapysdr-module-hackrf"),
        filters_discovery: true,
        frequency_range_hz: Some(1e6..=6e9),
        rate_range_hz: Some(2e6..=20e6),
        sets_own_bandwidth: true,
        amplifier: Some("AMP"),
        rx_gain_steps_db: &[("LNA", 8.0), ("VGA", 2.0), ("AMP", 14.0)],
        tx_gain_steps_db: &[("AMP", 14.0)],
        truncates_samples: true,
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
        // A low rate makes its transmit queue last. At 915 MHz, this one still holds crystals of ±50 ppm.
        usual_rate_hz: 768e3,
        usb_bytes_per_sample: 4.0,
        usb_limit_bytes_per_s: 22e6,
        usb_ids: &["0456:b673"],
        usual_rx_gain_db: 30.0,
        needs_own_process: true,
        tx_converter_steps: 2047.0,
        leakage: Leakage::FromPowerOn,
        buffer_arg: Some(BufferArg { key: "bufflen", per_sample: 1, least_ns: 4 * MS }),
        losses: Losses::SilentAfter { buffers: 4 },
        failed_write_count: Some(3),
        reserve_ns: 4 * MS,
        tx_buffer_samples: Some(4096),
        allowance_ns: 60 * MS,
        guard_ns: 13 * MS,
        window_ns: MS,
        ..GENERIC
    },
    Profile {
        name: "rtlsdr",
        usual_rate_hz: 2.048e6,
        usb_bytes_per_sample: 2.0,
        usb_limit_bytes_per_s: 4.8e6,
        usb_ids: &["0bda:2832", "0bda:2838"],
        advice_on_twins: "give each its own serial: plug in one dongle alone, run `rtl_eeprom -s \
            00000002` (on Debian, in rtl-sdr) with a new number for each, and plug it in again",
        debian_package: Some("soapysdr-module-rtlsdr"),
        filters_discovery: true,
        new_model: Some(NewModel {
            product: "Blog V4",
            library: "librtlsdr.so",
            first_version: "2.0",
        }),
        bias_tee_setting: Some("biastee"),
        buffer_arg: Some(BufferArg { key: "bufflen", per_sample: 2, least_ns: 4 * MS }),
        // Its timestamps are a count made on the host, and older drivers count twice too fast.
        timed: false,
        losses: Losses::SilentAfter { buffers: 15 },
        allowance_ns: 40 * MS,
        guard_ns: 6 * MS,
        window_ns: MS,
        ..RECEIVER
    },
    Profile {
        name: "uhd",
        aliases: &["b200", "usrp2", "x300", "n3xx", "e3xx", "x4xx"],
        // Every USRP's usual master clock divides down to it.
        usual_rate_hz: 2.5e6,
        usb_ids: &["2500:0020", "2500:0021", "2500:0022", "3923:7813", "3923:7814"],
        debian_package: Some("soapysdr-module-uhd"),
        // The usual 16 packets last only 13 ms.
        device_args: &[("num_recv_frames", "128"), ("num_send_frames", "128")],
        // The first open after power-on loads the FPGA.
        open_ns: 120 * SECOND,
        reports: Reports::LateBurstsAndUnderruns,
        lead_margin_ns: 2 * MS,
        ..TIMED
    },
    Profile {
        name: "lime",
        usb_ids: &["1d50:6108", "0403:601f"],
        debian_package: Some("soapysdr-module-lms7"),
        cuts_serial: true,
        leakage: Leakage::WhileOpen,
        // It counts an underflow for every 100 ms without a burst.
        reports: Reports::LateBursts,
        lead_margin_ns: 3 * MS,
        caches_time: true,
        ..TIMED
    },
    Profile {
        name: "limesuiteng",
        same_radios_as: Some("lime"),
        usb_ids: &["1d50:6108", "0403:601f"],
        leakage: Leakage::WhileOpen,
        // It has no report of a late burst, so only the host's clock can tell.
        reports: Reports::None,
        lead_margin_ns: 3 * MS,
        caches_time: true,
        ..TIMED
    },
    Profile {
        name: "bladerf",
        usb_ids: &["2cf0:5246", "2cf0:5250", "1d50:6066"],
        debian_package: Some("soapysdr-module-bladerf"),
        rx_stream_args: &[("buffers", "256")],
        // Timestamps take up part of each USB buffer, so one read spans two.
        delivery_buffers: 2,
        truncates_samples: true,
        lead_margin_ns: 2 * MS,
        ..TIMED
    },
    Profile {
        name: "airspy",
        debian_package: Some("soapysdr-module-airspy"),
        has_fixed_rates: true,
        bias_tee_setting: Some("biastee"),
        ..RECEIVER
    },
    Profile { name: "airspyhf", has_fixed_rates: true, ..RECEIVER },
    Profile {
        name: "sdrplay",
        mode_key: Some("mode"),
        gains_are_reductions: true,
        bias_tee_setting: Some("biasT_ctrl"),
        starts_only_once: true,
        ..RECEIVER
    },
    GENERIC,
];
