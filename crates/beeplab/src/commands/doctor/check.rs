//! One line of a checkup.

use beeplab_input::internal::{bounded_line, bounded_message};
use beeplab_plan::internal::BenchError;
use serde::{Deserialize, Serialize};

/// Several for each radio that a bench can have.
const MAX_HOST_CHECKS: usize = 2048;
const MAX_NAME_CHARACTERS: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Status {
    Ok,
    Skipped,
    Warning,
    Failed,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Check {
    pub(super) check: String,
    pub(super) status: Status,
    pub(super) message: String,
}

/// Reads the checks that a host has made, and bounds them.
pub(super) fn of_host(host: &str, answer: serde_json::Value) -> Result<Vec<Check>, BenchError> {
    let checks = serde_json::from_value::<Vec<Check>>(answer).ok();
    let Some(mut checks) = checks.filter(|checks| checks.len() <= MAX_HOST_CHECKS) else {
        return Err(BenchError::Fault(format!("{host}: its agent's checks cannot be understood")));
    };
    for check in &mut checks {
        check.check = bounded_line(&check.check, MAX_NAME_CHARACTERS);
        check.message = format!("{host}: {}", bounded_message(&check.message));
    }
    Ok(checks)
}
