//! `beeplab completions` and `beeplab manual`.

use crate::cli::Cli;
use crate::failure::{Exit, Failure, cannot_write};
use crate::output::{Output, STDOUT};
use clap::CommandFactory;
use std::{io::Write, path::Path};

pub(crate) fn completions(shell: clap_complete::Shell, output: Output) -> Result<Exit, Failure> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "beeplab", &mut script);
    if output.json {
        output.result(
            &serde_json::json!({ "script": String::from_utf8_lossy(&script) }),
            String::new,
        )?;
    } else {
        (&*STDOUT).write_all(&script).map_err(cannot_write(Path::new("standard output")))?;
    }
    Ok(Exit::Success)
}

pub(crate) fn pages(folder: &Path, output: Output) -> Result<Exit, Failure> {
    std::fs::create_dir_all(folder)
        .and_then(|()| clap_mangen::generate_to(Cli::command(), folder))
        .map_err(cannot_write(folder))?;
    let json = serde_json::json!({ "folder": folder.to_string_lossy() });
    output
        .result(&json, || format!("wrote the man pages in {}", folder.display()))
        .map(|()| Exit::Success)
}
