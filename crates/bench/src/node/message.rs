//! What a node tells the bench.

use super::probe_search::Probe;
use beeplab_dsp::{NoiseModel, Reading};
use beeplab_events::internal::RadioRound;
use beeplab_protocol::Turn;
use beeplab_protocol::internal::News;
use beeplab_radio::internal::RadioInfo;
use serde::{Deserialize, Serialize};

/// A node's account of a round.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct NodeRound {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) turn: Option<Turn>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) news: Option<Box<News>>,
    pub(crate) radio: RadioRound,
    /// In calibration, the same window at another threshold.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) second_reading: Option<Reading>,
    /// Present if a capture was searched for a probe.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) probe: Option<Probe>,
    /// How long after a beep's end the radio was ready again.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) turnaround_ns: Option<i64>,
    /// How far this host's tick was from the bench's, if that was more than the guard.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) tick_error_ns: Option<i64>,
    /// The network could not keep up with the samples that were asked for.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(crate) lost_samples: bool,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Message {
    Opened(Box<RadioInfo>),
    Ready {
        block_ns: i64,
        info: Box<RadioInfo>,
    },
    /// The word to start came after the first tick, so the node plays no round.
    TooLate,
    Round(NodeRound),
    /// With the noise, if it was to be learned and any window came.
    Stopped(Option<Box<NoiseModel>>),
}
