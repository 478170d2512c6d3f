//! Consensus by beeps as pure state machines.
