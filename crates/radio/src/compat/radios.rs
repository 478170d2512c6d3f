//! The released ways to get a radio: real, simulated or faulty.

use super::adapters::{Adapter, as_released_radio, from_released_radio};
use super::boundary::{Radio, RadioError};
use super::info::RadioInfo;
use super::settings::RadioSettings;
use crate::{DeviceArgs, Fault, HostFault, Reception, Slot, internal};
use beeplab_air::{Air, AirSettings, Scene};
use num_complex::Complex32;
use std::sync::Arc;

/// Fails, with the command that adds real radios, in a build without them.
#[deprecated(
    since = "0.1.1",
    note = "use `beeplab::Testbed`, which checks this before it opens a radio"
)]
pub fn check_support() -> Result<(), RadioError> {
    Ok(internal::check_support()?)
}

/// The radios that match `filter`. Without a `driver`, some modules search the network.
#[deprecated(since = "0.1.1", note = "use `beeplab devices --json`")]
pub fn discover(filter: &DeviceArgs) -> Result<Vec<DeviceArgs>, RadioError> {
    Ok(internal::discover(filter)?)
}

/// Opens and sets up a SoapySDR radio, in a helper process if it needs one. Nothing radiates yet.
///
/// `taken` holds the identities of the radios already open, none of which may be opened again.
#[deprecated(
    since = "0.1.1",
    note = "use `beeplab::Testbed`, whose radios are `beeplab::sdr::Radio`s"
)]
pub fn open(settings: &RadioSettings, taken: &[String]) -> Result<Box<dyn Radio>, RadioError> {
    let mut open_radios = Vec::new();
    for identity in taken {
        // A released identity starts with the radio's kind.
        let kind = identity.split(' ').next().unwrap_or_default();
        open_radios.push(internal::OpenRadio { kind: kind.into(), identity: identity.clone() });
    }
    let radio = internal::open(&settings.clone().into(), &open_radios)?;
    Ok(as_released_radio(radio))
}

/// The air that a bench's simulated radios share.
#[deprecated(
    since = "0.1.1",
    note = "use `beeplab::Testbed`, whose radios are `beeplab::sdr::Radio`s"
)]
pub struct SimulatedAir(Arc<internal::SimulatedAir>);

impl SimulatedAir {
    /// The air, and a radio for each receiver in `settings`.
    pub fn with_radios(
        settings: AirSettings,
        window_samples: usize,
    ) -> (Arc<Self>, Vec<Box<dyn Radio>>) {
        let (air, radios) = internal::SimulatedAir::with_radios(Air::new(settings), window_samples);
        (Arc::new(Self(air)), radios.into_iter().map(as_released_radio).collect())
    }

    /// Winds virtual time back to 0 for a new scene. Call it while all radios are stopped.
    pub fn begin(&self, scene: Scene) {
        self.0.begin(scene);
    }
}

/// A radio whose calls go wrong when a plan says so.
#[deprecated(since = "0.1.1", note = "use `beeplab::sdr::Faulty`")]
pub struct Faulty<Plan>(Adapter<internal::Faulty<Plan>, RadioInfo>);

impl<Plan: FnMut() -> Option<Fault> + Send> Faulty<Plan> {
    /// `plan` is asked before each start, beep, window and stop.
    pub fn new(radio: Box<dyn Radio>, plan: Plan) -> Self {
        let faulty = internal::Faulty::new(from_released_radio(radio), plan);
        Self(Adapter::new(Box::new(faulty)))
    }
}

impl<Plan: FnMut() -> Option<Fault> + Send> Radio for Faulty<Plan> {
    fn info(&self) -> &RadioInfo {
        self.0.info()
    }

    fn start(&mut self, burst: &[Complex32]) -> Result<i64, RadioError> {
        self.0.start(burst)
    }

    fn beep(&mut self, slot: Slot) -> Result<Option<HostFault>, RadioError> {
        self.0.beep(slot)
    }

    fn listen(&mut self, slot: Slot, window: &mut [Complex32]) -> Result<Reception, RadioError> {
        self.0.listen(slot, window)
    }

    fn stop(&mut self) -> Result<(), RadioError> {
        self.0.stop()
    }
}
