//! The figure of who hears whom.

use crate::drawing::{AMBER, BLUE, FAINT, GREEN, RED, short_name, svg};
use beeplab_events::internal::RunView;
use beeplab_model::internal::Graph;
use maud::{Markup, html};
use num_complex::Complex64;

/// Beyond this a drawing is a blot.
pub(crate) const MAX_NODES: usize = 256;
const WIDTH: f64 = 720.0;
const MAX_HEIGHT: f64 = 480.0;
const MARGIN: f64 = 50.0;
const RADIUS: f64 = 6.0;
const PASSES: usize = 150;
/// Keeps a pair of nodes from filling the page.
const MAX_HOP_PIXELS: f64 = 130.0;

/// Places nodes so that their distances follow their hops, by stress majorisation.
fn layout(graph: &Graph) -> Vec<Complex64> {
    let nodes = graph.nodes();
    let hops_to = Vec::from_iter((0..nodes).map(|node| graph.hops_to(node)));
    let wanted = |a: usize, b: usize| {
        let either_way = hops_to[a][b].into_iter().chain(hops_to[b][a]).min();
        either_way.map_or(nodes as f64, f64::from)
    };
    // Starting from the hops to one end of the network keeps a long line from folding.
    let end = (0..nodes).max_by_key(|&node| hops_to[0][node]).unwrap_or(0);
    let mut places = Vec::new();
    for node in 0..nodes {
        places.push(Complex64::new(-wanted(end, node), (2.4 * node as f64).sin() / 2.0));
    }
    for _ in 0..PASSES {
        for node in 0..nodes {
            let mut sum = Complex64::ZERO;
            let mut weights = 0.0;
            for other in (0..nodes).filter(|&other| other != node) {
                let away = places[node] - places[other];
                let distance = wanted(node, other);
                sum += (places[other] + away * distance / away.norm().max(1e-9)) / distance.powi(2);
                weights += distance.powi(-2);
            }
            if weights > 0.0 {
                places[node] = sum / weights;
            }
        }
    }
    places
}

/// The places in pixels, and the height that they take.
fn fit(mut places: Vec<Complex64>) -> (Vec<Complex64>, f64) {
    let mut low = places[0];
    let mut high = places[0];
    for place in &places {
        low = Complex64::new(low.re.min(place.re), low.im.min(place.im));
        high = Complex64::new(high.re.max(place.re), high.im.max(place.im));
    }
    let size = high - low;
    let scale = ((WIDTH - 2.0 * MARGIN) / size.re).min(MAX_HEIGHT / size.im).min(MAX_HOP_PIXELS);
    for place in &mut places {
        let pixels = (*place - low) * scale + Complex64::new(MARGIN, MARGIN / 2.0);
        *place = Complex64::new(pixels.re.round(), pixels.im.round());
    }
    (places, size.im * scale + MARGIN)
}

fn link(from: Complex64, to: Complex64, is_mutual: bool) -> Markup {
    let direction = (to - from) / (to - from).norm().max(1.0);
    let tip = to - direction * RADIUS;
    let [left, right] = [4.0, -4.0].map(|side| tip + direction * Complex64::new(-9.0, side));
    html! {
        line x1=(from.re) y1=(from.im) x2=(to.re) y2=(to.im) stroke=(if is_mutual { "#b8c0ca" } else { AMBER }) {}
        @if !is_mutual {
            path d=(format!("M{:.0} {:.0}L{:.0} {:.0}L{:.0} {:.0}z", tip.re, tip.im, left.re, left.im, right.re, right.im)) fill=(AMBER) {}
        }
    }
}

pub(crate) fn figure(run: &RunView) -> Option<Markup> {
    let graph = run.plan.network.graph.as_ref().filter(|graph| graph.nodes() <= MAX_NODES)?;
    let (places, height) = fit(layout(graph));
    let output = |node: usize| run.decisions[node].map(|(value, _)| value);
    let colour = |node: usize| match output(node) {
        None => RED,
        Some(value) if Some(value) == output(0) => BLUE,
        Some(_) => GREEN,
    };
    let is_crowded = graph.nodes() > 16;
    let content = html! {
        @for (from, to, is_mutual) in graph.links() { (link(places[from], places[to], is_mutual)) }
        @for (node, place) in places.iter().enumerate() {
            @let name = short_name(&run.plan.names[node], 12);
            @let output = output(node).map_or("none".into(), |value| value.to_string());
            circle cx=(place.re) cy=(place.im) r=(RADIUS) fill=(colour(node)) { title { (name) ": " (output) } }
            text x=(place.re) y=(place.im - 9.0) text-anchor="middle" {
                @if is_crowded { (name.strip_prefix("node ").unwrap_or(&name)) } @else { (name) ": " (output) }
            }
        }
        text x="10" y=((height + 12.0).round()) fill=(FAINT) {
            "Blue: the first node's output · green: another output · red: none · arrow: heard one way only"
        }
    };
    Some(svg(
        WIDTH as usize,
        height as usize + 24,
        "Network: who hears whom, and each node's output",
        content,
    ))
}
