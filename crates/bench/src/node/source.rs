//! Where radios come from.

use beeplab_events::internal::LogLine;
use beeplab_plan::internal::Station;
use beeplab_radio::internal::{OpenRadio, Radio, RadioError};
use std::sync::Arc;

pub(crate) type Opened = Result<Box<dyn Radio>, RadioError>;
type Opener = dyn Fn(&Station) -> Opened + Send + Sync;
type Wrapper = dyn Fn(&Station, Box<dyn Radio>) -> Opened + Send + Sync;

/// How other hosts are reached, and what their agents may do. No file can set any of it.
#[derive(Clone, Debug, Default)]
pub struct HostAccess {
    /// The words that replace `ssh`, if there are any.
    pub ssh: Vec<String>,
    /// The user's consent to radiate.
    pub may_transmit: bool,
    /// The program that is the protocol.
    pub protocol_command: Option<String>,
    /// How long that program may take to start, if not the usual time.
    pub start_timeout: Option<std::time::Duration>,
    /// Takes each line that an agent logs.
    pub log: Option<fn(LogLine)>,
}

/// Where a bench's radios come from. By default, from SoapySDR or the simulation, as they are.
#[derive(Clone, Default)]
pub struct RadioSource {
    /// Opens this machine's real radios in place of SoapySDR. One that nodes share is opened once.
    pub opener: Option<Arc<Opener>>,
    /// Gets the radio of every station on this machine, simulated or real, before its node does.
    /// For a node with a `transmitter` and a `receiver`, that is its own use of the two.
    pub wrapper: Option<Arc<Wrapper>>,
    /// For the radios of other machines.
    pub hosts: HostAccess,
}

impl RadioSource {
    pub(super) fn wrap(&self, station: &Station, radio: Box<dyn Radio>) -> Opened {
        match &self.wrapper {
            Some(wrap) => wrap(station, radio),
            None => Ok(radio),
        }
    }

    /// The opening of a radio. `taken` holds radios that it must not be.
    pub(super) fn opening(
        &self,
        station: &Station,
        taken: Vec<OpenRadio>,
    ) -> impl FnOnce() -> Opened + Send + use<> {
        let opener = self.opener.clone();
        let station = station.clone();
        move || match opener {
            Some(open) => open(&station),
            None => beeplab_radio::internal::open(station.receiver(), &taken),
        }
    }
}
