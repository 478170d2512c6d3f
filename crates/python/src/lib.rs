//! `beeplab._native`: the library, as far as the Python package needs it. `_native.pyi` says what
//! each name is for.

mod callbacks;
mod doubts;
mod experiment;
mod generator;
mod graph;
mod json;
mod resume;
mod study;
mod trial;
mod waiting;

use pyo3::prelude::*;
use std::ffi::OsString;
use std::path::PathBuf;

#[pyfunction]
#[pyo3(name = "main")]
fn run_command(py: Python<'_>, arguments: Vec<OsString>) {
    py.detach(|| beeplab::internal::main_with(beeplab::CommandLine::new(), arguments));
}

#[pyfunction]
fn locate(library: PathBuf, interpreter: PathBuf) {
    let script = library.with_file_name("_helper.py");
    let arguments = vec!["-I".into(), "-S".into(), script.into()];
    beeplab_radio::internal::start_helpers_with(interpreter, arguments);
    beeplab::internal::allow_helpers();
    beeplab::internal::name_build_after(library);
}

#[pyfunction]
fn as_json<'py>(value: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
    json::to_python(value.py(), &json::from_python(value)?)
}

// Generators and callbacks rely on the interpreter's lock to take turns.
#[pymodule(gil_used = true)]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("HAS_RADIOS", cfg!(feature = "soapy"))?;
    module.add_class::<callbacks::SharedCallbacks>()?;
    module.add_class::<experiment::Experiment>()?;
    module.add_class::<experiment::FinishedRun>()?;
    module.add_class::<graph::Graph>()?;
    module.add_class::<study::Rows>()?;
    module.add_class::<study::Study>()?;
    module.add_class::<trial::Trial>()?;
    module.add_function(wrap_pyfunction!(as_json, module)?)?;
    module.add_function(wrap_pyfunction!(doubts::take_warnings, module)?)?;
    module.add_function(wrap_pyfunction!(graph::labels_of_topology, module)?)?;
    module.add_function(wrap_pyfunction!(locate, module)?)?;
    module.add_function(wrap_pyfunction!(generator::show, module)?)?;
    module.add_function(wrap_pyfunction!(run_command, module)?)
}
