//! Opening a device, checking the bench's settings against it, and applying them.

use super::{discover, failed, from_soapy, to_soapy};
use crate::{DeviceArgs, Gain, PortSettings, Profile, RadioError, RadioInfo, RadioSettings};
use beeplab_input::format_hz;
use soapysdr::Direction::{Rx, Tx};
use soapysdr::{Device, Direction};
use std::collections::BTreeMap;
use std::ops::RangeInclusive;

/// Keys that drivers put a radio's identity under, best first.
const IDENTITY_KEYS: [&str; 5] =
    ["serial", "hw_serial", "mboard_serial", "boardSerialNumber", "uri"];

fn refuse<T>(reason: String) -> Result<T, RadioError> {
    Err(RadioError::Settings(reason))
}

/// Opens the device, and says what to check if it is not there.
fn make(settings: &RadioSettings) -> Result<Device, RadioError> {
    Device::new(to_soapy(&settings.device)).map_err(|error| {
        let mut driver_only = settings.device.clone();
        driver_only.0.retain(|key, _| key == "driver" || key.starts_with("remote"));
        let others = discover(&driver_only).unwrap_or_default();
        let identities: Vec<_> = others.iter().filter_map(identity_in).collect();
        let advice = if !identities.is_empty() {
            format!(
                "the radios that this driver sees are {}; one may also be in use",
                identities.join(", ")
            )
        } else if error.message.contains("no match") {
            let package = Profile::of_settings(settings).and_then(|profile| profile.debian_package);
            let package =
                package.map_or(String::new(), |package| format!(" (on Debian: {package})"));
            format!(
                "no SoapySDR module has this driver; check its spelling, or install it{package}"
            )
        } else {
            "check the cable, that no other program has the radio, and your permission to use it \
             (udev rules, the plugdev group)"
                .into()
        };
        RadioError::Fault(format!(
            "cannot open `{}` ({}): {advice}",
            settings.device, error.message
        ))
    })
}

fn identity_in(args: &DeviceArgs) -> Option<&str> {
    IDENTITY_KEYS.iter().find_map(|key| args.get(key).filter(|value| !value.is_empty()))
}

/// The device with its settings applied, and what they read back as. No stream is open yet.
pub(super) fn configure(
    settings: &RadioSettings,
    taken: &[String],
) -> Result<(Device, &'static Profile, RadioInfo), RadioError> {
    let device = make(settings)?;
    let read = failed("read from the radio");
    let driver_key = device.driver_key().map_err(&read)?;
    let profile = Profile::of_settings(settings).or_else(|| Profile::named(&driver_key));
    let profile = profile.unwrap_or(Profile::generic());
    profile
        .check_selection(&settings.device)
        .or_else(|cause| refuse(format!("`device` {cause}")))?;
    let details = from_soapy(&device.hardware_info().map_err(&read)?);
    // What the radio says of itself comes first, since a driver may ignore what it was asked for.
    let own_name = identity_in(&details).or(identity_in(&settings.device)).or(details.get("index"));
    let own_name = own_name.map_or_else(|| settings.device.to_string(), str::to_owned);
    let host = settings.device.get("remote").map_or(String::new(), |host| format!(" at {host}"));
    let identity = format!("{} {own_name}{host}", profile.name);
    if taken.contains(&identity) {
        return refuse(format!(
            "two entries lead to one radio, {identity}; give each its own serial or uri"
        ));
    }
    let mut info = RadioInfo {
        kind: profile.name.into(),
        hardware: device.hardware_key().map_err(&read)?,
        identity,
        details: details.0,
        full_duplex: settings.receive_only || device.full_duplex(Rx, 0).map_err(&read)?,
        timed: profile.timed && device.has_hardware_time(None).map_err(&read)?,
        ..RadioInfo::default()
    };
    check_role(&device, settings, &info)?;

    let port = |direction| Port { device: &device, profile, direction };
    // A half-duplex driver applies each direction's tuning at a switch, so both get the same.
    if !settings.receive_only {
        info.tx_gain_db = port(Tx).set_gain(&settings.tx)?;
        port(Tx).tune(settings)?;
        info.antennas[1] = port(Tx).set_antenna(&settings.tx)?;
    }
    (info.frequency_hz, info.rate_hz) = port(Rx).tune(settings)?;
    info.rx_gain_db = port(Rx).set_gain(&settings.rx)?;
    info.antennas[0] = port(Rx).set_antenna(&settings.rx)?;
    match profile.bias_tee_setting {
        Some(key) => {
            device
                .write_setting(key, &settings.bias_tee.to_string())
                .map_err(failed("set the bias tee"))?;
        }
        None if settings.bias_tee => {
            return refuse("beeplab knows of no bias tee on this radio".into());
        }
        None => {}
    }
    Ok((device, profile, info))
}

fn check_role(
    device: &Device,
    settings: &RadioSettings,
    info: &RadioInfo,
) -> Result<(), RadioError> {
    let channels = |direction| device.num_channels(direction).map_err(failed("count the channels"));
    if channels(Rx)? == 0 {
        refuse("it has no receiver".into())
    } else if !settings.receive_only && channels(Tx)? == 0 {
        refuse(Profile::CANNOT_BEEP.into())
    } else if settings.device.is_remote() && !info.full_duplex {
        refuse(
            "a half-duplex radio cannot be a processor behind SoapyRemote, whose server reads without \
             pause and so cancels every burst; plug it in here, or make it a [[monitor]]"
                .into(),
        )
    } else {
        Ok(())
    }
}

/// One direction of a device.
struct Port<'a> {
    device: &'a Device,
    profile: &'a Profile,
    direction: Direction,
}

/// Refuses a value outside the vendor's range or, without one, the driver's.
fn check_range(
    name: &str,
    value_hz: f64,
    vendor: &Option<RangeInclusive<f64>>,
    driver: Vec<soapysdr::Range>,
) -> Result<(), RadioError> {
    let driver = driver.iter().map(|range| range.minimum..=range.maximum);
    let ranges: Vec<_> = vendor.clone().map_or_else(|| driver.collect(), |range| vec![range]);
    if ranges.is_empty() || ranges.iter().any(|range| range.contains(&value_hz)) {
        return Ok(());
    }
    let describe =
        |range: &RangeInclusive<f64>| match (format_hz(*range.start()), format_hz(*range.end())) {
            (start, end) if start == end => start,
            (start, end) => format!("{start} to {end}"),
        };
    let allowed: Vec<_> = ranges.iter().map(describe).collect();
    refuse(format!(
        "{name} is {}; this radio's allowed range is {}",
        format_hz(value_hz),
        allowed.join(", ")
    ))
}

impl Port<'_> {
    fn key(&self, setting: &str) -> String {
        format!("{}_{setting}", if matches!(self.direction, Rx) { "rx" } else { "tx" })
    }

    /// Sets the frequency and the rate, and returns them as read back.
    fn tune(&self, settings: &RadioSettings) -> Result<(f64, f64), RadioError> {
        let (device, direction, tune) = (self.device, self.direction, failed("tune"));
        let frequencies = device.frequency_range(direction, 0).map_err(&tune)?;
        check_range(
            "frequency",
            settings.frequency_hz,
            &self.profile.frequency_range_hz,
            frequencies,
        )?;
        let rates = device.get_sample_rate_range(direction, 0).map_err(&tune)?;
        check_range("sample_rate", settings.rate_hz, &self.profile.rate_range_hz, rates)?;

        let corrected_hz = (settings.frequency_hz / (1.0 + settings.ppm * 1e-6)).round();
        device.set_sample_rate(direction, 0, settings.rate_hz).map_err(&tune)?;
        device.set_frequency(direction, 0, corrected_hz, ()).map_err(&tune)?;
        let frequency_hz = device.frequency(direction, 0).map_err(&tune)?;
        let rate_hz = device.sample_rate(direction, 0).map_err(&tune)?;
        // Some drivers report a failed setter in no other way.
        let checks = [
            ("frequency", corrected_hz, frequency_hz, 5e-6),
            ("sample_rate", settings.rate_hz, rate_hz, 1e-3),
        ];
        for (name, asked_hz, found_hz, tolerance) in checks {
            if !(..=tolerance).contains(&(found_hz / asked_hz - 1.0).abs()) {
                return refuse(format!(
                    "{name} was set to {} but reads back as {}",
                    format_hz(asked_hz),
                    format_hz(found_hz)
                ));
            }
        }
        Ok((frequency_hz, rate_hz))
    }

    fn check_gain(
        &self,
        name: &str,
        gain_db: f64,
        range: soapysdr::Range,
    ) -> Result<(), RadioError> {
        if (range.minimum..=range.maximum).contains(&gain_db) {
            return Ok(());
        }
        refuse(format!(
            "{name} is {gain_db} dB; the allowed range is {} to {} dB",
            range.minimum, range.maximum
        ))
    }

    /// Sets the gain, and returns each element's as read back.
    fn set_gain(&self, settings: &PortSettings) -> Result<BTreeMap<String, f64>, RadioError> {
        let (device, direction, set) = (self.device, self.direction, failed("set the gain"));
        let (key, elements) = (self.key("gain"), device.list_gains(direction, 0).map_err(&set)?);
        let range_of =
            |element: &str| device.gain_element_range(direction, 0, element).map_err(&set);
        let set_element = |element: &str, gain_db| {
            device.set_gain_element(direction, 0, element, gain_db).map_err(&set)
        };
        if matches!(direction, Rx) && device.has_gain_mode(Rx, 0).map_err(&set)? {
            device.set_gain_mode(Rx, 0, false).map_err(&set)?;
        }
        let is_amplifier = |element: &String| Some(element.as_str()) == self.profile.amplifier;
        for element in &elements {
            // The HackRF's driver reports its receive defaults without sending them to the radio.
            let usual_db = if matches!(direction, Tx) || is_amplifier(element) {
                range_of(element)?.minimum
            } else {
                device.gain_element(direction, 0, element.as_str()).map_err(&set)?
            };
            set_element(element, usual_db)?;
        }
        let plain: Vec<_> = elements.iter().filter(|element| !is_amplifier(element)).collect();
        match (&settings.gain, &plain[..]) {
            (None, _) => {}
            (&Some(Gain::Overall(gain_db)), [only]) => {
                self.check_gain(&key, gain_db, range_of(only)?)?;
                set_element(only, gain_db)?;
            }
            (Some(Gain::Overall(_)), _) if self.profile.amplifier.is_some() => {
                let example = self.profile.suggested_gains[0];
                return refuse(format!(
                    "an overall {key} could turn the amplifier on; name the elements, as in {example}"
                ));
            }
            (&Some(Gain::Overall(gain_db)), _) => {
                self.check_gain(&key, gain_db, device.gain_range(direction, 0).map_err(&set)?)?;
                device.set_gain(direction, 0, gain_db).map_err(&set)?;
            }
            (Some(Gain::Elements(wanted)), _) => {
                for (name, &gain_db) in wanted {
                    let Some(element) =
                        elements.iter().find(|element| element.eq_ignore_ascii_case(name))
                    else {
                        return refuse(format!(
                            "{key} names `{name}`; the elements are {}",
                            elements.join(", ")
                        ));
                    };
                    self.check_gain(&format!("{key}.{element}"), gain_db, range_of(element)?)?;
                    set_element(element, gain_db)?;
                }
            }
        }
        let read_back = |element: String| {
            Ok((element.clone(), device.gain_element(direction, 0, element).map_err(&set)?))
        };
        elements.into_iter().map(read_back).collect()
    }

    fn set_antenna(&self, settings: &PortSettings) -> Result<String, RadioError> {
        let (device, direction, set) = (self.device, self.direction, failed("set the antenna"));
        if let Some(wanted) = &settings.antenna {
            let antennas = device.antennas(direction, 0).map_err(&set)?;
            let Some(antenna) =
                antennas.iter().find(|antenna| antenna.eq_ignore_ascii_case(wanted))
            else {
                return refuse(format!(
                    "{} is `{wanted}`; the antennas are {}",
                    self.key("antenna"),
                    antennas.join(", ")
                ));
            };
            device.set_antenna(direction, 0, antenna.as_str()).map_err(&set)?;
        }
        device.antenna(direction, 0).map_err(&set)
    }
}
