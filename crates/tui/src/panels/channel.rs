//! The calibration's link matrix, and how this run compares with it.

use super::{framed, label_width, row_label, station_name, visible_stations};
use crate::app::App;
use beeplab_events::internal::Counts;
use beeplab_input::printable;
use beeplab_model::Rate;
use beeplab_plan::internal::Calibration;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::Line;
use ratatui::widgets::{Row, Table};
use ratatui::{Frame, style::Style};

const CELL_WIDTH: u16 = 11;

fn summary(app: &App) -> Vec<Line<'static>> {
    let snapshot = app.snapshot();
    let mut lines = Vec::new();
    if let Some(calibration) = &snapshot.calibration {
        lines.push(format!(
            "calibrated  miss {}  false beep {}",
            calibration.p, calibration.false_beep
        ));
    }
    if let Some(run) = app.run() {
        lines.push(format!(
            "this run    miss {}  false beeps {}",
            run.counts.miss_rate(),
            run.counts.false_beeps
        ));
        lines
            .push(format!("host faults {}", Counts::describe_host_faults(&run.counts.host_faults)));
        let network = &run.plan.network;
        lines.extend(network.describe().map(|network| format!("network     {network}")));
        if let Some(senders) = network.graph.as_ref().and_then(|graph| graph.heard_by(app.selected))
        {
            let names = Vec::from_iter(senders.iter().map(|&node| run.plan.names[node].as_str()));
            lines.push(format!("{} hears {}", run.plan.names[app.selected], names.join(", ")));
        }
        if run.plan.names.len() > run.plan.nodes() {
            lines.push(format!(
                "monitors    differ from the senders in {} rounds",
                run.counts.monitor_disagreements
            ));
        }
    }
    let epsilon = snapshot.setup.as_ref().map_or(0.0, |setup| setup.experiment.epsilon);
    for prediction in snapshot.advice.iter().flat_map(|advice| &advice.predictions) {
        for (part, label) in
            [prediction.headline(epsilon), prediction.details()].iter().zip(["predicted", ""])
        {
            lines.push(format!("{label:<11} {part}"));
        }
    }
    lines.extend(snapshot.clocks.iter().map(ToString::to_string));
    if let Some(setup) = &snapshot.setup {
        lines.extend(setup.describe_sharing());
    }
    if let Some(calibration) = &snapshot.calibration {
        lines.extend(calibration.describe_common_errors());
    }
    lines.into_iter().map(|line| Line::from(format!(" {}", printable(&line)))).collect()
}

fn cell(app: &App, calibration: &Calibration, from: usize, to: usize) -> Line<'static> {
    let graph = app.run().and_then(|run| run.plan.network.graph.as_ref());
    let is_left_out = graph.is_some_and(|graph| !graph.is_measured() && !graph.has_link(from, to));
    let line = match calibration.link(from, to).filter(|_| !is_left_out) {
        None => Line::styled("–", app.theme.faint()),
        Some(link) if link.dead => Line::styled("DEAD", app.theme.bad()),
        Some(link) => {
            let percent = Rate::brief((link.miss.estimate * 100.0).ceil());
            let text =
                link.level_db.map_or("?".into(), |level_db| format!("{level_db:.0} dB {percent}%"));
            Line::styled(
                text,
                if link.miss.estimate > 0.0 { app.theme.warning() } else { Style::new() },
            )
        }
    };
    line.right_aligned()
}

fn draw_matrix(app: &App, calibration: &Calibration, frame: &mut Frame<'_>, area: Rect) {
    let senders = visible_stations(app, area.height.saturating_sub(1));
    let names_width = label_width(app, senders.clone(), 12).max(9);
    let listeners =
        visible_stations(app, area.width.saturating_sub(names_width) / (CELL_WIDTH + 1));
    let headings = listeners
        .clone()
        .map(|to| Line::from(station_name(app, to, CELL_WIDTH.into())).right_aligned());
    let headings =
        Row::new([Line::from(" from\\to")].into_iter().chain(headings)).style(app.theme.faint());
    let row = |from: usize| {
        let cells = listeners.clone().map(move |to| cell(app, calibration, from, to));
        Row::new([Line::from(row_label(app, from, 12))].into_iter().chain(cells))
    };
    let widths = [names_width]
        .into_iter()
        .chain(listeners.clone().map(|_| CELL_WIDTH))
        .map(Constraint::Length);
    frame.render_widget(
        Table::new(senders.filter(|&from| from < calibration.nodes()).map(row), widths)
            .header(headings),
        area,
    );
}

pub(crate) fn draw(app: &App, frame: &mut Frame<'_>, area: Rect) {
    let calibration = app.snapshot().calibration.as_ref();
    let block = framed(
        app,
        if calibration.is_some() { "Channel: each link's level and misses" } else { "Channel" }
            .into(),
    );
    let inner = block.inner(area);
    let summary = summary(app);
    frame.render_widget(block, area);
    let room = inner.height.saturating_sub(summary.len() as u16).max(inner.height / 2);
    let matrix_height =
        calibration.map_or(0, |calibration| (calibration.nodes() as u16 + 2).min(room));
    let [top, bottom] =
        Layout::vertical([Constraint::Length(matrix_height), Constraint::Fill(1)]).areas(inner);
    if let Some(calibration) = calibration {
        draw_matrix(app, calibration, frame, top);
    }
    frame.render_widget(ratatui::text::Text::from(summary), bottom);
}
