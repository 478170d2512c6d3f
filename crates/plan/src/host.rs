//! The machine that a radio is plugged into.

use crate::bench::Bench;
use std::net::Ipv6Addr;

const MAX_HOST_BYTES: usize = 255;

fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphanumeric() || "_:".contains(c))
        && text.chars().all(|c| c.is_ascii_alphanumeric() || "._-:".contains(c))
}

/// A link-local IPv6 address names its interface too, as in `fe80::2%eth0`.
fn is_machine(text: &str) -> bool {
    match text.split_once('%') {
        Some((address, interface)) => address.parse::<Ipv6Addr>().is_ok() && is_name(interface),
        None => is_name(text),
    }
}

/// Refuses all but a plain name, so that ssh and its proxy commands take it for nothing else.
pub fn check_host(host: &str) -> Result<(), String> {
    let is_plain = match host.split_once('@') {
        Some((user, machine)) => is_name(user) && is_machine(machine),
        None => is_machine(host),
    };
    if is_plain && host.len() <= MAX_HOST_BYTES {
        return Ok(());
    }
    Err("must be a machine's name, as in \"pi@lab2\"; ports, keys and jump hosts go in ~/.ssh/config".into())
}

impl Bench {
    /// The other machines that it is spread over, each once.
    pub fn hosts(&self) -> Vec<&str> {
        let mut hosts =
            Vec::from_iter(self.stations.iter().filter_map(|station| station.host.as_deref()));
        hosts.sort_unstable();
        hosts.dedup();
        hosts
    }

    /// Only the stations of one machine.
    pub fn on_host(&self, host: Option<&str>) -> Self {
        let mut bench = self.clone();
        bench.stations.retain(|station| station.host.as_deref() == host);
        bench
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_host_is_only_ever_a_name() {
        for host in
            ["lab2", "pi@lab-2.local", "a_b@10.0.0.2", "pi@fe80::1", "::1", "pi@fe80::2%eth0"]
        {
            assert_eq!(check_host(host), Ok(()));
        }
        for host in [
            "",
            "-v",
            "pi@-v",
            "-l@lab",
            "@lab",
            "pi@",
            "a b",
            "a;b",
            "$(a)",
            "a%h",
            "a@b@c",
            "a/b",
            "a\n",
            "fe80::2%",
            "fe80::2%a%h",
            "fe80::2%a;b",
        ] {
            assert!(check_host(host).is_err(), "{host}");
        }
    }
}
