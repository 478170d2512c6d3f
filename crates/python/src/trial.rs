//! A run that has ended. Its parts become Python's only when they are asked for.

use crate::json;
use beeplab::internal::graph_of_trial;
use pyo3::prelude::*;
use pyo3::types::PyList;
use serde_json::{Value, json};

/// What a judge or a measure sees.
#[pyclass(frozen, module = "beeplab._native")]
pub(crate) struct Trial(pub(crate) beeplab::Trial);

#[pymethods]
impl Trial {
    fn seed(&self) -> u64 {
        self.0.seed()
    }

    fn rounds(&self) -> u64 {
        self.0.rounds()
    }

    fn nodes(&self) -> usize {
        self.0.nodes().len()
    }

    fn stable_since(&self) -> Option<u64> {
        self.0.stable_since()
    }

    fn max_beeps(&self) -> u64 {
        self.0.max_beeps()
    }

    fn verdict<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        json::to_python(py, &json!(self.0.verdict()))
    }

    fn inputs(&self) -> Vec<u64> {
        self.0.nodes().iter().map(|node| node.value).collect()
    }

    fn beeps(&self) -> Vec<&[u64]> {
        self.0.nodes().iter().map(|node| &node.beeps[..]).collect()
    }

    fn woke(&self) -> Vec<Option<u64>> {
        self.0.nodes().iter().map(|node| node.woke).collect()
    }

    fn output_rounds(&self) -> Vec<Option<u64>> {
        self.0.nodes().iter().map(|node| node.decision_round).collect()
    }

    fn outputs<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyList>> {
        let outputs = PyList::empty(py);
        for node in 0..self.nodes() {
            outputs.append(json::to_python(py, &self.0.output(node).unwrap_or_default())?)?;
        }
        Ok(outputs)
    }

    fn states<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyList>> {
        let states = PyList::empty(py);
        for node in 0..self.nodes() {
            states.append(json::to_python(py, self.0.state(node).unwrap_or(&Value::Null))?)?;
        }
        Ok(states)
    }

    fn labels<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let labels = graph_of_trial(&self.0).map(|graph| graph.labels()).unwrap_or_default();
        json::to_python(py, &json!(labels))
    }

    fn is_directed(&self) -> bool {
        graph_of_trial(&self.0).is_some_and(|graph| graph.is_directed())
    }

    fn heard_by(&self, node: usize) -> Vec<usize> {
        self.0.heard_by(node)
    }
}
