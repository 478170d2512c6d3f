//! A run record as one HTML page that needs no other file, script or network.

mod page;
mod spectrum;
mod timeline;

use beeplab_record::{Record, Replay};
use maud::{Markup, html};

const INK: &str = "#1c2430";
const FAINT: &str = "#6b7684";
const BLUE: &str = "#0072b2";
const GREEN: &str = "#008a63";
const RED: &str = "#c43e00";
const AMBER: &str = "#b07800";

/// A page, and each of its figures as an SVG document with a file name.
#[allow(missing_docs, reason = "the names say it")]
pub struct Report {
    pub html: String,
    pub figures: Vec<(String, String)>,
}

impl Report {
    /// Reports on the record's first failed run, or else on its last.
    pub fn new(record: &Record, replay: &Replay) -> Self {
        let run = replay.snapshot.shown_run();
        let timeline = run.map(timeline::figure);
        let calibrated =
            record.calibration.iter().flat_map(|calibration| calibration.radios.iter().enumerate());
        let spectra: Vec<_> = calibrated
            .filter_map(|(station, radio)| Some((station, spectrum::figure(run?, station, radio)?)))
            .collect();
        let html = page::page(record, replay, timeline.as_ref(), &spectra).into_string();
        let spectra = spectra
            .into_iter()
            .map(|(station, figure)| (format!("spectrum-{station}.svg"), figure));
        let figures =
            timeline.map(|figure| ("timeline.svg".into(), figure)).into_iter().chain(spectra);
        Self { html, figures: figures.map(|(name, figure)| (name, figure.into_string())).collect() }
    }
}

/// An SVG document that carries all its own styling, so that it also stands alone.
fn svg(width: usize, height: usize, title: &str, content: Markup) -> Markup {
    html! {
        svg xmlns="http://www.w3.org/2000/svg" width=(width) height=(height) viewBox={ "0 0 " (width) " " (height) }
            role="img" font-family="sans-serif" font-size="11" fill=(INK) {
            title { (title) }
            rect width="100%" height="100%" fill="white" {}
            (content)
        }
    }
}

/// A name made safe and cut to fit a figure.
fn short_name(name: &str, characters: usize) -> String {
    let name = beeplab_input::printable(name);
    if name.chars().count() <= characters {
        name
    } else {
        name.chars().take(characters - 1).chain(['…']).collect()
    }
}
