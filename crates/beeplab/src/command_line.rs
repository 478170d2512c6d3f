//! The whole `beeplab` command, for the binary and for any program that extends it.

use crate::cli::{Cli, Command};
use crate::extensions::{Extensions, Opened};
use crate::failure::{Exit, Failure};
use crate::helpers::{allow_helpers, serve_if_helper};
use crate::output::{self, Output};
use crate::{commands, driver_log, progress, signals};

use beeplab_model::internal::Protocol;
use beeplab_radio::internal::{Radio, RadioSettings};
use clap::{CommandFactory, Parser};
use std::ffi::OsString;

/// The `beeplab` command with protocols and radios of your own: its options, TUI, records and sweeps.
///
/// ```no_run
/// # let mine = beeplab::Protocol::paper();
/// beeplab::CommandLine::new().protocol(mine).main()
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct CommandLine {
    pub(crate) extensions: Extensions,
}

fn parse_or_exit(args: &[OsString]) -> Cli {
    Cli::try_parse_from(args).unwrap_or_else(|error| {
        if error.use_stderr() && args.iter().any(|argument| argument == "--json") {
            let output = Output { json: true, is_verbose: false };
            output.print_error(&Failure::input(error.to_string().trim()));
        }
        error.exit()
    })
}

impl CommandLine {
    /// The command as it is installed.
    pub fn new() -> Self {
        Self::default()
    }

    /// Offers a protocol to `--protocol`, by its name. The first one added is the default.
    pub fn protocol(mut self, protocol: Protocol) -> Self {
        self.extensions.protocols.push(protocol);
        self
    }

    /// See [`Testbed::radio_opener`](crate::Testbed::radio_opener).
    pub fn radio_opener(
        mut self,
        open: impl Fn(&str, &RadioSettings) -> Opened + Send + Sync + 'static,
    ) -> Self {
        self.extensions.radio_opener(open);
        self
    }

    /// See [`Testbed::radio_wrapper`](crate::Testbed::radio_wrapper).
    pub fn radio_wrapper(
        mut self,
        wrap: impl Fn(&str, Box<dyn Radio>) -> Opened + Send + Sync + 'static,
    ) -> Self {
        self.extensions.radio_wrapper(wrap);
        self
    }

    fn dispatch(&self, command: Command, output: Output) -> Result<Exit, Failure> {
        use commands as c;
        let extensions = &self.extensions;
        match command {
            Command::Run(args) => c::run::run(&args, output, extensions),
            Command::Calibrate(args) => c::calibrate::run(&args, output, extensions),
            Command::Detect(args) => c::detect::run(&args, output),
            Command::Sweep(args) => c::sweep::run(&args, output, extensions),
            Command::Merge(args) => c::merge::run(&args, output),
            Command::Exact(args) => c::exact::run(&args, output, extensions),
            Command::Replay(args) => c::replay::run(&args, output, extensions),
            Command::Report(args) => c::report::run(&args, output),
            Command::Devices(args) => c::devices::run(&args, output),
            Command::Init(args) => c::init::run(&args, output),
            Command::Doctor(args) => c::doctor::run(&args, output, extensions),
            Command::Agent => c::agent::run(extensions),
            Command::Examples { folder } => c::examples::run(&folder, output),
            Command::Completions { shell } => c::manual::completions(Cli::command(), shell, output),
            Command::Manual { folder } => c::manual::pages(Cli::command(), &folder, output),
        }
    }

    /// Does what the process's arguments say, and exits with beeplab's exit code. It takes over
    /// Ctrl-C and the `log` crate's logger.
    ///
    /// Make it all that `main` does: helper processes are this program started again.
    ///
    /// # Panics
    /// If a protocol does, on the round-level channel.
    pub fn main(self) -> ! {
        main_with(self, std::env::args_os().collect())
    }
}

/// [`CommandLine::main`] for these arguments, of which the first is the command's name.
pub fn main_with(command_line: CommandLine, args: Vec<OsString>) -> ! {
    serve_if_helper(&args);
    allow_helpers();
    output::take_standard_streams();
    let cli = parse_or_exit(&args);
    let output = Output { json: cli.json, is_verbose: cli.verbose };
    let demo = || Command::Run(Box::new(commands::run::Args::demo(cli.no_tui)));
    let command = cli.command.unwrap_or_else(demo);
    driver_log::install(cli.verbose);
    if let Some(activity) = command.first_activity() {
        progress::begin(activity, progress::Extent::Unknown);
    }
    let outcome = signals::install(output).and_then(|()| command_line.dispatch(command, output));
    signals::exit_if_interrupted();
    let exit = outcome.unwrap_or_else(|failure| output.fail(&failure));
    if matches!(exit, Exit::Fault | Exit::Interrupted) {
        // A thread may be stuck in a driver, whose exit handlers would then hang too.
        signal_hook::low_level::exit(exit as i32);
    }
    std::process::exit(exit as i32)
}
