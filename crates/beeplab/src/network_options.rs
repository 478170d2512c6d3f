//! From `--topology`, `--hops` and `--burst` to the network of a job.

use crate::failure::Failure;
use crate::output::{note, warn};
use beeplab_graphfile::internal::{GraphFile, read_graph};
use beeplab_model::Topology;
use beeplab_model::internal::{
    Experiment, Graph, GraphSource, Network, RandomGraph, graph_of, nodes_named,
    random_graph_named, topology_named,
};
use beeplab_plan::Medium;
use beeplab_plan::internal::{Bench, MAX_RADIOS};
use std::collections::BTreeMap;
use std::fs::File;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

/// The graph for each number of nodes so far, whose hops are then counted only once.
type KnownGraphs = Arc<Mutex<BTreeMap<usize, Arc<Graph>>>>;

/// Where a run's graph comes from.
#[derive(Clone)]
pub(crate) enum GraphOrigin {
    Shape(Topology, KnownGraphs),
    File(Arc<GraphFile>, KnownGraphs),
    Given(Arc<Graph>),
    Drawn(GraphSource),
}

/// A topology, with the words that gave it.
#[derive(Clone)]
pub(crate) struct TypedTopology {
    pub(crate) typed: String,
    pub(crate) origin: GraphOrigin,
}

impl TypedTopology {
    pub(crate) fn of_shape(typed: String, topology: Topology) -> Self {
        Self { typed, origin: GraphOrigin::Shape(topology, Arc::default()) }
    }

    pub(crate) fn of_source(source: GraphSource) -> Self {
        Self { typed: source.name.clone(), origin: GraphOrigin::Drawn(source) }
    }

    pub(crate) fn of_family(family: RandomGraph) -> Self {
        Self::of_source(GraphSource::of_family(family))
    }

    pub(crate) fn parse(typed: &str) -> Result<Self, String> {
        // A file that has a family's name was read before there were families.
        if let Some(family) = random_graph_named(typed).filter(|_| !Path::new(typed).is_file()) {
            return Ok(Self::of_family(family?));
        }
        if let Some(shape) = topology_named(typed) {
            return Ok(Self::of_shape(typed.into(), shape));
        }
        let opened = File::open(typed).map_err(|error| {
            format!("it is not line, ring, star, grid, gnp:P, regular:D, disk:R or tree, and as a file: {error}")
        })?;
        let file = Arc::new(read_graph(opened, typed)?);
        Ok(Self { typed: typed.into(), origin: GraphOrigin::File(file, Arc::default()) })
    }

    /// The number of nodes, if it says.
    pub(crate) fn nodes(&self) -> Option<usize> {
        match &self.origin {
            GraphOrigin::Shape(topology, _) => nodes_named(topology),
            GraphOrigin::File(file, _) => Some(file.labels().len()),
            GraphOrigin::Given(graph) => Some(graph.nodes()),
            GraphOrigin::Drawn(_) => None,
        }
    }

    pub(crate) fn is_drawn(&self) -> bool {
        matches!(self.origin, GraphOrigin::Drawn(_))
    }

    /// The graph of its file, on the nodes of this bench. The user is told what was read.
    fn announce_graph(&self, file: &GraphFile, bench: &Bench) -> Result<Graph, Failure> {
        let names = &bench.names()[..bench.nodes()];
        let fitted = file.for_nodes(bench.nodes()).and_then(|file| file.in_order_of(names));
        let file = fitted.map_err(|cause| Failure::input(format!("{}: {cause}", self.typed)))?;
        let graph = file.graph();
        note(format!("{}: {}", self.typed, file.describe(&graph)));
        for doubt in file.doubts() {
            warn(format!("{}: {doubt}", self.typed));
        }
        Ok(graph)
    }

    /// Gives an experiment its graph, or the source of its graphs.
    pub(crate) fn lay_out(
        &self,
        experiment: &mut Experiment,
        bench: &mut Bench,
        medium: Medium,
    ) -> Result<(), Failure> {
        if medium == Medium::Radios {
            return Err(Failure::input(
                "--topology is for simulated channels; on real radios, calibration finds who hears whom",
            ));
        }
        if medium == Medium::Iq && bench.shares_radios() {
            return Err(Failure::input(
                "--topology needs a radio for each node; between shared ones, give a [[simulation.link]] a high loss",
            ));
        }
        let nodes = bench.nodes();
        match &self.origin {
            GraphOrigin::Shape(topology, graphs) => {
                let draw = || graph_of(topology, nodes).map_err(Failure::input);
                experiment.place_on(known_or_new(graphs, nodes, draw)?)?;
            }
            GraphOrigin::File(file, graphs) => {
                let read = || self.announce_graph(file, bench);
                experiment.place_on(known_or_new(graphs, nodes, read)?)?;
            }
            GraphOrigin::Given(graph) => experiment.place_on(graph.clone())?,
            GraphOrigin::Drawn(source) => {
                source.check(nodes).map_err(Failure::input)?;
                experiment.graph_source = Some(source.clone());
            }
        }
        fit_to_graph(bench, &experiment.network, medium);
        Ok(())
    }
}

fn known_or_new(
    graphs: &KnownGraphs,
    nodes: usize,
    make: impl FnOnce() -> Result<Graph, Failure>,
) -> Result<Arc<Graph>, Failure> {
    let mut graphs = graphs.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(known) = graphs.get(&nodes) {
        return Ok(known.clone());
    }
    let graph = Arc::new(make()?);
    graphs.insert(nodes, graph.clone());
    Ok(graph)
}

/// Names a bench's nodes as the network's graph does. Simulated radios lose the links that it lacks.
pub(crate) fn fit_to_graph(bench: &mut Bench, network: &Network, medium: Medium) {
    let Some(graph) = &network.graph else { return };
    for (station, name) in bench.stations.iter_mut().zip(graph.names()) {
        station.name.clone_from(name);
    }
    // The air refuses a bench that is too large, and needs no links for that.
    if medium == Medium::Iq && graph.nodes() <= MAX_RADIOS {
        bench.keep_only_links_of(graph);
    }
}

/// A warning if nodes are told of fewer hops than there are.
pub(crate) fn too_few_hops(network: &Network) -> Option<String> {
    let assumed = network.assumed.hops;
    let real = network.graph.as_ref()?.hops_beyond(assumed)?;
    Some(format!("--hops is {assumed}, but the network has {real}, so no bound on failure holds"))
}

pub(crate) fn warn_of_idle_bursts(experiment: &Experiment) {
    let channel = &experiment.channel;
    if experiment.network.burst.is_some()
        && channel.total_miss() == 0.0
        && channel.false_beep == 0.0
    {
        warn("--burst shapes --fault, --miss and --false-beep, and none of them is given");
    }
}
