//! Which radios there are. The air is a folder, and its `radios` file lists them.

use std::{fs, io, path::PathBuf};

const USUAL_RADIOS: &str = "\
a1 hackrf ppm=3
a2 hackrf ppm=19
a3 hackrf ppm=-16
p1 pluto ppm=-12
p2 pluto ppm=8
p3 pluto ppm=22
g1 generic ppm=-5
q1 adalm ppm=-12
q2 adalm ppm=8
q3 adalm ppm=22
u1 b200 ppm=1
u2 b200 ppm=-2
u3 b200 ppm=2
b1 bladerf ppm=1
b2 bladerf ppm=-1
b3 bladerf
e1 lime ppm=2
e2 lime ppm=-3
e3 lime ppm=1
d1 dongle ppm=30";

const USUAL_USB_LATENCY_S: f64 = 0.0003;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    // Behind a real driver, over a stand-in for the vendor's library.
    Hackrf,
    Adalm,
    B200,
    Bladerf,
    Bladerf1,
    Lime,
    Dongle,
    // Personalities of the driver `beepsim`.
    Pluto,
    Generic,
}

const KINDS: [(&str, Kind); 9] = [
    ("hackrf", Kind::Hackrf),
    ("adalm", Kind::Adalm),
    ("b200", Kind::B200),
    ("bladerf", Kind::Bladerf),
    ("bladerf1", Kind::Bladerf1),
    ("lime", Kind::Lime),
    ("dongle", Kind::Dongle),
    ("pluto", Kind::Pluto),
    ("generic", Kind::Generic),
];

impl Kind {
    /// The transmit gain, on the driver's overall scale, at which a beep is as strong as the noise.
    pub(crate) fn usual_tx_gain_db(self) -> f64 {
        match self {
            Self::Hackrf | Self::Generic | Self::Dongle => 0.0,
            Self::Adalm | Self::Pluto => 50.0,
            Self::B200 | Self::Lime => 30.0,
            Self::Bladerf => 20.0,
            Self::Bladerf1 => 40.0,
        }
    }
}

/// Something lasting that sets one radio apart from others of its kind. hw/README.md has each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quirk {
    NoFirmware,
    AbortsOnOpen,
    Clone,
    Network,
    Avahi,
    StuckGain,
    CoarseGain,
    ForgetsGain,
    ReceiveOnly,
    GainReduction,
    Uncabled,
    FactorySerial,
    BlogV4,
    SuiteNg,
    Airspy,
    RspDuo,
    NoGainRange,
    Unruly,
}

impl Quirk {
    fn implied(self) -> Option<Self> {
        match self {
            Self::Airspy => Some(Self::ReceiveOnly),
            Self::RspDuo => Some(Self::GainReduction),
            _ => None,
        }
    }
}

const QUIRKS: [(&str, Quirk); 18] = [
    ("no-firmware", Quirk::NoFirmware),
    ("aborts-on-open", Quirk::AbortsOnOpen),
    ("clone", Quirk::Clone),
    ("network", Quirk::Network),
    ("avahi", Quirk::Avahi),
    ("stuck-gain", Quirk::StuckGain),
    ("coarse-gain", Quirk::CoarseGain),
    ("forgets-gain", Quirk::ForgetsGain),
    ("receive-only", Quirk::ReceiveOnly),
    ("gain-reduction", Quirk::GainReduction),
    ("uncabled", Quirk::Uncabled),
    ("factory-serial", Quirk::FactorySerial),
    ("blog-v4", Quirk::BlogV4),
    ("suite-ng", Quirk::SuiteNg),
    ("airspy", Quirk::Airspy),
    ("rspduo", Quirk::RspDuo),
    ("no-gain-range", Quirk::NoGainRange),
    ("unruly", Quirk::Unruly),
];

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Member {
    pub(crate) name: String,
    pub(crate) kind: Kind,
    pub(crate) ppm: f64,
    /// Attenuation on its port, both ways.
    pub(crate) loss_db: f64,
    /// Its room along a corridor, if it has one.
    room: Option<f64>,
    /// What its USB link adds to a trip, each way.
    pub(crate) usb_latency_s: f64,
    /// How long it takes to open.
    pub(crate) open_s: f64,
    quirks: Vec<Quirk>,
}

impl Member {
    pub(crate) fn new(name: &str, kind: Kind) -> Self {
        Self {
            name: name.into(),
            kind,
            ppm: 0.0,
            loss_db: 0.0,
            room: None,
            usb_latency_s: USUAL_USB_LATENCY_S,
            open_s: 0.0,
            quirks: Vec::new(),
        }
    }

    #[cfg(test)]
    pub(crate) fn with(mut self, quirk: Quirk) -> Self {
        self.quirks.push(quirk);
        self
    }

    /// A beep carries only as far as the next room.
    pub(crate) fn is_out_of_range_of(&self, other: &Self) -> bool {
        self.room.zip(other.room).is_some_and(|(own, other)| (own - other).abs() > 1.0)
    }

    pub(crate) fn has(&self, quirk: Quirk) -> bool {
        self.quirks.iter().any(|&own| own == quirk || own.implied() == Some(quirk))
    }
}

pub(crate) struct Roster {
    pub(crate) folder: PathBuf,
    pub(crate) members: Vec<Member>,
}

fn look_up<T: Copy>(table: &[(&str, T)], word: &str) -> Option<T> {
    table.iter().find(|entry| entry.0 == word).map(|entry| entry.1)
}

fn parse_line(line: &str) -> Option<Member> {
    let mut words = line.split_whitespace();
    let name = words.next().filter(|name| name.chars().all(|c| c.is_ascii_alphanumeric()))?;
    let kind = look_up(&KINDS, words.next()?)?;
    let has_hex_serial = matches!(kind, Kind::Hackrf | Kind::Bladerf | Kind::Bladerf1 | Kind::Lime);
    if has_hex_serial && u64::from_str_radix(name, 16).is_err() {
        return None;
    }
    let mut member = Member::new(name, kind);
    for word in words {
        let Some((key, value)) = word.split_once('=') else {
            member.quirks.push(look_up(&QUIRKS, word)?);
            continue;
        };
        let value = value.parse().ok().filter(|value: &f64| value.abs() <= 1000.0)?;
        match key {
            "ppm" => member.ppm = value,
            "loss" => member.loss_db = value,
            "room" => member.room = Some(value),
            "usb" if value >= 0.0 => member.usb_latency_s = value / 1e3,
            "open" if value >= 0.0 => member.open_s = value,
            _ => return None,
        }
    }
    Some(member)
}

fn parse(text: &str) -> io::Result<Vec<Member>> {
    let mut members = Vec::new();
    for (index, line) in text.lines().enumerate() {
        let line = line.split('#').next().unwrap_or_default();
        if line.trim().is_empty() {
            continue;
        }
        let Some(member) = parse_line(line) else {
            return Err(io::Error::other(format!(
                "line {} of the air's `radios` file is not NAME KIND [ppm=N] [loss=DB] [room=N] \
                 [usb=MS] [open=S] [QUIRK...]. The kinds are {}; a HackRF's, bladeRF's or Lime's NAME is \
                 in hex; the quirks are {}",
                index + 1,
                KINDS.map(|kind| kind.0).join(", "),
                QUIRKS.map(|quirk| quirk.0).join(", ")
            )));
        };
        members.push(member);
    }
    Ok(members)
}

impl Roster {
    /// The air that `BEEPSIM_AIR` names, or else this user's usual one.
    pub(crate) fn load() -> io::Result<Self> {
        let user = rustix::process::getuid().as_raw();
        let usual_folder = std::env::temp_dir().join(format!("beepsim-air-{user}"));
        let folder = std::env::var_os("BEEPSIM_AIR").map_or(usual_folder, PathBuf::from);
        fs::create_dir_all(&folder)?;
        let members = match fs::read_to_string(folder.join("radios")) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => parse(USUAL_RADIOS)?,
            text => parse(&text?)?,
        };
        Ok(Self { folder, members })
    }

    /// For callers in C, who can only be told that there is no radio.
    pub(crate) fn load_or_complain() -> Option<Self> {
        Self::load().inspect_err(|error| eprintln!("beepsim: {error}")).ok()
    }

    pub(crate) fn of_kind(&self, kind: Kind) -> impl Iterator<Item = &Member> {
        self.members.iter().filter(move |member| member.kind == kind)
    }

    /// Looks at the radio's fault file without taking a fault that is meant for its user.
    pub(crate) fn is_plugged_in(&self, member: &Member) -> bool {
        let fault = fs::read_to_string(self.file(member, "fault")).unwrap_or_default();
        fault.split_whitespace().next() != Some("unplug")
    }

    pub(crate) fn file(&self, member: &Member, extension: &str) -> PathBuf {
        self.folder.join(&member.name).with_extension(extension)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_roster_is_read_or_its_bad_line_is_named() {
        let expected = Member { ppm: -3.5, loss_db: 20.0, ..Member::new("p1", Kind::Pluto) };
        let slow = &parse("u1 b200 usb=1 no-firmware").unwrap()[0];
        assert!(slow.usb_latency_s == 0.001 && slow.has(Quirk::NoFirmware));
        assert_eq!(parse("# lab\r\n\r\np1 pluto loss=20 ppm=-3.5 # old\r\n").unwrap(), [expected]);
        for bad in ["p1 plato", "p1 pluto ppm", "zz hackrf", "../p1 pluto", "p1 pluto ppm=nan"] {
            assert!(
                parse(&format!("u1 b200\n{bad}")).unwrap_err().to_string().starts_with("line 2"),
                "{bad}"
            );
        }
    }
}
