//! Options, spelled as on the command line.

use bitchart::{Algorithm, Form, Format, ReadOptions, Split, Via};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

const ALGORITHMS: [(&str, Algorithm); 4] = [
    ("auto", Algorithm::Auto),
    ("cky", Algorithm::Cky),
    ("valiant", Algorithm::Valiant),
    ("earley", Algorithm::Earley),
];

fn one_of<T: Copy>(option: &str, given: &str, choices: &[(&str, T)]) -> PyResult<T> {
    let found = choices.iter().find(|(name, _)| *name == given);
    found.map(|&(_, value)| value).ok_or_else(|| {
        let names = Vec::from_iter(choices.iter().map(|&(name, _)| name)).join(", ");
        PyValueError::new_err(format!("{option} is {given:?}; it must be one of {names}"))
    })
}

pub fn algorithm(name: &str) -> PyResult<Algorithm> {
    one_of("algorithm", name, &ALGORITHMS)
}

pub fn via(name: &str) -> PyResult<Via> {
    let parsers = ALGORITHMS.map(|(name, algorithm)| (name, Via::Reduction(algorithm)));
    one_of("via", name, &[&parsers[..], &[("kernel", Via::Kernel)]].concat())
}

pub fn form(name: &str) -> PyResult<Form> {
    one_of("form", name, &[("first", Form::First), ("cnf", Form::Cnf)])
}

pub fn split(name: &str) -> PyResult<Split> {
    one_of("split", name, &[("paper", Split::Paper), ("blocks", Split::Blocks)])
}

pub fn format(name: &str) -> PyResult<Format> {
    let formats = [
        ("bcm", Format::Bcm),
        ("mtx", Format::Mtx),
        ("npy", Format::Npy),
        ("npz", Format::Npz),
        ("pbm", Format::Pbm),
        ("edges", Format::Edges),
        ("table", Format::Table),
    ];
    one_of("format", name, &formats)
}

/// `bitchart._files.Reading`
#[derive(FromPyObject)]
pub struct Reading {
    #[pyo3(from_py_with = PyAnyMethods::is_truthy)]
    structural: bool,
    #[pyo3(from_py_with = PyAnyMethods::is_truthy)]
    one_based: bool,
    #[pyo3(from_py_with = PyAnyMethods::is_truthy)]
    undirected: bool,
}

impl Reading {
    pub fn options(&self) -> ReadOptions {
        let Self { structural, one_based, undirected } = *self;
        ReadOptions::new().structural(structural).one_based(one_based).undirected(undirected)
    }
}
