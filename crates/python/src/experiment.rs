//! A testbed whose parts may be Python's, and one run on it.

use crate::callbacks::{Callbacks, SharedCallbacks};
use crate::generator::{GeneratorFunction, GeneratorScript};
use crate::graph::Graph;
use crate::json;
use crate::trial::Trial;
use crate::waiting::{Visit, wait_for};
use beeplab::internal::{Event, Snapshot};
use beeplab::{Testbed, internal};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use serde_json::Value;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering;

/// Bounds the memory of a run's timeline.
const MAX_NODE_ROUNDS_SHOWN: usize = 1 << 18;

/// One point of an experiment. Like a [`Testbed`], it is built a setting at a time.
#[pyclass(frozen, module = "beeplab._native")]
pub(crate) struct Experiment {
    pub(crate) testbed: Testbed,
    pub(crate) callbacks: Arc<Callbacks>,
    has_generator: bool,
}

/// A run with its explanation and its timeline.
#[pyclass(frozen, module = "beeplab._native")]
pub(crate) struct FinishedRun {
    run: beeplab::Run,
    snapshot: Snapshot,
}

impl Experiment {
    pub(crate) fn on(&self, testbed: Testbed) -> Self {
        Self { testbed, callbacks: self.callbacks.clone(), has_generator: self.has_generator }
    }

    /// Generators on the round-level channel run on the caller's thread, which keeps the lock.
    pub(crate) fn keeps_lock(&self, py: Python<'_>) -> PyResult<bool> {
        if !self.has_generator {
            return Ok(false);
        }
        self.callbacks.settle(py, internal::is_on_rounds(&self.testbed), "")
    }
}

/// Plays one run, and calls `look_up` after each event.
fn watch(testbed: &Testbed, mut look_up: impl FnMut()) -> Result<FinishedRun, beeplab::Error> {
    let mut snapshot = Snapshot::new(Snapshot::USUAL_CAPACITY);
    let run = internal::run_watched(testbed, &mut |event: &Event| {
        if let Event::Opened(setup) = event {
            let rounds = MAX_NODE_ROUNDS_SHOWN.div_ceil(setup.experiment.values.len().max(1));
            snapshot = Snapshot::new(rounds.min(Snapshot::USUAL_CAPACITY));
        }
        snapshot.apply(event.clone());
        look_up();
    })?;
    Ok(FinishedRun { run, snapshot })
}

#[pymethods]
impl Experiment {
    #[new]
    fn new(
        py: Python<'_>,
        callbacks: &SharedCallbacks,
        generator: Option<(String, Bound<'_, PyAny>, Py<PyAny>)>,
        arguments: Vec<String>,
    ) -> PyResult<Self> {
        let callbacks = callbacks.0.clone();
        let mut protocol = None;
        if let Some((name, function, params)) = generator {
            let function = Arc::new(GeneratorFunction::new(function, params, callbacks.clone())?);
            protocol =
                Some(internal::scripted(&name, move |_| Ok(GeneratorScript(function.clone()))));
        }
        let has_generator = protocol.is_some();
        let testbed =
            callbacks.settle(py, internal::testbed_from_args(protocol, &arguments), "")?;
        Ok(Self { testbed, callbacks, has_generator })
    }

    fn with_param(&self, name: &str, value: &Bound<'_, PyAny>) -> PyResult<Self> {
        Ok(self.on(self.testbed.clone().param(name, json::from_python(value)?)))
    }

    fn with_label(&self, name: &str, value: &Bound<'_, PyAny>) -> PyResult<Self> {
        Ok(self.on(internal::with_label(self.testbed.clone(), name, json::from_python(value)?)))
    }

    fn with_record(&self, folder: PathBuf) -> Self {
        self.on(self.testbed.clone().record(folder))
    }

    fn with_calibration(&self, file: PathBuf) -> Self {
        self.on(self.testbed.clone().calibration(file))
    }

    fn with_rows(&self) -> Self {
        self.on(self.testbed.clone().keep_trials())
    }

    fn with_graph(&self, graph: &Graph) -> Self {
        self.on(internal::with_graph(self.testbed.clone(), graph.0.clone()))
    }

    fn with_graphs(&self, name: &str, draw: Py<PyAny>) -> Self {
        let callbacks = self.callbacks.clone();
        self.on(internal::with_graphs(self.testbed.clone(), name, move |nodes, seed| {
            callbacks.call("the graph's function", |py| {
                let drawn = draw.bind(py).call1((nodes, seed))?.cast_into::<Graph>()?;
                Ok(internal::Graph::clone(&drawn.get().0))
            })
        }))
    }

    fn with_judge(&self, judge: Py<PyAny>) -> Self {
        let callbacks = self.callbacks.clone();
        self.on(internal::with_judge(self.testbed.clone(), move |trial| {
            callbacks
                .call("the judge", |py| judge.bind(py).call1((Trial(trial.clone()),))?.extract())
        }))
    }

    fn with_measure(&self, measure: Py<PyAny>) -> Self {
        let callbacks = self.callbacks.clone();
        self.on(internal::with_measures(self.testbed.clone(), move |trial| {
            callbacks.call("the measure", |py| {
                match json::from_python(&measure.bind(py).call1((Trial(trial.clone()),))?)? {
                    Value::Object(measures) => Ok(measures),
                    other => Err(PyTypeError::new_err(format!(
                        "it gave {other}, and not a dictionary such as {{\"size\": 3}}"
                    ))),
                }
            })
        }))
    }

    fn run(&self, py: Python<'_>, seed: u64) -> PyResult<FinishedRun> {
        let _visit = Visit::begin();
        let testbed = self.testbed.clone().seed(seed);
        let outcome = if self.keeps_lock(py)? {
            // While all nodes sleep, no Python runs that would notice Ctrl-C.
            watch(&testbed, || {
                if let Err(exception) = py.check_signals() {
                    self.callbacks.keep(py, "a signal's handler", exception);
                    internal::interrupt_flag().store(true, Ordering::SeqCst);
                }
            })
        } else {
            wait_for(py, &self.callbacks, |_| Ok(()), || watch(&testbed, || {}))?
        };
        self.callbacks.settle(py, outcome, &format!("the run with seed {seed}: "))
    }
}

#[pymethods]
impl FinishedRun {
    fn trial(&self) -> Trial {
        Trial(self.run.trial().clone())
    }

    fn explanation(&self) -> &str {
        self.run.explanation()
    }

    fn warnings(&self) -> Vec<String> {
        self.run.warnings().to_vec()
    }

    fn measures<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        json::to_python(py, &Value::Object(self.run.measures().clone()))
    }

    fn to_json<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        json::to_python(py, &self.run.to_json())
    }

    fn text(&self) -> String {
        internal::snapshot_text(&self.snapshot, false)
    }

    fn timeline_svg(&self) -> Option<String> {
        self.snapshot.shown_run().map(internal::timeline_svg)
    }
}
