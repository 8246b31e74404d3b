//! The native part of the Python package: Python's objects to values and back, and a call that runs without the GIL.

use std::ffi::OsString;
use std::time::Duration;

use numpy::{PyArray1, PyArrayMethods};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyDict, PyFloat, PyInt, PyList, PyString};
use sklar_binding::{Spelling, Value};

/// No argument is nested so deeply, and one that holds itself would overflow the stack.
const MOST_DEPTH: usize = 16;

/// A window is what the keyword `chunks` asks for.
const SPELLING: Spelling = Spelling(&[("window", "chunks")]);

/// A fitted model, which only calls can look into.
#[pyclass(frozen, module = "sklar._native")]
struct Handle(sklar_binding::Model);

/// A task that runs on threads of its own.
#[pyclass(frozen, module = "sklar._native")]
struct Call(sklar_binding::Call);

#[pymethods]
impl Call {
    #[new]
    fn start(name: &str, keywords: &Bound<'_, PyDict>) -> PyResult<Self> {
        Ok(Self(sklar_binding::Call::start(name, entries(keywords, 0)?, SPELLING)))
    }

    /// The answer, or None if it does not come within so many milliseconds.
    fn wait<'py>(&self, py: Python<'py>, milliseconds: u64) -> PyResult<Bound<'py, PyAny>> {
        to_python(py, py.detach(|| self.0.wait(Duration::from_millis(milliseconds))).into())
    }

    /// The step in hand, how much of it is done, and how much there is.
    fn progress(&self) -> Option<(&'static str, usize, usize)> {
        self.0.progress().map(|event| (event.task, event.done, event.total))
    }

    /// Makes it fail soon.
    fn cancel(&self) {
        self.0.cancel();
    }
}

fn entries(dict: &Bound<'_, PyDict>, depth: usize) -> PyResult<Vec<(String, Value)>> {
    dict.iter().map(|(key, item)| Ok((key.extract()?, from_python(&item, depth + 1)?))).collect()
}

/// Arrays are copied, so that no other thread can change them under a call.
fn from_python(object: &Bound<'_, PyAny>, depth: usize) -> PyResult<Value> {
    Ok(if object.is_none() {
        Value::Null
    } else if object.is_instance_of::<PyBool>() {
        Value::Bool(object.extract()?)
    } else if object.is_instance_of::<PyInt>() {
        object.extract().map(Value::Integer).or_else(|_: PyErr| object.str()?.extract().map(Value::Text))?
    } else if object.is_instance_of::<PyFloat>() {
        Value::Number(object.extract()?)
    } else if let Ok(text) = object.cast::<PyString>() {
        Value::Text(text.to_string_lossy().into_owned())
    } else if let Ok(bytes) = object.cast::<PyBytes>() {
        Value::Bytes(bytes.as_bytes().to_vec())
    } else if let Ok(handle) = object.cast::<Handle>() {
        Value::Model(handle.get().0.clone())
    } else if depth > MOST_DEPTH {
        return Err(PyTypeError::new_err("an argument is nested too deeply"));
    } else if let Ok(list) = object.cast::<PyList>() {
        Value::List(list.iter().map(|item| from_python(&item, depth + 1)).collect::<PyResult<_>>()?)
    } else if let Ok(dict) = object.cast::<PyDict>() {
        Value::Map(entries(dict, depth)?)
    } else {
        Value::Numbers(object.cast::<PyArray1<f64>>()?.to_vec()?)
    })
}

/// Arrays are handed over without a copy.
fn to_python(py: Python<'_>, value: Value) -> PyResult<Bound<'_, PyAny>> {
    match value {
        Value::Null => py.None().into_bound_py_any(py),
        Value::Bool(is_so) => is_so.into_bound_py_any(py),
        Value::Integer(number) => number.into_bound_py_any(py),
        Value::Number(number) => number.into_bound_py_any(py),
        Value::Text(text) => text.into_bound_py_any(py),
        Value::Bytes(bytes) => Ok(PyBytes::new(py, &bytes).into_any()),
        Value::Numbers(numbers) => Ok(PyArray1::from_vec(py, numbers).into_any()),
        Value::Model(model) => Handle(model).into_bound_py_any(py),
        Value::List(items) => items
            .into_iter()
            .map(|item| to_python(py, item))
            .collect::<PyResult<Vec<_>>>()?
            .into_bound_py_any(py),
        Value::Map(entries) => {
            let dict = PyDict::new(py);
            entries.into_iter().try_for_each(|(key, item)| dict.set_item(key, to_python(py, item)?))?;
            Ok(dict.into_any())
        }
    }
}

/// Runs the `sklar` command, and returns its exit status.
#[pyfunction]
fn command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| sklar_binding::cli::run(&arguments))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{Call, Handle, command};
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
