//! Which radios there are. The air is a folder, and its `radios` file lists them.

use std::{fs, io, path::PathBuf};

const USUAL_RADIOS: &str = "\
a1 hackrf ppm=3
a2 hackrf ppm=19
a3 hackrf ppm=-16
p1 pluto ppm=-12
p2 pluto ppm=8
p3 pluto ppm=22
t1 timed ppm=1
t2 timed ppm=-2
t3 timed ppm=2
r1 rtlsdr ppm=30
g1 generic ppm=-5";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Hackrf,
    Pluto,
    Timed,
    Rtlsdr,
    Generic,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Member {
    pub(crate) name: String,
    pub(crate) kind: Kind,
    pub(crate) ppm: f64,
    /// Attenuation on its port, both ways.
    pub(crate) loss_db: f64,
}

pub(crate) struct Roster {
    pub(crate) folder: PathBuf,
    pub(crate) members: Vec<Member>,
}

/// `NAME KIND [ppm=N] [loss=DB]`
fn parse_line(line: &str) -> Option<Member> {
    let mut words = line.split_whitespace();
    let name = words.next().filter(|name| name.chars().all(|c| c.is_ascii_alphanumeric()))?;
    let kind = match words.next()? {
        "hackrf" if u128::from_str_radix(name, 16).is_ok() => Kind::Hackrf,
        "pluto" => Kind::Pluto,
        "timed" => Kind::Timed,
        "rtlsdr" => Kind::Rtlsdr,
        "generic" => Kind::Generic,
        _ => return None,
    };
    let mut member = Member { name: name.into(), kind, ppm: 0.0, loss_db: 0.0 };
    for word in words {
        let (key, value) = word.split_once('=')?;
        let value = value.parse().ok().filter(|value: &f64| value.abs() <= 1000.0)?;
        match key {
            "ppm" => member.ppm = value,
            "loss" => member.loss_db = value,
            _ => return None,
        }
    }
    Some(member)
}

fn parse(text: &str) -> io::Result<Vec<Member>> {
    let lines = text.lines().map(|line| line.split('#').next().unwrap_or_default()).zip(1..);
    let member = |(line, number): (&str, u32)| {
        let form = "NAME KIND [ppm=N] [loss=DB], with KIND one of hackrf (NAME in hex), pluto, timed, rtlsdr, generic";
        parse_line(line).ok_or_else(|| {
            io::Error::other(format!("line {number} of the air's `radios` file is not {form}"))
        })
    };
    lines.filter(|(line, _)| !line.trim().is_empty()).map(member).collect()
}

impl Roster {
    /// The air that `BEEPSIM_AIR` names, or else this user's usual one.
    pub(crate) fn load() -> io::Result<Self> {
        let usual = || {
            std::env::temp_dir().join(format!("beepsim-air-{}", rustix::process::getuid().as_raw()))
        };
        let folder = std::env::var_os("BEEPSIM_AIR").map_or_else(usual, PathBuf::from);
        fs::create_dir_all(&folder)?;
        let members = match fs::read_to_string(folder.join("radios")) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => parse(USUAL_RADIOS)?,
            text => parse(&text?)?,
        };
        Ok(Self { folder, members })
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
        let expected = Member { name: "p1".into(), kind: Kind::Pluto, ppm: -3.5, loss_db: 20.0 };
        assert_eq!(parse("# lab\r\n\r\np1 pluto loss=20 ppm=-3.5 # old\r\n").unwrap(), [expected]);
        for bad in ["p1 plato", "p1 pluto ppm", "zz hackrf", "../p1 pluto", "p1 pluto ppm=nan"] {
            assert!(
                parse(&format!("t1 timed\n{bad}")).unwrap_err().to_string().starts_with("line 2"),
                "{bad}"
            );
        }
    }
}
