//! Radios on other machines. The bench starts an agent there through ssh, and the agent runs the
//! nodes beside their radios. docs/hosts.md describes it.

pub(crate) mod agent;
mod bounds;
mod clock;
pub(crate) mod connection;
pub(crate) mod host;
mod inboxes;
mod parcels;
mod ssh;
mod stream;
mod wire;
