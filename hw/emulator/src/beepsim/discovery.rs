//! Finding and opening radios, with the Pluto driver's habits.

use super::generic_driver::GenericDriver;
use super::other_drivers::{self, has_other_driver};
use super::personality::unruly_text;
use super::pluto_driver::PlutoDriver;
use super::soapy::{Args, Driver};
use crate::antenna::Antenna;
use crate::pluto::Pluto;
use crate::roster::{Kind, Member, Quirk, Roster};
use crate::{lock, now_s, sleep_until};
use std::io;
use std::sync::Mutex;

const PLUTO_SCAN_S: f64 = 0.5;
const BROWSING_S: f64 = 1.0;

/// The first answer that held a Pluto. It is given ever after, whatever is asked.
static FOUND_PLUTOS: Mutex<Vec<String>> = Mutex::new(Vec::new());

fn hostname(member: &Member) -> Option<String> {
    member.has(Quirk::Network).then(|| format!("{}.local", member.name))
}

fn uris(member: &Member) -> Vec<String> {
    let mut uris = vec![format!("sim:{}", member.name)];
    uris.extend(hostname(member).map(|host| format!("ip:{host}")));
    uris
}

/// The generic radios that the arguments select, by `serial`.
fn selected_generics<'a>(roster: &'a Roster, args: &Args<'_>) -> Vec<&'a Member> {
    let mut selected = Vec::new();
    if args.contains_key("uri") || args.contains_key("hostname") {
        return selected;
    }
    for member in roster.of_kind(Kind::Generic).filter(|member| !has_other_driver(member)) {
        if args.get("serial").is_none_or(|serial| *serial == member.name) {
            selected.push(member);
        }
    }
    selected
}

/// A serial that no other radio has goes to the Pluto's driver, which ignores it.
fn asks_for_plutos(roster: &Roster, args: &Args<'_>) -> bool {
    let has_plutos = roster.of_kind(Kind::Pluto).next().is_some();
    has_plutos && (!args.contains_key("serial") || selected_generics(roster, args).is_empty())
}

/// Only `uri` filters. A `hostname` that answers comes first, and one that does not is ignored.
fn scan_for_plutos(roster: &Roster, args: &Args<'_>) -> Vec<String> {
    let browses = roster.of_kind(Kind::Pluto).any(|member| member.has(Quirk::Avahi));
    sleep_until(now_s() + PLUTO_SCAN_S + if browses { BROWSING_S } else { 0.0 });
    let mut found = Vec::new();
    for member in roster.of_kind(Kind::Pluto) {
        if Pluto::reach(roster, member).is_err() {
            continue;
        }
        let label = format!("label=emulated PlutoSDR {}", member.name);
        if let Some(host) = hostname(member)
            && args.get("hostname") == Some(&host.as_str())
        {
            found.insert(0, format!("device=PlutoSDR,hostname={host},{label}"));
        }
        for uri in uris(member) {
            if args.get("uri").is_none_or(|asked| *asked == uri) {
                found.push(format!("device=PlutoSDR,uri={uri},{label}"));
            }
        }
    }
    found
}

/// The arguments of each radio found.
pub(super) fn find(args: &Args<'_>) -> io::Result<Vec<String>> {
    let roster = Roster::load()?;
    let mut found = Vec::new();
    if let Some(members) = other_drivers::selected(&roster, args) {
        for member in members {
            found.extend(other_drivers::entries(member, args));
        }
        return Ok(found);
    }
    if asks_for_plutos(&roster, args) {
        let mut found_plutos = lock(&FOUND_PLUTOS);
        if found_plutos.is_empty() {
            *found_plutos = scan_for_plutos(&roster, args);
        }
        found.clone_from(&found_plutos);
    }
    for member in selected_generics(&roster, args) {
        if roster.is_plugged_in(member) {
            let tail = if member.has(Quirk::Unruly) { unruly_text() } else { String::new() };
            found.push(format!("serial={0},label=emulated radio {0}{tail}", member.name));
        }
    }
    Ok(found)
}

fn no_such_radio() -> io::Error {
    io::Error::other("no such emulated radio")
}

fn connect_to_pluto(roster: &Roster, uri: &str) -> io::Result<Pluto> {
    for member in roster.of_kind(Kind::Pluto) {
        if !uris(member).iter().any(|own| own == uri) {
            continue;
        }
        let pluto = Pluto::reach(roster, member)?;
        if !uri.starts_with("ip:") && !pluto.antenna.claim() {
            return Err(io::Error::other("another program has the radio"));
        }
        return Ok(pluto);
    }
    Err(no_such_radio())
}

pub(super) fn open(args: &Args<'_>) -> io::Result<Box<dyn Driver>> {
    let roster = Roster::load()?;
    if let Some(members) = other_drivers::selected(&roster, args) {
        let member = members.first().ok_or_else(no_such_radio)?;
        return Ok(Box::new(GenericDriver::new(Antenna::connect(&roster, member)?)));
    }
    let uri = if let Some(uri) = args.get("uri") {
        uri.to_string()
    } else if let Some(host) = args.get("hostname") {
        format!("ip:{host}")
    } else {
        let member = *selected_generics(&roster, args).first().ok_or_else(no_such_radio)?;
        return Ok(Box::new(GenericDriver::new(Antenna::connect(&roster, member)?)));
    };
    Ok(Box::new(PlutoDriver::open(|| connect_to_pluto(&roster, &uri))?))
}
