//! A protocol that is a Python generator.

use crate::callbacks::Callbacks;
use crate::json;
use crate::resume::{Halt, Sender};
use beeplab::internal::{News, ProtocolError, Script};
use beeplab::{Action, Start};
use pyo3::exceptions::PyTypeError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyTuple};
use serde_json::Value;
use std::cell::RefCell;
use std::sync::Arc;

const WHO: &str = "the protocol";

thread_local! {
    /// The state that the node which this thread is stepping has shown.
    static SHOWN: RefCell<Option<Value>> = const { RefCell::new(None) };
}

#[pyfunction]
pub(crate) fn show(state: &Bound<'_, PyAny>) -> PyResult<()> {
    SHOWN.set(Some(json::from_python(state)?));
    Ok(())
}

/// A generator function, and what it takes to call it and to understand what it yields.
pub(crate) struct GeneratorFunction {
    function: Py<PyAny>,
    params: Py<PyAny>,
    callbacks: Arc<Callbacks>,
    sender: Sender,
    start_type: Py<PyAny>,
    /// `tuple.__new__`, which makes a `Start` without a call in Python.
    new_tuple: Py<PyAny>,
    listen: Py<PyAny>,
    beep: Py<PyAny>,
}

/// One node's generator.
pub(crate) struct Node {
    generator: Py<PyAny>,
    has_begun: bool,
}

impl GeneratorFunction {
    pub(crate) fn new(
        function: Bound<'_, PyAny>,
        params: Py<PyAny>,
        callbacks: Arc<Callbacks>,
    ) -> PyResult<Self> {
        let py = function.py();
        let names = py.import("beeplab._protocol")?;
        Ok(Self {
            function: function.unbind(),
            params,
            callbacks,
            sender: Sender::new(py)?,
            start_type: names.getattr("Start")?.unbind(),
            new_tuple: py.get_type::<PyTuple>().getattr("__new__")?.unbind(),
            listen: names.getattr("LISTEN")?.unbind(),
            beep: names.getattr("BEEP")?.unbind(),
        })
    }

    fn make_node(&self, py: Python<'_>, start: &Start) -> PyResult<Node> {
        let &Start { value, woken_by_beep, epsilon, p, false_beep, nodes, hops, .. } = start;
        let seed = start.seed();
        let fields =
            (value, seed, woken_by_beep, epsilon, p, false_beep, nodes, hops, &self.params);
        let start = self.new_tuple.bind(py).call1((&self.start_type, fields))?;
        SHOWN.set(None);
        let generator = self.function.bind(py).call1((start,))?;
        if !self.sender.is_generator(&generator) && !generator.hasattr(intern!(py, "throw"))? {
            return Err(PyTypeError::new_err("a protocol must yield BEEP or LISTEN somewhere"));
        }
        Ok(Node { generator: generator.unbind(), has_begun: false })
    }

    #[inline(always)]
    fn step(
        &self,
        py: Python<'_>,
        node: &mut Node,
        heard: bool,
        news: &mut News,
    ) -> PyResult<Action> {
        let generator = node.generator.bind(py);
        let halt = if node.has_begun {
            self.sender.send(generator, PyBool::new(py, heard).as_any())?
        } else {
            node.has_begun = true;
            self.sender.send(generator, py.None().bind(py))?
        };
        SHOWN.with_borrow_mut(|shown| {
            if shown.is_some() {
                news.state = shown.take();
            }
        });
        match halt {
            Halt::Yielded(action) if action.is(&self.listen) => Ok(Action::Listen),
            Halt::Yielded(action) if action.is(&self.beep) => Ok(Action::Beep),
            Halt::Yielded(action) => read_action(&action),
            Halt::Returned(output) => Ok(news.output(json::from_python(&output)?)),
        }
    }
}

/// The actions of beeps.py are other objects than the package's, with the same bytes.
fn read_action(action: &Bound<'_, PyAny>) -> PyResult<Action> {
    match action.cast::<PyBytes>().map(|line| line.as_bytes()) {
        Ok(b"{\"beep\": false}\n") => Ok(Action::Listen),
        Ok(b"{\"beep\": true}\n") => Ok(Action::Beep),
        Ok(b"{\"beep\": false, \"sync\": true}\n") => Ok(Action::Sync { beep: false }),
        Ok(b"{\"beep\": true, \"sync\": true}\n") => Ok(Action::Sync { beep: true }),
        _ => read_truth(action),
    }
}

/// True and 1 are a beep, and False and 0 are not, also as NumPy's.
fn read_truth(action: &Bound<'_, PyAny>) -> PyResult<Action> {
    match json::from_python(action).ok().as_ref().and_then(beeplab::internal::whole_number) {
        Some(0) => Ok(Action::Listen),
        Some(1) => Ok(Action::Beep),
        _ => Err(PyTypeError::new_err(format!(
            "it yielded {}, and not BEEP or LISTEN; is `from` missing after `yield`?",
            action.repr()?
        ))),
    }
}

/// A [`GeneratorFunction`] that all sizings of a protocol share.
pub(crate) struct GeneratorScript(pub(crate) Arc<GeneratorFunction>);

impl Script for GeneratorScript {
    type Node = Node;

    fn start(&self, start: &Start) -> Result<Node, ProtocolError> {
        self.0.callbacks.call(WHO, |py| self.0.make_node(py, start))
    }

    #[inline(always)]
    fn next(&self, node: &mut Node, heard: bool, news: &mut News) -> Result<Action, ProtocolError> {
        self.0.callbacks.call(WHO, |py| self.0.step(py, node, heard, news))
    }
}
