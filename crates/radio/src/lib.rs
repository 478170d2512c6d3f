//! The radio boundary, and the radios behind it: simulated, SoapySDR, and in a helper process.

mod abilities;
mod advice;
mod args;
mod boundary;
mod bounds;
mod clock;
mod compat;
mod discovery;
mod faulty;
mod helper;
mod identity;
mod info;
mod open;
mod priority;
mod profile;
mod settings;
mod shared;
mod sim;
#[cfg_attr(not(feature = "soapy"), path = "soapy_absent.rs")]
mod soapy;
mod stalls;
#[cfg(any(feature = "soapy", test))]
mod stream_clock;
mod yielding;

pub use args::DeviceArgs;
pub use boundary::{HostFault, Reception, Slot};
pub use clock::{now_ns, sleep_until};
pub use compat::*;
pub use faulty::Fault;
pub use helper::{HELPER_COMMAND, serve_helper};
pub use info::Pace;
pub use settings::{Gain, PortSettings};

/// What the rest of the workspace uses. It is promised only where `beeplab::sdr` exports it.
#[doc(hidden)]
pub mod internal {
    pub use crate::abilities::Abilities;
    pub use crate::boundary::{Radio, RadioError, TxGain, slot_between_rounds};
    pub use crate::bounds::bound_info;
    pub use crate::compat::adapters::{as_released_radio, from_released_radio};
    pub use crate::discovery::{Discovery, Found};
    pub use crate::faulty::Faulty;
    pub use crate::helper::start_helpers_with;
    pub use crate::identity::{OpenRadio, has_unique_identity};
    pub use crate::info::{RadioInfo, Setting};
    pub use crate::open::open;
    pub use crate::priority::{Priority, raise_node_priority};
    pub use crate::profile::Profile;
    pub use crate::settings::{RadioSettings, gain_text};
    pub use crate::shared::{Beeped, NodeRadio, SharedRadio, TestBeeper, panic_text};
    pub use crate::sim::SimulatedAir;
    pub use crate::soapy::{check_support, discover};
    pub use crate::stalls::Stalls;
}
