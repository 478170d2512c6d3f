//! `beeplab detect`.

use crate::failure::{Exit, Failure};
use crate::output::Output;

#[derive(clap::Args)]
pub(crate) struct Args {}

pub(crate) fn run(_args: &Args, _output: Output) -> Result<Exit, Failure> {
    Err(Failure::input("detect is not built yet"))
}
