//! What a package for another language needs beyond [`Testbed`]: options as words, graphs and
//! judges that can fail, and a hand on interrupts.

use crate::failure::Failure;
use crate::network_options::{GraphOrigin, TypedTopology};
use crate::options::{BenchOptions, PointOptions};
use crate::results::Run;
use crate::testbed::Testbed;
use beeplab_events::internal::Event;
use beeplab_model::internal::{Graph, GraphSource, Label, Protocol, Trial};
use beeplab_plan::Medium;
use beeplab_protocol::internal::{Params, ProtocolError};
use clap::Parser;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// The options of `beeplab run` that describe an experiment.
#[derive(Parser)]
#[command(no_binary_name = true, disable_help_flag = true)]
struct Words {
    #[command(flatten)]
    bench: BenchOptions,
    #[command(flatten)]
    point: PointOptions,
}

/// A testbed from options of `beeplab run`. Its `protocol` is the default of `--protocol`.
pub fn testbed_from_args(protocol: Option<Protocol>, args: &[String]) -> Result<Testbed, Failure> {
    let words = Words::try_parse_from(args).map_err(|error| {
        // Advice on usage follows the first paragraph.
        let text = error.to_string();
        Failure::input(
            text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ").trim(),
        )
    })?;
    let mut testbed = Testbed::new(Protocol::paper());
    testbed.options = words.bench;
    testbed.options.has_unnamed_parts = protocol.is_some();
    testbed.extensions.protocols = Vec::from_iter(protocol);
    testbed.point = words.point;
    Ok(testbed)
}

/// What the file that `--topology` would read calls its nodes. Empty for a shape or a family.
pub fn labels_of_topology(typed: &str) -> Result<Vec<Label>, String> {
    match TypedTopology::parse(typed)?.origin {
        GraphOrigin::File(file, _) => Ok(file.labels().into()),
        _ => Ok(Vec::new()),
    }
}

/// The same on this graph, which also counts and names the nodes.
pub fn with_graph(mut testbed: Testbed, graph: Arc<Graph>) -> Testbed {
    testbed.options.topology =
        Some(TypedTopology { typed: "FILE".into(), origin: GraphOrigin::Given(graph) });
    testbed.options.has_unnamed_parts = true;
    testbed
}

/// The same with a graph for each trial. `draw` gets the number of nodes and the trial's seed.
pub fn with_graphs(
    mut testbed: Testbed,
    name: &str,
    draw: impl Fn(usize, u64) -> Result<Graph, ProtocolError> + Send + Sync + 'static,
) -> Testbed {
    testbed.options.topology = Some(TypedTopology::of_source(GraphSource::new(name, draw)));
    testbed.options.has_unnamed_parts = true;
    testbed
}

/// [`Testbed::judge`] for one that can fail. It says what broke, if anything did.
pub fn with_judge(
    mut testbed: Testbed,
    judge: impl Fn(&Trial) -> Result<Option<String>, ProtocolError> + Send + Sync + 'static,
) -> Testbed {
    testbed.options.referee.judge = Some(Arc::new(judge));
    testbed
}

/// [`Testbed::measure`] for several at once, of any JSON value, which can fail.
pub fn with_measures(
    mut testbed: Testbed,
    measure: impl Fn(&Trial) -> Result<Params, ProtocolError> + Send + Sync + 'static,
) -> Testbed {
    testbed.options.referee.measures.push(Arc::new(measure));
    testbed
}

/// The same with a place on an axis of the caller's own, for tables and plots.
pub fn with_label(mut testbed: Testbed, name: &str, value: serde_json::Value) -> Testbed {
    testbed.point.labels.insert(name.into(), value);
    testbed
}

/// Its channel is the round-level one, so the calling thread steps its nodes.
pub fn is_on_rounds(testbed: &Testbed) -> Result<bool, Failure> {
    Ok(testbed.inputs()?.medium(&testbed.point)? == Medium::Rounds)
}

/// [`Testbed::run`], which shows each event to `watcher`.
pub fn run_watched(testbed: &Testbed, watcher: &mut dyn FnMut(&Event)) -> Result<Run, Failure> {
    testbed.run_watched(watcher)
}

/// While it is set, all work stops in good order. Whoever sets it clears it before the next work.
pub fn interrupt_flag() -> Arc<AtomicBool> {
    crate::signals::flag()
}

/// A count that rises with each trial of [`Study::work`](crate::sweep::Study::work).
pub fn trials_played() -> u64 {
    crate::progress::done()
}
