//! Messages between a node's thread and its helper: two lengths, JSON, then raw samples.

use crate::abilities::Abilities;
use crate::advice::Failure;
use crate::args::DeviceArgs;
use crate::boundary::{HostFault, Reception, Slot, TxGain};
use crate::identity::OpenRadio;
use crate::info::RadioInfo;
use crate::settings::RadioSettings;
use num_complex::Complex32;
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use std::io::{self, ErrorKind, Read, Write};

/// A list of radios is the longest text that is sent.
const MAX_JSON_BYTES: usize = 4 << 20;

/// A message to the helper. The burst follows a `Start`.
#[derive(Serialize, Deserialize)]
pub(super) enum Request {
    Open { settings: Box<RadioSettings>, taken: Vec<OpenRadio> },
    Start,
    Beep(Slot),
    Listen { slot: Slot, samples: usize },
    BeepAndListen { beep: Slot, listen: Slot, samples: usize },
    SetTxGain(TxGain),
    Stop,
    Close,
    Discover(DeviceArgs),
    Examine { device: DeviceArgs, frequency_hz: f64 },
    TurnOff { settings: Box<RadioSettings>, was_on: bool },
}

/// The helper's answer. The window follows a `Listened` or a `BeepedAndListened`.
#[derive(Serialize, Deserialize)]
pub(super) enum Reply {
    Opened(Box<RadioInfo>),
    Started { block_ns: i64, info: Box<RadioInfo> },
    Done,
    Beeped(Option<HostFault>),
    Listened(Reception),
    BeepedAndListened(Option<HostFault>, Reception),
    Discovered(Vec<DeviceArgs>),
    Examined(Abilities),
    Failed(Failure),
}

impl Request {
    /// The most samples that its reply may bring.
    pub(super) fn samples_wanted(&self) -> usize {
        match self {
            Self::Listen { samples, .. } | Self::BeepAndListen { samples, .. } => *samples,
            _ => 0,
        }
    }
}

pub(super) fn send(
    mut link: impl Write,
    message: &impl Serialize,
    samples: &[Complex32],
) -> io::Result<()> {
    let json = serde_json::to_vec(message)?;
    let lengths = [json.len() as u32, samples.len() as u32];
    link.write_all(&[bytemuck::cast_slice(&lengths), &json[..]].concat())?;
    link.write_all(bytemuck::cast_slice(samples))
}

pub(super) fn receive<T: DeserializeOwned>(
    mut link: impl Read,
    samples: &mut Vec<Complex32>,
    most_samples: usize,
) -> io::Result<T> {
    let mut lengths = [0u32; 2];
    link.read_exact(bytemuck::cast_slice_mut(&mut lengths))?;
    if lengths[0] as usize > MAX_JSON_BYTES || lengths[1] as usize > most_samples {
        return Err(io::Error::new(ErrorKind::InvalidData, "the message is too long"));
    }
    let mut json = vec![0; lengths[0] as usize];
    link.read_exact(&mut json)?;
    samples.resize(lengths[1] as usize, Complex32::ZERO);
    link.read_exact(bytemuck::cast_slice_mut(samples))?;
    Ok(serde_json::from_slice(&json)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reply_with_more_than_was_asked_for_is_not_read() {
        let mut bytes = Vec::new();
        send(&mut bytes, &"window", &[Complex32::ONE; 3]).unwrap();
        let mut samples = Vec::new();
        assert_eq!(receive::<String>(&bytes[..], &mut samples, 3).unwrap(), "window");
        for garbled in [&bytes[..], b"text from a driver"] {
            let error = receive::<String>(garbled, &mut samples, 2).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::InvalidData);
        }
    }
}
