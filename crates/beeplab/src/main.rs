//! The `beeplab` command line.

mod commands;
mod failure;
mod output;

use clap::{Parser, Subcommand};
use std::process::ExitCode;

#[derive(Parser)]
#[command(version, about)]
struct Cli {
    /// Print one JSON object on standard output, and nothing else
    #[arg(long, global = true)]
    json: bool,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run the nodes' detector over a recording
    Detect(commands::detect::Args),
}

fn main() -> ExitCode {
    let cli = Cli::parse();
    let output = output::Output { json: cli.json };
    let result = match cli.command {
        Command::Detect(args) => commands::detect::run(&args, output),
    };
    ExitCode::from(result.map_or_else(|failure| output.fail(&failure), |exit| exit as u8))
}
