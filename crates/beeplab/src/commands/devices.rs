//! `beeplab devices`.

use crate::driver_log;
use crate::failure::{Exit, Failure};
use crate::output::Output;
use beeplab_bench::Table;
use beeplab_radio::{DeviceArgs, Profile};

pub(super) const NONE_FOUND: &str = "no radio was found: check the cables, that its SoapySDR module is installed \
                                     (SoapySDRUtil --info lists them), and your permission to use it";

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Only radios that match, as in driver=hackrf. Without a driver, some modules search the network
    #[arg(value_name = "FILTER")]
    filter: Option<DeviceArgs>,
}

pub(super) struct Found {
    /// The fewest arguments that select it.
    pub(super) device: DeviceArgs,
    pub(super) label: String,
    pub(super) profile: &'static Profile,
    /// Another radio answers to the same arguments.
    pub(super) has_twin: bool,
}

fn selector(found: &DeviceArgs) -> DeviceArgs {
    // The Pluto's driver ignores `serial`, so `uri` comes first.
    let identity = ["uri", "hostname", "serial", "addr"]
        .into_iter()
        .find(|key| found.get(key).is_some_and(|value| !value.is_empty()));
    let is_needed = |key: &str| {
        identity.map_or(key != "label", |identity| {
            [identity, "driver", "remote", "remote:driver"].contains(&key)
        })
    };
    DeviceArgs(found.0.clone().into_iter().filter(|pair| is_needed(&pair.0)).collect())
}

pub(super) fn find(filter: Option<&DeviceArgs>) -> Result<Vec<Found>, Failure> {
    driver_log::capture_printing();
    let found = beeplab_radio::discover(&filter.cloned().unwrap_or_default());
    driver_log::print_pending();
    // Sound cards and the null device are SoapySDR devices too, but not radios.
    let found: Vec<_> = found?
        .into_iter()
        .filter(|args| !matches!(args.driver(), Some("audio" | "null")))
        .collect();
    let describe = |args: &DeviceArgs| Found {
        device: selector(args),
        label: args.get("label").unwrap_or_default().into(),
        profile: Profile::of_args(args).unwrap_or(Profile::generic()),
        has_twin: found.iter().filter(|other| selector(other) == selector(args)).count() > 1,
    };
    Ok(found.iter().map(describe).collect())
}

pub(crate) fn run(args: &Args, output: Output) -> Result<Exit, Failure> {
    let found = find(args.filter.as_ref())?;
    let role = |radio: &Found| match radio.profile.transmits {
        _ if radio.has_twin => "none until it has a serial of its own",
        true => "node or monitor",
        false => "monitor",
    };
    let cells = |radio: &Found| {
        [
            radio.device.to_string(),
            radio.profile.name.into(),
            role(radio).into(),
            radio.label.clone(),
        ]
    };
    let object = |[device, profile, role, label]: [String; 4]| serde_json::json!({ "device": device, "profile": profile, "role": role, "label": label });
    let json =
        serde_json::json!({ "devices": found.iter().map(cells).map(object).collect::<Vec<_>>() });
    let table = Table {
        headings: &["device", "profile", "role", "label"],
        rows: found.iter().map(|radio| cells(radio).into()).collect(),
    };
    output
        .result(&json, || if found.is_empty() { NONE_FOUND.into() } else { table.to_string() })
        .map(|()| Exit::Success)
}
