//! `bitchart._native`: the Rust library's public face, as plain calls for the Python package.
//!
//! Keyword arguments, docstrings, and all that touches SciPy, NLTK or Dask are on the Python side.

mod advice;
mod arguments;
mod grammar;
mod input;
mod matrix;
mod parse;
mod product;
mod reach;
mod search;
mod source;
mod tree;
mod work;

#[pyo3::pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::grammar::Grammar;
    #[pymodule_export]
    use crate::input::{Input, Inputs};
    #[pymodule_export]
    use crate::matrix::{Matrix, check_output};
    #[pymodule_export]
    use crate::parse::{Parse, Trees};
    #[pymodule_export]
    use crate::product::Multiplier;
    #[pymodule_export]
    use crate::reach::{Graph, Query, Reach};
    #[pymodule_export]
    use crate::search::Search;
    #[pymodule_export]
    use crate::source::Source;
    #[pymodule_export]
    use crate::tree::Tree;

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        crate::work::note_process();
        module.add("VERSION", env!("CARGO_PKG_VERSION"))
    }
}
