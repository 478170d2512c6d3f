//! `beeplab agent`.

use super::devices::Search;
use super::doctor::{MachineCheck, StallQuery};
use crate::extensions::Extensions;
use crate::failure::{Exit, Failure};
use crate::job::protocol_of_command;
use crate::streams::STDOUT;
use crate::{driver_log, signals};
use beeplab_bench::internal::{AgentHome, RadioSource, serve_agent};
use beeplab_events::internal::LogLine;
use beeplab_model::internal::Protocol;
use beeplab_plan::internal::BenchError;
use beeplab_radio::internal::Stalls;
use serde::Deserialize;
use serde_json::{Value, json};
use std::io::{IsTerminal, stdin};
use std::time::Duration;

/// What a bench can ask of a host. Each has keys that the other lacks.
#[derive(Deserialize)]
#[serde(untagged)]
enum Query {
    Search(Search),
    Check(Box<MachineCheck>),
    Stalls(StallQuery),
}

impl AgentHome for Extensions {
    fn radios(&self) -> Result<RadioSource, BenchError> {
        match self.check_radio_support() {
            Ok(()) => Ok(self.radios.clone()),
            Err(lack) => Err(BenchError::Fault(lack.message)),
        }
    }

    fn protocol(&self, name: &str) -> Result<Protocol, BenchError> {
        self.protocol_named(name).map_err(|_| {
            BenchError::Input(format!(
                "its beeplab has no protocol `{name}`; install the program that brings it there, under the name beeplab"
            ))
        })
    }

    fn program(
        &self,
        command: &str,
        start_timeout: Option<Duration>,
    ) -> Result<Protocol, BenchError> {
        Ok(protocol_of_command(command, start_timeout)?)
    }

    fn query(&self, query: Value) -> Result<Value, BenchError> {
        match Query::deserialize(query) {
            Ok(Query::Search(search)) => match search.here() {
                Ok(discovery) => Ok(json!(discovery)),
                Err(error) => Err(BenchError::Fault(error.to_string())),
            },
            Ok(Query::Stalls(StallQuery::Stalls)) => Ok(json!(Stalls::measure())),
            Ok(Query::Check(check)) => Ok(json!(check.here())),
            Err(_) => {
                Err(BenchError::Fault("its agent does not know what it was asked to do".into()))
            }
        }
    }

    fn log_lines(&self) -> Vec<LogLine> {
        driver_log::pending().collect()
    }
}

pub(crate) fn run(extensions: &Extensions) -> Result<Exit, Failure> {
    if stdin().is_terminal() {
        return Err(Failure::input(
            "beeplab starts this command by itself, through ssh, on each `host` that a bench names",
        ));
    }
    // Nothing that a driver prints may get among the messages.
    driver_log::capture_printing();
    serve_agent(extensions, stdin(), &*STDOUT, signals::defer())?;
    Ok(Exit::Success)
}
