//! A graph from Python's adjacency lists, and the labels of one from a file.

use crate::json;
use beeplab::internal;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::sync::Arc;

/// Who hears whom.
#[pyclass(frozen, module = "beeplab._native")]
pub(crate) struct Graph(pub(crate) Arc<internal::Graph>);

/// The number of a node, from its label. Without `numbers`, each label is its own.
fn number_of(
    label: &Bound<'_, PyAny>,
    numbers: Option<&Bound<'_, PyDict>>,
    nodes: usize,
) -> PyResult<usize> {
    let number = match numbers {
        None => label.extract().ok(),
        Some(numbers) => numbers.get_item(label)?.and_then(|number| number.extract().ok()),
    };
    match number {
        Some(number) if number < nodes => Ok(number),
        _ => Err(PyValueError::new_err(format!(
            "the graph has a link to {}, which is none of its nodes",
            label.repr()?
        ))),
    }
}

#[pyfunction]
pub(crate) fn labels_of_topology<'py>(py: Python<'py>, typed: &str) -> PyResult<Bound<'py, PyAny>> {
    let labels = internal::labels_of_topology(typed).map_err(PyValueError::new_err)?;
    json::to_python(py, &serde_json::json!(labels))
}

#[pymethods]
impl Graph {
    #[new]
    fn new(
        hears: Vec<Bound<'_, PyAny>>,
        numbers: Option<Bound<'_, PyDict>>,
        names: Vec<String>,
        is_symmetric: bool,
    ) -> PyResult<Self> {
        let mut lists = Vec::with_capacity(hears.len());
        for labels in &hears {
            let mut senders = Vec::with_capacity(labels.len().unwrap_or(0));
            for label in labels.try_iter()? {
                senders.push(number_of(&label?, numbers.as_ref(), hears.len())?);
            }
            lists.push(senders);
        }
        let graph = if is_symmetric {
            internal::Graph::undirected(lists)
        } else {
            internal::Graph::directed(lists)
        };
        Ok(Self(Arc::new(graph.with_names(names))))
    }
}
