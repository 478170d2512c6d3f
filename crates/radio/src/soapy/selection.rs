//! Opening a device, and making sure that it is the one that was asked for.

use super::driver::{add_defaults, discover, failed, from_soapy, refuse, to_soapy};
use super::library::check_model;
use super::silence::silence;
use crate::advice::Failure;
use crate::args::DeviceArgs;
use crate::boundary::RadioError;
use crate::bounds::bounded_name;
use crate::identity::{OpenRadio, serial_in, value_of};
use crate::profile::Profile;
use crate::settings::RadioSettings;
use beeplab_input::internal::bounded_message;
use soapysdr::Device;

/// An open device whose transmitter, if it has one, is as quiet as it can be made.
pub(super) struct Selected {
    pub(super) device: Device,
    pub(super) profile: &'static Profile,
    /// What it says of itself.
    pub(super) details: DeviceArgs,
    pub(super) identity: String,
}

fn identity_in(args: &DeviceArgs) -> Option<&str> {
    serial_in(args).or(value_of(args, "uri"))
}

fn digits(serial: &str) -> &str {
    serial.trim_start_matches("0x").trim_start_matches('0')
}

/// Drivers differ in case and leading zeros, and accept the start or the end of a serial.
fn is_same_serial(asked: &str, found: &str) -> bool {
    let asked = asked.to_lowercase();
    let found = found.to_lowercase();
    digits(&asked) == digits(&found) || found.starts_with(&asked) || found.ends_with(&asked)
}

fn serial_number(args: &DeviceArgs) -> Option<u64> {
    u64::from_str_radix(serial_in(args)?.trim_start_matches("0x"), 16).ok()
}

/// Whether an open radio reports the lower 32 bits of the serial that its driver listed.
fn has_lower_half_of(reported: &DeviceArgs, listed: &DeviceArgs) -> bool {
    let Some(whole) = serial_number(listed) else { return false };
    serial_number(reported) == Some(whole & u64::from(u32::MAX))
}

/// The name of the radio that `found` describes, if it is not the one asked for.
fn other_radio<'a>(asked: &DeviceArgs, found: &'a DeviceArgs) -> Option<&'a str> {
    let serials = value_of(asked, "serial").zip(serial_in(found));
    if serials.is_some_and(|(asked, found)| !is_same_serial(asked, found)) {
        return serial_in(found);
    }
    let found_uri = value_of(found, "uri")?;
    let is_other = match (value_of(asked, "uri"), value_of(asked, "hostname")) {
        // `usb:` and `ip:` alone ask for whichever radio is there.
        (Some(uri), _) if uri.ends_with(':') => !found_uri.starts_with(uri),
        (Some(uri), _) => found_uri != uri,
        (None, Some(hostname)) => !found_uri.ends_with(hostname),
        (None, None) => false,
    };
    is_other.then_some(found_uri)
}

/// The arguments that the driver is given.
fn driver_args(settings: &RadioSettings) -> DeviceArgs {
    let mut args = settings.device.clone();
    let Some(profile) = Profile::of_args(&args) else { return args };
    add_defaults(&mut args, profile.device_args);
    if profile.selects_by_serial {
        return args;
    }
    // The Pluto's discovery filters by `uri` only, and whatever it finds outranks a `hostname`.
    if let Some(hostname) = args.0.remove("hostname") {
        add_defaults(&mut args, &[("uri", &format!("ip:{hostname}"))]);
    }
    args
}

fn two_entries(identity: &str, remedy: &str) -> RadioError {
    RadioError::Settings(format!("two entries lead to one radio, {identity}; {remedy}"))
}

/// The entry that SoapySDR will open, which is the first that discovery returns.
fn first_listed(args: &DeviceArgs) -> Result<Option<DeviceArgs>, RadioError> {
    if Profile::of_args(args).is_some_and(|profile| !profile.needs_listing()) {
        return Ok(None);
    }
    Ok(discover(args)?.into_iter().next())
}

/// That entry may not be the radio that was asked for.
fn check_listed(
    settings: &RadioSettings,
    args: &DeviceArgs,
    first: &DeviceArgs,
    taken: &[OpenRadio],
) -> Result<(), RadioError> {
    let other = other_radio(args, first);
    if let Some(profile) = Profile::of_args(first) {
        check_selection(profile, settings)?;
        let needs_isolating = profile.needs_own_process && settings.isolate == Some(false);
        let earlier = taken.iter().find(|taken| taken.kind == profile.name);
        if let Some(earlier) = earlier.filter(|_| needs_isolating && other.is_some()) {
            let remedy = "this driver needs a process each, so leave out `isolate`";
            return Err(two_entries(&earlier.identity, remedy));
        }
        if let Some(model) = profile.new_model {
            check_model(model, first)?;
        }
    }
    match other {
        Some(other) => Err(RadioError::Fault(format!(
            "`{}` was asked for, but the driver would open {other}; check the address with \
             `beeplab devices`, or update the driver",
            settings.device
        ))),
        None => Ok(()),
    }
}

fn check_selection(profile: &Profile, settings: &RadioSettings) -> Result<(), RadioError> {
    profile.check_selection(&settings.device).or_else(|cause| refuse(format!("`device` {cause}")))
}

fn failure_to_open(settings: &RadioSettings, driver_message: &str) -> Failure {
    let words: Vec<_> = driver_message.split_whitespace().collect();
    let mut cause =
        format!("cannot open `{}` ({}): ", settings.device, bounded_message(&words.join(" ")));
    if driver_message.contains("make() no match") {
        let package = Profile::of_settings(settings).and_then(|profile| profile.debian_package);
        let package = package.map_or(String::new(), |package| format!(" (on Debian: {package})"));
        cause += "no SoapySDR module has this driver; check its spelling, or install it";
        return RadioError::Absent(cause + &package).into();
    }
    let mut driver_only = settings.device.clone();
    driver_only.0.retain(|key, _| key == "driver" || key.starts_with("remote"));
    let others = discover(&driver_only).unwrap_or_default();
    let identities: Vec<_> = others.iter().filter_map(identity_in).collect();
    if !identities.is_empty() {
        cause += &format!("the radios that this driver sees are {}; ", identities.join(", "));
    }
    Failure::NotFound(cause)
}

/// What the radio says of itself comes first, since a driver may ignore what it was asked for.
fn identity(profile: &Profile, asked: &DeviceArgs, details: &DeviceArgs) -> String {
    let own_name = identity_in(details).or(identity_in(asked)).or(details.get("index"));
    let own_name = own_name.map_or_else(|| asked.to_string(), str::to_owned);
    let host = asked.get("remote").map_or(String::new(), |host| format!(" at {host}"));
    bounded_name(&format!("{} {own_name}{host}", profile.name))
}

pub(super) fn select(settings: &RadioSettings, taken: &[OpenRadio]) -> Result<Selected, Failure> {
    let args = driver_args(settings);
    let listed = first_listed(&args)?;
    if let Some(first) = &listed {
        check_listed(settings, &args, first, taken)?;
    }
    let opened = Device::new(to_soapy(&args));
    let device = opened.map_err(|error| failure_to_open(settings, &error.message))?;
    let read = failed("read from the radio");
    let driver_key = device.driver_key().map_err(&read)?;
    let profile = Profile::of_settings(settings).or_else(|| Profile::named(&driver_key));
    let profile = profile.unwrap_or(Profile::generic());
    let details = from_soapy(&device.hardware_info().map_err(&read)?);
    let identity = identity(profile, &settings.device, &details);
    if taken.iter().any(|open| open.identity == identity) {
        return Err(two_entries(&identity, "give each its own serial or uri").into());
    }
    // Before anything else can be refused.
    silence(&device, profile)?;
    check_selection(profile, settings)?;

    let mut reported = details.clone();
    // A network address may come back resolved, so only one on USB can be compared.
    reported.0.retain(|key, value| key != "uri" || value.starts_with("usb:"));
    let is_the_listed_one =
        profile.cuts_serial && listed.is_some_and(|listed| has_lower_half_of(&reported, &listed));
    if !is_the_listed_one && let Some(other) = other_radio(&args, &reported) {
        return Err(Failure::Other(RadioError::Fault(format!(
            "`{}` was asked for, but the driver opened {other}; check it with `beeplab devices`",
            settings.device
        ))));
    }
    Ok(Selected { device, profile, details, identity })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn other(asked: &str, found: &str) -> Option<String> {
        other_radio(&asked.parse().unwrap(), &found.parse().unwrap()).map(str::to_owned)
    }

    #[test]
    fn half_a_serial_must_be_the_right_half() {
        let listed = "serial=0009060B00471B2A".parse().unwrap();
        assert!(has_lower_half_of(&"boardSerialNumber=0x471b2a".parse().unwrap(), &listed));
        assert!(!has_lower_half_of(&"boardSerialNumber=0x471b2b".parse().unwrap(), &listed));
    }

    #[test]
    fn another_radio_is_told_from_another_spelling() {
        assert_eq!(other("serial=0009060B", "boardSerialNumber=0x9060b"), None);
        assert_eq!(other("serial=a1", "serial=000000a1"), None);
        assert_eq!(other("uri=usb:", "uri=usb:1.4.5"), None);
        assert_eq!(other("hostname=pluto.local", "uri=ip:pluto.local"), None);
        assert_eq!(other("serial=u1", "mboard_serial=u2").unwrap(), "u2");
        assert_eq!(other("uri=usb:1.5.5", "uri=usb:1.4.5").unwrap(), "usb:1.4.5");
        assert_eq!(other("hostname=pluto.local", "uri=usb:1.4.5").unwrap(), "usb:1.4.5");
    }
}
