//! `beeplab init`.

mod shared;

use super::devices::{Examines, Search};
use crate::failure::{Exit, Failure, cannot_write};
use crate::hosts::HostOptions;
use crate::output::{Output, note, warn};
use beeplab_input::internal::{IfPresent, write_whole_with};
use beeplab_input::printable;
use beeplab_plan::internal::MAX_RADIOS;
use beeplab_radio::DeviceArgs;
use beeplab_radio::internal::{Abilities, Discovery, Found, gain_text};
use shared::Proposal;
use std::path::PathBuf;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Example {
    Loopback,
    Hackrf,
    Pluto,
    Timed,
    Mixed,
    OnePluto,
    HackrfAndDongle,
}

impl Example {
    fn text(self) -> &'static str {
        match self {
            Self::Loopback => include_str!("../../../bench-files/loopback.toml"),
            Self::Hackrf => include_str!("../../../bench-files/hackrf.toml"),
            Self::Pluto => include_str!("../../../bench-files/pluto.toml"),
            Self::Timed => include_str!("../../../bench-files/timed.toml"),
            Self::Mixed => include_str!("../../../bench-files/mixed.toml"),
            Self::OnePluto => include_str!("../../../bench-files/one-pluto.toml"),
            Self::HackrfAndDongle => include_str!("../../../bench-files/hackrf-and-dongle.toml"),
        }
    }
}

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The file to write; it must not exist
    #[arg(value_name = "BENCH.toml", default_value = "bench.toml")]
    file: PathBuf,
    /// Only radios that match, as in driver=hackrf; give it once for each kind. Without a driver, some modules search the network
    #[arg(long, value_name = "ARGS")]
    filter: Vec<DeviceArgs>,
    /// So many nodes, which share radios if there are too few transceivers [default: one for each transceiver, or 5 on a single one]
    #[arg(long, value_name = "N", value_parser = crate::typed::nodes, conflicts_with = "example")]
    nodes: Option<usize>,
    /// Write an example, and look for no radios
    #[arg(long, conflicts_with_all = ["filter", "host"], ignore_case = true)]
    example: Option<Example>,
    #[command(flatten)]
    hosts: HostOptions,
}

/// Below this the tones and the crystals' error do not fit at the frequency that is written.
const LOWEST_RATE_HZ: f64 = 500e3;

/// The nodes of a bench with a single transceiver.
const USUAL_SHARING_NODES: usize = 5;

/// A radio that a bench may use.
#[derive(Clone)]
struct Usable {
    found: Found,
    abilities: Abilities,
}

fn preamble() -> String {
    format!(
        r#"# Put at least 30 dB of attenuation on every radio's port before you transmit.
# Then check the bench:  beeplab doctor THIS_FILE --transmit
# With --find-gains MAX_DB, that also finds each tx_gain, up to the ceiling that you give.
format = 1

[radio]
# Use cables or a shielded box, or a frequency on which you may transmit.
frequency = "{} MHz"
# duty_cycle = "10%"   # lengthens rounds so that no radio transmits more than this
"#,
        Found::FREQUENCY_HZ / 1e6
    )
}

/// A JSON string is also a TOML string.
fn device_line(key: &str, radio: &Found) -> String {
    format!("{key} = {}\n", serde_json::json!(radio.device.to_string()))
}

fn host_line(radio: &Found) -> String {
    radio
        .host
        .as_ref()
        .map_or(String::new(), |host| format!("host = {}\n", serde_json::json!(host)))
}

fn rate_line(key: &str, radio: &Usable) -> String {
    format!("{key} = \"{} MS/s\"\n", radio.abilities.rate_hz / 1e6)
}

fn rx_gain_line(radio: &Usable) -> String {
    radio
        .abilities
        .rx_gain
        .as_ref()
        .map_or(String::new(), |gain| format!("rx_gain = {}\n", gain_text(gain)))
}

fn tx_gain_line(radio: &Usable) -> String {
    let Some(least) = &radio.abilities.least_tx_gain else { return String::new() };
    let advice = "the least; raise it until doctor finds every link";
    format!("tx_gain = {}   # {advice}\n", gain_text(least))
}

fn node_lines(wakes: bool) -> String {
    let mut text = "value = 5   # this node's input\n".to_owned();
    if wakes {
        text += "wake = 0   # the others are woken by its beep\n";
    }
    text
}

/// The start of a table for a station with a radio of its own.
fn station_text(table: &str, radio: &Usable) -> String {
    let mut text = format!("\n# {}\n[[{table}]]\n", printable(&radio.found.label));
    text += &host_line(&radio.found);
    text += &device_line("device", &radio.found);
    text += &rate_line("sample_rate", radio);
    text + &rx_gain_line(radio)
}

fn monitor_text(radio: &Usable) -> String {
    station_text("monitor", radio)
}

fn left_out_text(radio: &Found, reason: &str) -> String {
    let reason = printable(reason.lines().next().unwrap_or_default());
    format!(
        "\n# {}: left out, since {reason}\n# {}",
        printable(&radio.label),
        device_line("device", radio)
    )
}

/// What a bench may say of a radio, or why it is left out.
fn examine(radio: &mut Found) -> Result<Abilities, String> {
    if radio.has_twin {
        return Err(format!(
            "another radio has the same serial; {}",
            radio.profile.advice_on_twins
        ));
    }
    let abilities =
        radio.abilities().map_err(|error| format!("it is of no use as it is: {error}"))?;
    if abilities.rate_hz < LOWEST_RATE_HZ {
        return Err("its sample rate is too low for this frequency".into());
    }
    Ok(abilities)
}

fn own_radio_nodes_text(transceivers: &[Usable], has_waker: bool) -> String {
    let mut text = String::new();
    for (node, radio) in transceivers.iter().enumerate() {
        text += &station_text("node", radio);
        text += &tx_gain_line(radio);
        text += &node_lines(has_waker && node == 0);
    }
    text
}

/// More nodes than transceivers, on several machines. Nodes can share only the radios of their own.
fn several_hosts_text(
    transceivers: &[Usable],
    receivers: &[Usable],
    nodes: usize,
) -> Option<String> {
    let mut hosts = Vec::new();
    for radio in transceivers {
        if !hosts.contains(&&radio.found.host) {
            hosts.push(&radio.found.host);
        }
    }
    let on = |host, radios: &[Usable]| {
        Vec::from_iter(radios.iter().filter(|radio| radio.found.host == host).cloned())
    };
    let machines = Vec::from_iter(
        hosts.iter().map(|&host| (on(host.clone(), transceivers), on(host.clone(), receivers))),
    );
    let can_share = |(sending, listening): &(Vec<_>, Vec<_>)| {
        Proposal::new(sending, listening, nodes).is_some()
    };
    let mut sharing_machines = machines.iter().filter(|machine| can_share(machine)).count();
    let mut more_nodes = nodes - transceivers.len();
    let mut text = String::new();
    let mut monitors =
        Vec::from_iter(receivers.iter().filter(|radio| !hosts.contains(&&radio.found.host)));
    for machine @ (sending, listening) in &machines {
        let mut more = 0;
        if can_share(machine) {
            more = more_nodes.div_ceil(sharing_machines);
            sharing_machines -= 1;
        }
        more_nodes -= more;
        match Proposal::new(sending, listening, sending.len() + more).filter(|_| more > 0) {
            Some(proposal) => text += &proposal.text_among_others(text.is_empty()),
            None => {
                text += &own_radio_nodes_text(sending, text.is_empty());
                monitors.extend(listening);
            }
        }
    }
    text.extend(monitors.into_iter().map(monitor_text));
    (more_nodes == 0).then_some(text)
}

fn shared_text(transceivers: &[Usable], receivers: &[Usable], nodes: usize) -> Option<String> {
    let host = &transceivers[0].found.host;
    if transceivers.iter().chain(receivers).all(|radio| radio.found.host == *host) {
        Some(Proposal::new(transceivers, receivers, nodes)?.text())
    } else {
        several_hosts_text(transceivers, receivers, nodes)
    }
}

/// The stations of a bench, on shared radios if there are too few transceivers.
fn stations_text(
    transceivers: &[Usable],
    receivers: &[Usable],
    asked_nodes: Option<usize>,
) -> Result<String, Failure> {
    let usual_nodes =
        if transceivers.len() == 1 { USUAL_SHARING_NODES } else { transceivers.len() };
    let nodes = asked_nodes.unwrap_or(usual_nodes);
    if nodes > transceivers.len() {
        if let Some(text) = shared_text(transceivers, receivers, nodes) {
            note(format!("there are too few transceivers for {nodes} nodes, so they share radios"));
            return Ok(text);
        }
        let lack = format!(
            "{} is half duplex, so alone it can be only one node; add a receiver, such as an RTL-SDR dongle, and {nodes} nodes can share the two",
            transceivers[0].found.address()
        );
        if asked_nodes.is_some() {
            return Err(Failure::fault(lack));
        }
        warn(lack);
    }
    let mut text = own_radio_nodes_text(&transceivers[..nodes.min(transceivers.len())], true);
    for radio in transceivers.iter().skip(nodes).chain(receivers) {
        text += &monitor_text(radio);
    }
    Ok(text)
}

fn bench_text(discovery: Discovery, asked_nodes: Option<usize>) -> Result<String, Failure> {
    if discovery.radios.is_empty() {
        return Err(Failure::fault(format!(
            "{}\n`beeplab init --example loopback` needs no radio",
            discovery.none_found()
        )));
    }
    let mut transceivers = Vec::new();
    let mut receivers = Vec::new();
    let mut left_out = String::new();
    for mut radio in discovery.radios {
        match examine(&mut radio) {
            Ok(abilities) if abilities.least_tx_gain.is_some() => {
                transceivers.push(Usable { found: radio, abilities });
            }
            Ok(abilities) => receivers.push(Usable { found: radio, abilities }),
            Err(reason) => {
                warn(format!("{} is left out, since {reason}", radio.address()));
                left_out += &left_out_text(&radio, &reason);
            }
        }
    }
    if transceivers.is_empty() {
        return Err(Failure::fault("no radio that can be a node was found; see `beeplab devices`"));
    }
    Ok(preamble() + &stations_text(&transceivers, &receivers, asked_nodes)? + &left_out)
}

pub(crate) fn run(args: &Args, output: Output) -> Result<Exit, Failure> {
    let path = &args.file;
    if path.exists() {
        return Err(Failure::input(format!(
            "{} exists already; name another file",
            path.display()
        )));
    }
    if let Some(nodes) = args.nodes.filter(|&nodes| nodes > MAX_RADIOS) {
        return Err(Failure::input(format!(
            "--nodes is {nodes}; the allowed range is 1 to {MAX_RADIOS}"
        )));
    }
    let text = match args.example {
        Some(example) => example.text().into(),
        None => {
            let search = Search { filters: args.filter.clone(), examines: Examines::All };
            bench_text(search.on_all(&args.hosts)?, args.nodes)?
        }
    };
    write_whole_with(path, IfPresent::Refuse, |file| file.write_all(text.as_bytes()))
        .map_err(cannot_write(path))?;
    let next =
        || format!("wrote {0}; edit it, then check it with `beeplab doctor {0}`", path.display());
    output
        .result(&serde_json::json!({ "bench": path.to_string_lossy() }), next)
        .map(|()| Exit::Success)
}
