//! `beeplab devices`.

use crate::driver_log;
use crate::failure::{Exit, Failure};
use crate::hosts::HostOptions;
use crate::output::{Output, note};
use crate::signals;
use beeplab_bench::internal::Host;
use beeplab_input::Table;
use beeplab_radio::DeviceArgs;
use beeplab_radio::internal::{Discovery, Found, RadioError};
use serde::{Deserialize, Serialize};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Only radios that match, as in driver=hackrf. Without a driver, some modules search the network
    #[arg(value_name = "FILTER")]
    filter: Option<DeviceArgs>,
    #[command(flatten)]
    hosts: HostOptions,
}

/// A search for radios, on any machine.
#[derive(Serialize, Deserialize)]
pub(super) struct Search {
    /// A radio must match one of these, if there are any.
    pub(super) filters: Vec<DeviceArgs>,
    pub(super) examines: Examines,
}

/// Which of the radios that are found are opened.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum Examines {
    /// Those whose kind does not tell whether they can transmit.
    Unknown,
    /// Also those that are listed without a serial, since another machine may find them too.
    Unnamed,
    All,
}

impl Search {
    /// The radios of this machine, with all that will be asked of them known.
    pub(super) fn here(&self) -> Result<Discovery, RadioError> {
        let mut discovery = Discovery::search(&self.filters.first().cloned().unwrap_or_default())?;
        for filter in self.filters.iter().skip(1) {
            discovery.merge(Discovery::search(filter)?);
        }
        for radio in discovery.radios.iter_mut().filter(|radio| !radio.has_twin) {
            radio.transmits();
            let is_examined = match self.examines {
                Examines::Unknown => false,
                Examines::Unnamed => radio.device.get("serial").is_none(),
                Examines::All => true,
            };
            if is_examined {
                note(format!("opening {}", radio.device));
                // The radio keeps the answer.
                let _ = radio.abilities();
            }
        }
        Ok(discovery)
    }

    fn on_host(&self, name: &str, hosts: &HostOptions) -> Result<Discovery, Failure> {
        note(format!("looking on {name}"));
        let mut host = Host::call(name, &hosts.ssh.access(), signals::flag())?;
        Discovery::of_host(name, host.query(serde_json::json!(self))?).map_err(|cause| {
            Failure::fault(format!("{name}: its agent cannot be understood: {cause}"))
        })
    }

    pub(super) fn on_all(&self, hosts: &HostOptions) -> Result<Discovery, Failure> {
        let mut all = Discovery::default();
        for machine in hosts.machines() {
            let discovery = match machine {
                Some(name) => self.on_host(name, hosts)?,
                None => self.here()?,
            };
            all.merge(discovery);
        }
        driver_log::print_pending_if_verbose();
        if !all.radios.is_empty() {
            for line in all.complaints() {
                note(format!("driver: {line}"));
            }
        }
        Ok(all)
    }
}

fn role(radio: &mut Found) -> &'static str {
    if radio.has_twin {
        "none until it has a serial of its own"
    } else if radio.transmits() {
        "node or monitor"
    } else {
        "monitor"
    }
}

pub(crate) fn run(args: &Args, output: Output) -> Result<Exit, Failure> {
    let examines =
        if args.hosts.machines().len() > 1 { Examines::Unnamed } else { Examines::Unknown };
    let search = Search { filters: Vec::from_iter(args.filter.clone()), examines };
    let mut discovery = search.on_all(&args.hosts)?;
    let mut table = Table { headings: &["device", "profile", "role", "label"], rows: Vec::new() };
    let mut devices = Vec::new();
    for radio in &mut discovery.radios {
        let device = radio.device.to_string();
        let profile = radio.profile.name;
        let role = role(radio);
        let also_at = radio.other_addresses();
        devices.push(serde_json::json!({
            "device": device, "profile": profile, "role": role, "label": radio.label, "also_at": also_at,
            "host": radio.host
        }));
        let mut label = radio.label.clone();
        if !also_at.is_empty() {
            label += &format!(" (also at {})", also_at.join(" and "));
        }
        table.rows.push(vec![radio.address(), profile.into(), role.into(), label]);
    }
    let json = serde_json::json!({ "devices": devices, "driver_lines": discovery.driver_lines });
    output.result(&json, || {
        if devices.is_empty() { discovery.none_found() } else { table.to_string() }
    })?;
    Ok(Exit::Success)
}
