//! The help of the commands that take a run's options, in groups by what a user wants to do.

use clap::Command;

/// Each heading, with its options in the order that they are shown. A command need not have them all.
const GROUPS: [(&str, &[&str]); 8] = [
    ("Choose the nodes", &["values", "nodes", "value-bits", "wake", "topology", "hops"]),
    ("Choose the protocol", &["protocol", "epsilon", "p"]),
    (
        "Lose beeps on purpose",
        &["fault", "fault-rounds", "miss", "false-beep", "burst", "snr", "backoff", "target-p"],
    ),
    (
        "Find out how often it fails",
        &["repeat", "trials", "worst-case", "rounds", "settle", "calibration", "threads", "shard"],
    ),
    (
        "Run your own protocol",
        &["protocol-command", "task", "param", "max-rounds", "stop-after", "start-timeout"],
    ),
    ("Use real radios", &["transmit", "ssh"]),
    (
        "Set up the simulation",
        &[
            "seed",
            "bench-seed",
            "channel",
            "round-samples",
            "noise",
            "recording",
            "band",
            "noise-range",
            "format",
            "rate",
        ],
    ),
    ("Output", &["out", "keep-trials", "record-iq", "no-tui"]),
];

const RUN_EXAMPLES: &str = "\
Examples:
  # Three nodes with these inputs, on simulated radios
  beeplab run --values 5,5,7

  # How often a run fails if each listener misses 10% of the beeps
  beeplab run --values 5,5,5 --miss 0.1 --repeat 100

  # A protocol in Python, which `beeplab examples` writes
  beeplab run --protocol-command \"python3 leader.py\" --task leader

  # Real radios, with the bench file that `beeplab init` writes
  beeplab run bench.toml --transmit";

const SWEEP_EXAMPLES: &str = "\
Examples:
  # Both protocols against the miss rate, with plots in the folder `misses`
  beeplab sweep --values 5,5,5 --protocol paper,robust --miss 0.01,0.1 --trials 10k --out misses

  # Real radios, turned down until noise loses 5%, 10% and 30% of the beeps
  beeplab sweep bench.toml --transmit --target-p 0.05,0.1,0.3 --trials 20 --out levels";

/// Moves each option under its heading.
fn grouped(mut command: Command) -> Command {
    let mut order = 0;
    for (heading, options) in GROUPS {
        for &option in options {
            let found =
                command.get_arguments().find(|argument| argument.get_long() == Some(option));
            let Some(id) = found.map(|argument| argument.get_id().clone()) else { continue };
            order += 1;
            // This also puts it last, and headings are shown in the order of their first options.
            command =
                command.mut_arg(id, |argument| argument.help_heading(heading).display_order(order));
        }
    }
    command
}

/// Lays out the help of one command.
pub(crate) fn in_groups(command: Command) -> Command {
    match command.get_name() {
        "run" => grouped(command).after_help(RUN_EXAMPLES),
        "sweep" => grouped(command).after_help(SWEEP_EXAMPLES),
        "calibrate" | "exact" => grouped(command),
        _ => command,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use clap::CommandFactory;

    #[test]
    fn every_option_is_in_a_group() {
        let beeplab = crate::cli::Cli::command();
        for name in ["run", "sweep", "calibrate", "exact"] {
            for option in beeplab.find_subcommand(name).unwrap().get_arguments() {
                let heading = option.get_help_heading();
                let is_grouped = GROUPS.iter().any(|group| Some(group.0) == heading);
                assert!(is_grouped || option.is_positional(), "{name}: {}", option.get_id());
            }
        }
    }
}
