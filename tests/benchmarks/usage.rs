//! The time and memory that a command takes.

use crate::support::{BINARY, Desk, Finished};
use std::process::Command;
use std::time::Instant;

pub(crate) struct Usage {
    pub(crate) finished: Finished,
    pub(crate) wall_s: f64,
    pub(crate) cpu_s: f64,
    pub(crate) peak_mb: f64,
}

/// Runs `beeplab` under GNU time.
pub(crate) fn measure(desk: &Desk, arguments: &str) -> Usage {
    let mut command = Command::new("/usr/bin/time");
    command
        .args(["--quiet", "-o", "usage", "-f", "%U %S %M", BINARY])
        .args(arguments.split_whitespace())
        .current_dir(desk.path(""));
    let began = Instant::now();
    let finished = command.output().expect("GNU time is installed").into();
    let wall_s = began.elapsed().as_secs_f64();
    let numbers: Vec<f64> =
        desk.read("usage").split_whitespace().map(|number| number.parse().unwrap()).collect();
    Usage { finished, wall_s, cpu_s: numbers[0] + numbers[1], peak_mb: numbers[2] / 1024.0 }
}

pub(crate) fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// What a running process and its children hold in memory now.
pub(crate) fn resident_mb(process: u32) -> f64 {
    let own_mb = |process: u32| {
        let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
        status.lines().find_map(|line| {
            line.strip_prefix("VmRSS:")?.trim().strip_suffix(" kB")?.parse::<f64>().ok()
        })
    };
    crate::support::children_of(process)
        .into_iter()
        .chain([process])
        .filter_map(own_mb)
        .sum::<f64>()
        / 1024.0
}
