//! All that is fixed before a run's first round: the bench and its file, the calibration, what
//! nodes are told, and where the beeps go in time and frequency. Nothing here opens a radio.

mod band;
mod bench;
mod calibration;
mod compat;
mod error;
mod file;
mod host;
mod level;
mod placement;
mod recorded_noise;
mod run_plan;
mod sharing;
mod simulated;
mod sizing;
mod station;
mod timing;

pub use bench::{Conventions, LinkLoss, RATE_RANGE_HZ};
pub use calibration::{RadioCalibration, Severity};
pub use compat::*;
pub use run_plan::Medium;
pub use timing::{Delays, Timing};

/// For this workspace alone. Nothing in it is promised.
#[doc(hidden)]
pub mod internal {
    pub use crate::band::BandPlan;
    pub use crate::bench::{Bench, Fading, LinkFading, MAX_RADIOS, Simulation};
    pub use crate::calibration::shared::{CommonErrors, MeasuredSharing};
    pub use crate::calibration::tables::{describe_host_faults, list_gains};
    pub use crate::calibration::thresholds::AtThresholds;
    pub use crate::calibration::{
        CALIBRATION_FORMAT, Calibration, Evidence, Finding, FindingKind, Link, is_lifted, link_ends,
    };
    pub use crate::error::BenchError;
    pub use crate::file::BenchFile;
    pub use crate::host::check_host;
    pub use crate::level::Level;
    pub use crate::placement::{PlacedRadio, Placement};
    pub use crate::recorded_noise::RecordedNoise;
    pub use crate::run_plan::RunPlan;
    pub use crate::sharing::Sharing;
    pub use crate::sizing::{assumptions, size_experiment};
    pub use crate::station::{NamedRadio, Station, StationRadios};
    pub use crate::timing::{
        STALLS_IN_A_ROUND, beep_ns, duration_ns, listen_ns, plan_timing, tone_ns, within_duty_cycle,
    };
}
