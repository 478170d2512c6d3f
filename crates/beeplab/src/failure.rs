//! Exit codes, and the errors that lead to them.

use std::fmt::Display;

/// The exit codes that users' scripts rely on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exit {
    Success = 0,
    Violated = 1,
    BadInput = 2,
    Fault = 3,
    Interrupted = 130,
}

/// Why a command stopped without a result.
#[derive(Debug)]
pub(crate) struct Failure {
    pub(crate) exit: Exit,
    pub(crate) message: String,
}

impl Failure {
    /// Something that the user typed or named is wrong.
    pub(crate) fn input(cause: impl Display) -> Self {
        Self { exit: Exit::BadInput, message: cause.to_string() }
    }

    /// A radio or the disk failed.
    pub(crate) fn fault(cause: impl Display) -> Self {
        Self { exit: Exit::Fault, message: cause.to_string() }
    }
}
