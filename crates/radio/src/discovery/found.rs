//! One radio that discovery found, and whether another entry is the same radio.

use crate::abilities::Abilities;
use crate::args::DeviceArgs;
use crate::boundary::RadioError;
use crate::bounds::{bound_abilities, bounded_name, can_be_written};
use crate::helper;
use crate::identity::value_of;
use crate::profile::Profile;
use beeplab_input::internal::bounded_message;
use serde::{Deserialize, Serialize};

/// The most other ways to one radio that a host may name.
const MAX_ADDRESSES: usize = 16;

/// Another way to reach a radio.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Address {
    #[serde(skip)]
    host: Option<String>,
    device: DeviceArgs,
}

/// A radio that discovery found.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Found {
    /// The machine that it is plugged into, if that is another.
    #[serde(skip)]
    pub host: Option<String>,
    /// The fewest arguments that select it.
    pub device: DeviceArgs,
    /// What its driver calls it.
    pub label: String,
    /// Its kind.
    #[serde(with = "by_name")]
    pub profile: &'static Profile,
    /// Another radio answers to the same arguments.
    pub has_twin: bool,
    also_at: Vec<Address>,
    abilities: Option<Result<Abilities, RadioError>>,
}

mod by_name {
    use crate::profile::Profile;
    use serde::{Deserialize, Deserializer, Serializer};

    pub(super) fn serialize<S: Serializer>(profile: &&Profile, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_str(profile.name)
    }

    pub(super) fn deserialize<'a, D: Deserializer<'a>>(
        from: D,
    ) -> Result<&'static Profile, D::Error> {
        Ok(Profile::named(&String::deserialize(from)?).unwrap_or(Profile::generic()))
    }
}

fn selector(listed: &DeviceArgs, profile: &Profile) -> DeviceArgs {
    let mut selector = listed.clone();
    // The Pluto's driver ignores `serial`, so `uri` comes first.
    let keys = ["uri", "hostname", "serial", "addr"];
    match keys.into_iter().find(|key| value_of(listed, key).is_some()) {
        Some(identity) => {
            let mut needed = vec![identity, "driver", "remote", "remote:driver"];
            needed.extend(profile.mode_key);
            selector.0.retain(|key, _| needed.contains(&key.as_str()));
        }
        None => selector.0.retain(|key, _| key != "label"),
    }
    selector
}

fn is_over_network(device: &DeviceArgs) -> bool {
    device.is_remote()
        || device.get("hostname").is_some()
        || device.get("uri").is_some_and(|uri| uri.starts_with("ip:"))
}

impl Found {
    /// What the radios that are examined are tuned to.
    pub const FREQUENCY_HZ: f64 = 915e6;

    /// An entry of a driver's list, on this machine.
    pub(super) fn new(listed: &DeviceArgs) -> Self {
        let profile = Profile::of_args(listed).unwrap_or(Profile::generic());
        Self {
            host: None,
            device: selector(listed, profile),
            label: listed.get("label").unwrap_or_default().into(),
            profile,
            has_twin: false,
            also_at: Vec::new(),
            abilities: None,
        }
    }

    /// Takes an entry that a host sent, and bounds all that it says.
    pub(super) fn place_on(&mut self, host: &str) {
        self.host = Some(host.into());
        self.label = bounded_name(&self.label);
        self.also_at.retain(|address| can_be_written(&address.device));
        self.also_at.truncate(MAX_ADDRESSES);
        for address in &mut self.also_at {
            address.host = Some(host.into());
        }
        let failure = match &mut self.abilities {
            Some(Ok(abilities)) => bound_abilities(abilities).err(),
            Some(Err(error)) => Some(bounded_message(&error.to_string())),
            None => None,
        };
        if let Some(cause) = failure {
            self.abilities = Some(Err(RadioError::Fault(cause)));
        }
    }

    /// Opens the radio, at most once, and leaves its transmitter off.
    pub fn abilities(&mut self) -> Result<Abilities, RadioError> {
        if self.host.is_some() && self.abilities.is_none() {
            return Err(RadioError::Fault("its host has not examined it".into()));
        }
        let examined =
            self.abilities.get_or_insert_with(|| helper::examine(&self.device, Self::FREQUENCY_HZ));
        examined.clone()
    }

    /// Its arguments, and its machine if that is another.
    pub fn address(&self) -> String {
        match &self.host {
            Some(host) => format!("{} on {host}", self.device),
            None => self.device.to_string(),
        }
    }

    /// The other ways to reach it, each with its machine if that is not this entry's.
    pub fn other_addresses(&self) -> Vec<String> {
        let mut addresses = Vec::new();
        for Address { host, device } in &self.also_at {
            if *host == self.host {
                addresses.push(device.to_string());
            } else {
                addresses
                    .push(format!("{device} on {}", host.as_deref().unwrap_or("this machine")));
            }
        }
        addresses
    }

    /// Whether it can be a node. A radio of an unknown kind is opened to find out.
    pub fn transmits(&mut self) -> bool {
        if !self.profile.is_generic() {
            return self.profile.transmits;
        }
        self.abilities().map_or(true, |abilities| abilities.least_tx_gain.is_some())
    }

    pub(super) fn is_over_network(&self) -> bool {
        is_over_network(&self.device)
    }

    /// Entries can be one radio only if they agree in this.
    fn family(&self) -> Option<&str> {
        if self.profile.is_generic() {
            return self.device.driver();
        }
        Some(self.profile.same_radios_as.unwrap_or(self.profile.name))
    }

    fn network_addresses(&self) -> Vec<&DeviceArgs> {
        let mut devices = vec![&self.device];
        devices.extend(self.also_at.iter().map(|address| &address.device));
        devices.retain(|device| is_over_network(device));
        devices
    }

    /// Clones have no serial, and so cannot be told apart. One radio run as two nodes is the worse
    /// mistake, so they count as one wherever they may be.
    fn may_be_same_clone(&self, other: &Self) -> bool {
        if self.host == other.host {
            // Each clone on USB accounts for one on the network.
            return self.network_addresses().is_empty() || other.network_addresses().is_empty();
        }
        let theirs = other.network_addresses();
        let shares_address = self.network_addresses().iter().any(|own| theirs.contains(own));
        shares_address && (self.is_over_network() || other.is_over_network())
    }

    /// Entries that have no serial are opened to find out.
    pub(super) fn is_same_radio(&mut self, other: &mut Self) -> bool {
        if self.has_twin || other.has_twin || self.family() != other.family() {
            return false;
        }
        let are_plugged_in_together =
            self.host == other.host && !self.is_over_network() && !other.is_over_network();
        if let (Some(own), Some(theirs)) = (self.device.get("serial"), other.device.get("serial")) {
            // Dongles on different hosts often share a serial.
            return own.eq_ignore_ascii_case(theirs)
                && (are_plugged_in_together || self.transmits());
        }
        if are_plugged_in_together {
            return false;
        }
        let (Ok(own), Ok(theirs)) = (self.abilities(), other.abilities()) else { return false };
        if own.serial != theirs.serial || own.least_tx_gain.is_none() {
            return false;
        }
        own.serial.is_some() || self.may_be_same_clone(other)
    }

    /// The lower is the better way to a radio: USB before a network, then its usual driver.
    fn rank(&self) -> (bool, bool) {
        (self.is_over_network(), self.profile.same_radios_as.is_some())
    }

    /// Takes in another entry for this radio, and keeps the better way to it.
    pub(super) fn join(&mut self, mut other: Self) {
        if other.rank() < self.rank() {
            std::mem::swap(self, &mut other);
        }
        self.also_at.push(Address { host: other.host, device: other.device });
        self.also_at.extend(other.also_at);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::discovery::Discovery;
    use crate::settings::Gain;

    fn pluto(host: &str, uri: &str, serial: Option<&str>) -> Found {
        let mut found = Found::new(&format!("driver=plutosdr,uri={uri}").parse().unwrap());
        found.abilities = Some(Ok(Abilities {
            serial: serial.map(str::to_owned),
            least_tx_gain: Some(Gain::Overall(0.0)),
            rx_gain: None,
            rate_hz: 2e6,
            full_duplex: true,
        }));
        found.place_on(host);
        found
    }

    fn listed(radios: Vec<Found>) -> Vec<String> {
        let mut all = Discovery::default();
        all.merge(Discovery { radios, driver_lines: Vec::new() });
        all.radios.iter().map(Found::address).collect()
    }

    #[test]
    fn a_pluto_is_used_where_it_is_plugged_in_and_equal_addresses_may_be_two() {
        let one = vec![pluto("a", "ip:p.local", Some("1")), pluto("b", "usb:1.4.5", Some("1"))];
        assert_eq!(listed(one), ["driver=plutosdr,uri=usb:1.4.5 on b"]);
        let two = vec![pluto("a", "ip:p.local", Some("1")), pluto("b", "ip:p.local", Some("2"))];
        assert_eq!(listed(two).len(), 2);
    }

    #[test]
    fn clones_are_one_radio_wherever_they_may_be() {
        let one = vec![pluto("a", "ip:p.local", None), pluto("b", "ip:p.local", None)];
        assert_eq!(listed(one).len(), 1);
        let two = vec![pluto("a", "usb:1.4.5", None), pluto("b", "usb:1.4.5", None)];
        assert_eq!(listed(two).len(), 2);
    }

    #[test]
    fn dongles_with_one_serial_on_two_hosts_are_two() {
        let mut radios = vec![Found::new(&"driver=rtlsdr,serial=1".parse().unwrap()); 2];
        radios[1].place_on("b");
        assert_eq!(listed(radios).len(), 2);
    }
}
