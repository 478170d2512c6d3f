//! Generic radios under the names of drivers that Debian 12 lacks, listed as those drivers do.

use super::soapy::Args;
use crate::roster::{Member, Quirk, Roster};

const DRIVERS: [(&str, Quirk); 3] =
    [("limesuiteng", Quirk::SuiteNg), ("airspy", Quirk::Airspy), ("sdrplay", Quirk::RspDuo)];
const RSPDUO_MODES: [&str; 4] = ["ST", "DT", "MA", "MA8"];

pub(super) fn has_other_driver(member: &Member) -> bool {
    DRIVERS.iter().any(|&(_, quirk)| member.has(quirk))
}

fn serial(member: &Member) -> String {
    if member.has(Quirk::SuiteNg) {
        return format!("{:0>16}", member.name.to_uppercase());
    }
    member.name.clone()
}

/// The radios that the arguments select. `None` if they are for the driver `beepsim`.
pub(super) fn selected<'a>(roster: &'a Roster, args: &Args<'_>) -> Option<Vec<&'a Member>> {
    let &(_, quirk) = DRIVERS.iter().find(|(driver, _)| args.get("driver") == Some(driver))?;
    let mut members = Vec::new();
    for member in roster.members.iter().filter(|member| member.has(quirk)) {
        if args.get("serial").is_none_or(|asked| *asked == serial(member)) {
            members.push(member);
        }
    }
    Some(members)
}

/// A radio's entries in its driver's list.
pub(super) fn entries(member: &Member, args: &Args<'_>) -> Vec<String> {
    let entry = format!("serial={},label=emulated radio {}", serial(member), member.name);
    if !member.has(Quirk::RspDuo) {
        return vec![entry];
    }
    let mut entries = Vec::new();
    for mode in RSPDUO_MODES {
        if args.get("mode").is_none_or(|asked| *asked == mode) {
            entries.push(format!("{entry},mode={mode}"));
        }
    }
    entries
}
