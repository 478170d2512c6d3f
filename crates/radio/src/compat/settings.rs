//! The released `RadioSettings`, whose lead is among its stream arguments.

use crate::{DeviceArgs, PortSettings, internal};
use serde::{Deserialize, Serialize};

/// No driver is given a stream argument that starts with this.
const OWN_KEY_PREFIX: &str = "beeplab:";
const LEAD_KEY: &str = "beeplab:lead_ns";

/// The settings of one radio.
#[deprecated(since = "0.1.1", note = "use `beeplab::sdr::RadioSettings`")]
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct RadioSettings {
    /// Which radio; empty for a simulated one.
    pub device: DeviceArgs,
    /// The centre frequency.
    pub frequency_hz: f64,
    /// The sample rate.
    pub rate_hz: f64,
    /// How fast the radio's crystal is known to run. Tuning makes up for it.
    pub ppm: f64,
    /// The receiver.
    pub rx: PortSettings,
    /// The transmitter.
    pub tx: PortSettings,
    /// Put power on the antenna port.
    pub bias_tee: bool,
    /// The radio is a monitor, and never transmits.
    pub receive_only: bool,
    /// Treat the radio as this kind, whatever it says it is.
    pub profile: Option<String>,
    /// Run the driver in a helper process, which is this program started with
    /// [`HELPER_COMMAND`](crate::HELPER_COMMAND). By default, only where its profile needs it.
    pub isolate: Option<bool>,
}

impl RadioSettings {
    /// How far ahead a timed radio's bursts are scheduled, or how many zeros go before a Pluto's,
    /// if that is not left to measurement.
    pub fn lead_ns(&self) -> Option<i64> {
        let lead_ns: u32 = self.tx.stream_args.get(LEAD_KEY)?.parse().ok()?;
        Some(lead_ns.into())
    }

    /// Overrides the measured lead. Replacing `tx.stream_args` undoes it.
    pub fn set_lead_ns(&mut self, lead_ns: i64) {
        self.tx.stream_args.0.insert(LEAD_KEY.into(), lead_ns.to_string());
    }
}

impl From<internal::RadioSettings> for RadioSettings {
    fn from(settings: internal::RadioSettings) -> Self {
        let mut released = Self {
            device: settings.device,
            frequency_hz: settings.frequency_hz,
            rate_hz: settings.rate_hz,
            ppm: settings.ppm,
            rx: settings.rx,
            tx: settings.tx,
            bias_tee: settings.bias_tee,
            receive_only: settings.receive_only,
            profile: settings.profile,
            isolate: settings.isolate,
        };
        if let Some(lead_ns) = settings.lead_ns {
            released.set_lead_ns(lead_ns);
        }
        released
    }
}

/// Takes the lead out of the stream arguments, and drops every other `beeplab:` key there.
impl From<RadioSettings> for internal::RadioSettings {
    fn from(mut released: RadioSettings) -> Self {
        let lead_ns = released.lead_ns();
        for port in [&mut released.rx, &mut released.tx] {
            port.stream_args.0.retain(|key, _| !key.starts_with(OWN_KEY_PREFIX));
        }
        Self {
            device: released.device,
            frequency_hz: released.frequency_hz,
            rate_hz: released.rate_hz,
            ppm: released.ppm,
            rx: released.rx,
            tx: released.tx,
            bias_tee: released.bias_tee,
            receive_only: released.receive_only,
            profile: released.profile,
            isolate: released.isolate,
            lead_ns,
            stall_ns: None,
        }
    }
}
