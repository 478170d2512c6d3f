//! One open radio: its settings, its clock and its two streams.

use super::personality::{Personality, rx_buffer_samples};
use super::receiver::Receiver;
use super::transmitter::Transmitter;
use super::{Args, soapy};
use crate::antenna::{Antenna, Chain};
use crate::roster::Kind;
use crate::{lock, now_s, sleep_until};
use std::sync::Mutex;

pub(super) const TX: usize = 0;
pub(super) const RX: usize = 1;

pub(super) struct Device {
    pub(super) antenna: Antenna,
    pub(super) personality: Personality,
    chains: Mutex<[Chain; 2]>,
    /// When its own clock read 0.
    pub(super) powered_s: f64,
    pub(super) receiver: Mutex<Option<Receiver>>,
    pub(super) transmitter: Mutex<Option<Transmitter>>,
}

impl Device {
    pub(super) fn new(antenna: Antenna) -> Self {
        Self {
            personality: Personality::of(antenna.member.kind),
            antenna,
            chains: Mutex::new([Chain { frequency_hz: 100e6, rate_hz: 1e6, gain_db: 0.0 }; 2]),
            powered_s: now_s() - 2.0,
            receiver: Mutex::default(),
            transmitter: Mutex::default(),
        }
    }

    pub(super) fn kind(&self) -> Kind {
        self.antenna.member.kind
    }

    pub(super) fn chain(&self, direction: usize) -> Chain {
        lock(&self.chains)[direction]
    }

    /// Its own clock at a moment of the host's.
    pub(super) fn hardware_ns(&self, host_s: f64) -> i64 {
        (self.antenna.true_hz(1e9) * (host_s - self.powered_s)).round() as i64
    }

    /// Acts out the faults that any stream call can meet. False if the radio is gone.
    pub(super) fn is_present(&self) -> bool {
        let (delay_s, stalled, unplugged) = self.antenna.faults(|faults| {
            (std::mem::take(&mut faults.delay_s), faults.stalled, faults.unplugged)
        });
        sleep_until(if stalled { now_s() + 1e6 } else { now_s() + delay_s });
        !unplugged
    }

    /// A property as text; lists are separated by commas.
    pub(super) fn get(&self, key: &str, direction: usize) -> String {
        let (personality, chain) = (&self.personality, self.chain(direction));
        let list =
            |numbers: &[f64]| numbers.iter().map(f64::to_string).collect::<Vec<_>>().join(",");
        match key {
            "driver" => personality.driver_key.into(),
            "hardware" => personality.hardware_key.into(),
            "info" if self.kind() == Kind::Pluto => {
                format!("hw_serial={}", self.antenna.member.name)
            }
            "info" => format!("serial={}", self.antenna.member.name),
            "channels" => u8::from(personality.queued_buffers[direction] > 0).to_string(),
            "has_time" => u8::from(matches!(self.kind(), Kind::Timed | Kind::Rtlsdr)).to_string(),
            "time" => self.hardware_ns(now_s()).to_string(),
            "antennas" => personality.antennas[direction].into(),
            "gain_element" => personality.gain_element.into(),
            "gain_range" => list(&[0.0, personality.max_gain_db[direction]]),
            "frequency_range" => list(&personality.frequency_range_hz),
            "rate_range" => list(personality.rate_ranges_hz.as_flattened()),
            "gain" => (chain.gain_db + personality.usual_gain_db[direction]).to_string(),
            "frequency" => chain.frequency_hz.to_string(),
            "rate" => chain.rate_hz.to_string(),
            "mtu" if direction == TX => personality.tx_buffer_samples.to_string(),
            "mtu" => lock(&self.receiver).as_ref().map_or(0, |receiver| receiver.mtu).to_string(),
            _ => String::new(),
        }
    }

    /// A value out of range is ignored in silence, as the Pluto's driver does.
    pub(super) fn set(&self, key: &str, direction: usize, value: f64) {
        let (personality, chains) = (&self.personality, &mut *lock(&self.chains));
        let within = |range: &[f64; 2]| (range[0]..=range[1]).contains(&value);
        match key {
            "gain" if within(&[0.0, personality.max_gain_db[direction]]) => {
                chains[direction].gain_db = value - personality.usual_gain_db[direction]
            }
            "frequency" if within(&personality.frequency_range_hz) => {
                chains[direction].frequency_hz = value
            }
            "rate" if personality.rate_ranges_hz.iter().any(within) => {
                chains.iter_mut().for_each(|chain| chain.rate_hz = value)
            }
            _ => {}
        }
    }

    pub(super) fn set_up(&self, direction: usize, args: &Args<'_>) -> Result<(), &'static str> {
        let (mut receiver, mut transmitter) = (lock(&self.receiver), lock(&self.transmitter));
        match direction {
            RX if receiver.is_none() => {
                *receiver = Some(Receiver::new(rx_buffer_samples(
                    self.kind(),
                    self.chain(RX).rate_hz,
                    args,
                )))
            }
            TX if self.kind() == Kind::Rtlsdr => return Err("an RTL-SDR only receives"),
            TX if transmitter.is_none() => {
                // A USRP's transmit path is switched off between bursts; the others leak.
                self.antenna.power_on(self.chain(TX), self.kind() != Kind::Timed);
                *transmitter = Some(Transmitter::default());
            }
            _ => return Err("the stream is open already"),
        }
        Ok(())
    }

    pub(super) fn close(&self, direction: usize) {
        if direction == RX {
            *lock(&self.receiver) = None;
        } else if lock(&self.transmitter).take().is_some() {
            self.antenna.power_off();
        }
    }

    pub(super) fn activate(&self, direction: usize, is_on: bool, flags: i32) -> i32 {
        if flags & !soapy::END_BURST != 0 {
            return soapy::NOT_SUPPORTED;
        }
        if direction == RX {
            lock(&self.receiver).iter_mut().for_each(|receiver| receiver.restart(is_on));
        } else if !is_on {
            self.flush();
        }
        0
    }
}
