//! `beeplab init`.

use super::devices::{Found, NONE_FOUND, find};
use crate::failure::{Exit, Failure, cannot_write};
use crate::output::Output;
use beeplab_input::printable;
use beeplab_radio::DeviceArgs;
use std::{fs::File, io::Write, path::PathBuf};

#[derive(Clone, Copy, clap::ValueEnum)]
enum Example {
    Loopback,
    Hackrf,
    Pluto,
    Timed,
    Mixed,
}

impl Example {
    fn text(self) -> &'static str {
        match self {
            Self::Loopback => include_str!("../../bench-files/loopback.toml"),
            Self::Hackrf => include_str!("../../bench-files/hackrf.toml"),
            Self::Pluto => include_str!("../../bench-files/pluto.toml"),
            Self::Timed => include_str!("../../bench-files/timed.toml"),
            Self::Mixed => include_str!("../../bench-files/mixed.toml"),
        }
    }
}

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The file to write; it must not exist
    #[arg(value_name = "BENCH.toml", default_value = "bench.toml")]
    file: PathBuf,
    /// Only radios that match, as in driver=hackrf. Without a driver, some modules search the network
    #[arg(long, value_name = "ARGS")]
    filter: Option<DeviceArgs>,
    /// Write an example, and look for no radios
    #[arg(long, conflicts_with = "filter", ignore_case = true)]
    example: Option<Example>,
}

const PREAMBLE: &str = r#"# Put at least 30 dB of attenuation on every radio's port before you transmit.
# Then check the bench:  beeplab doctor THIS_FILE --transmit
format = 1

[radio]
# Use cables or a shielded box, or a frequency on which you may transmit.
frequency = "915 MHz"
# duty_cycle = "10%"   # lengthens rounds so that no radio transmits more than this
"#;

fn station_text(radio: &Found, number: usize) -> String {
    let (profile, [rx_gain, tx_gain]) = (radio.profile, radio.profile.suggested_gains);
    // A JSON string is also a TOML string.
    let device = serde_json::json!(radio.device.to_string());
    let table = if profile.transmits { "node" } else { "monitor" };
    let mut lines = vec![
        format!("[[{table}]]"),
        format!("device = {device}"),
        format!("sample_rate = \"{} MS/s\"", profile.usual_rate_hz / 1e6),
        format!("rx_gain = {rx_gain}"),
    ];
    if profile.transmits {
        lines.push(format!(
            "tx_gain = {tx_gain}   # the least; raise it until doctor finds every link"
        ));
        lines.push("value = 5   # this node's input".into());
        lines.extend((number == 0).then(|| "wake = 0   # the others are woken by its beep".into()));
    }
    let off = if radio.has_twin { "# " } else { "" };
    let why =
        if radio.has_twin { ": left out, since another radio has the same serial" } else { "" };
    format!(
        "\n# {}{why}\n{}",
        printable(&radio.label),
        lines.iter().map(|line| format!("{off}{line}\n")).collect::<String>()
    )
}

fn bench_text(mut found: Vec<Found>) -> Result<String, Failure> {
    found.sort_by_key(|radio| (radio.has_twin, !radio.profile.transmits));
    match found.first() {
        None => Err(Failure::fault(format!(
            "{NONE_FOUND}; `beeplab init --example loopback` needs none"
        ))),
        Some(first) if first.has_twin || !first.profile.transmits => {
            Err(Failure::fault("no radio that can be a node was found; see `beeplab devices`"))
        }
        Some(_) => {
            Ok(found.iter().enumerate().fold(PREAMBLE.into(), |text: String, (number, radio)| {
                text + &station_text(radio, number)
            }))
        }
    }
}

pub(crate) fn run(args: &Args, output: Output) -> Result<Exit, Failure> {
    let path = &args.file;
    if path.exists() {
        return Err(Failure::input(format!(
            "{} exists already; name another file",
            path.display()
        )));
    }
    let text = match args.example {
        Some(example) => example.text().into(),
        None => bench_text(find(args.filter.as_ref())?)?,
    };
    File::create_new(path)
        .and_then(|mut file| file.write_all(text.as_bytes()))
        .map_err(cannot_write(path))?;
    let next =
        || format!("wrote {0}; edit it, then check it with `beeplab doctor {0}`", path.display());
    output
        .result(&serde_json::json!({ "bench": path.to_string_lossy() }), next)
        .map(|()| Exit::Success)
}
