//! A run's rounds as rows of marks, in plain text.

use beeplab_events::internal::{RoundRecord, RunView};
use beeplab_input::printable;
use beeplab_model::Mark;
use std::collections::BTreeSet;
use unicode_width::UnicodeWidthStr;

const WIDTH: usize = 100;
const MAX_LINES: usize = 4;
pub(crate) const MAX_STATIONS: usize = 16;
const MAX_NAME_CHARACTERS: usize = 20;

fn row(label: &str, label_width: usize, cells: &str) -> String {
    let padding = " ".repeat(label_width - label.width());
    format!("  {label}{padding}  {cells}").trim_end().to_owned() + "\n"
}

/// The number of every tenth round.
fn ruler(rounds: &[&RoundRecord]) -> String {
    let mut ruler = String::new();
    for (column, record) in rounds.iter().enumerate() {
        if record.round.is_multiple_of(10) {
            ruler = format!("{ruler:column$}{}", record.round);
        }
    }
    ruler
}

/// Explains the symbols that were drawn.
fn legend(drawn: &BTreeSet<char>) -> String {
    let mut entries = Vec::new();
    for mark in Mark::ALL.into_iter().filter(|&mark| mark != Mark::Done) {
        entries.push((mark.symbol(), mark.name()));
    }
    entries.extend(RoundRecord::MARKERS);
    let mut text = String::new();
    for (symbol, name) in entries {
        if drawn.contains(&symbol) {
            text += &format!("  {symbol} {name}");
        }
    }
    text + "\n"
}

pub(crate) fn timeline(run: &RunView) -> String {
    let mut names = Vec::new();
    for name in run.plan.names.iter().take(MAX_STATIONS) {
        names.push(String::from_iter(printable(name).chars().take(MAX_NAME_CHARACTERS)));
    }
    let label_width = names.iter().map(|name| name.width()).fold("round".len(), usize::max);
    let columns = (WIDTH - 4 - label_width) / 10 * 10;
    let rounds = run.excerpt(MAX_LINES * columns);
    let mut text = String::new();
    let mut drawn = BTreeSet::new();
    for line in rounds.chunks(columns) {
        let markers = String::from_iter(line.iter().map(|record| record.marker().unwrap_or(' ')));
        drawn.extend(markers.chars());
        text += &row("round", label_width, &ruler(line));
        text += &row("", label_width, &markers);
        let marks = Vec::from_iter(line.iter().map(|record| run.marks(record)));
        for (station, name) in names.iter().enumerate() {
            let own = marks.iter().filter_map(|marks| marks.get(station));
            let symbols = String::from_iter(own.map(|mark| mark.symbol()));
            drawn.extend(symbols.chars());
            text += &row(name, label_width, &symbols);
        }
        text += "\n";
    }
    text += &legend(&drawn);
    let played = run.rounds.back().map_or(0, |last| last.round + 1);
    if (rounds.len() as u64) < played || names.len() < run.plan.names.len() {
        text += &format!(
            "  Shown: {} of {played} rounds, {} of {} nodes.\n",
            rounds.len(),
            names.len(),
            run.plan.names.len()
        );
    }
    text
}
