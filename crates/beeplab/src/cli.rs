//! The commands.

use crate::commands as c;
use crate::help;
use std::path::PathBuf;

/// A software-defined-radio testbed for consensus by beeps
///
/// With no command, beeplab runs the five-node loopback demo.
#[derive(clap::Parser)]
#[command(name = "beeplab", version, max_term_width = 100)]
#[command(
    after_help = "Exit codes: 0 success, 1 a run failed its task, 2 bad input, 3 radio or I/O fault, 130 interrupted"
)]
#[command(mut_subcommands = help::in_groups)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub(crate) command: Option<Command>,
    /// Print the demo as plain text, even on a terminal
    #[arg(long)]
    pub(crate) no_tui: bool,
    /// Print one JSON object on standard output, and nothing else
    #[arg(long, global = true, help_heading = "Output")]
    pub(crate) json: bool,
    /// Also print the figures behind a run's verdict, every driver message, and a protocol program's standard error
    #[arg(long, short, global = true, help_heading = "Output")]
    pub(crate) verbose: bool,
}

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Calibrate, then run a protocol on simulated or real radios
    Run(Box<c::run::Args>),
    /// Measure a bench's links, or the noise of a recording
    Calibrate(Box<c::calibrate::Args>),
    /// Run the nodes' detector over a recording
    Detect(c::detect::Args),
    /// Count failures over a grid of channels and scenarios
    Sweep(Box<c::sweep::Args>),
    /// Join the shards of a sweep
    Merge(c::merge::Args),
    /// Work out the exact failure probability under the paper's fault
    Exact(Box<c::exact::Args>),
    /// Watch a recorded run again, and check it against the state machines
    Replay(c::replay::Args),
    /// Write a recorded run as an HTML page
    Report(c::report::Args),
    /// List the radios that SoapySDR finds
    Devices(c::devices::Args),
    /// Write a bench file for the radios found, or from an example
    Init(c::init::Args),
    /// Check a bench, and say what to change
    Doctor(c::doctor::Args),
    /// Serve this machine's radios to a bench; beeplab starts it through ssh
    Agent,
    /// Write example protocols, in Python and in Rust, into a folder
    Examples {
        #[arg(default_value = ".")]
        folder: PathBuf,
    },
    /// Print completions for a shell
    Completions { shell: clap_complete::Shell },
    /// Write the man pages into a folder
    Manual { folder: PathBuf },
}

impl Command {
    /// What progress shows until the command says more, if it can take long.
    pub(crate) fn first_activity(&self) -> Option<&'static str> {
        match self {
            Self::Run(_) | Self::Calibrate(_) | Self::Sweep(_) => Some("preparing"),
            Self::Merge(_) => Some("reading the journals"),
            Self::Exact(_) => Some("working through the states"),
            Self::Replay(_) | Self::Report(_) => Some("opening the record"),
            Self::Devices(_) | Self::Init(_) => Some("looking for radios"),
            Self::Doctor(_) => Some("checking"),
            _ => None,
        }
    }
}
