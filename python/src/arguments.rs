//! Options, spelled as on the command line.

use bitchart::{
    Algorithm, Form, Format, GrammarOptions, Lexer, Notation, Parser, ReadOptions, Split, Via,
};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

fn one_of<T: Copy>(
    option: &str,
    given: &str,
    values: impl Iterator<Item = T> + Clone,
    name: fn(T) -> &'static str,
) -> PyResult<T> {
    values.clone().find(|&value| name(value) == given).ok_or_else(|| {
        let names = Vec::from_iter(values.map(name)).join(", ");
        PyValueError::new_err(format!("{option} is {given:?}; it must be one of {names}"))
    })
}

pub fn algorithm(option: &str, name: &str) -> PyResult<Algorithm> {
    one_of(option, name, Algorithm::all(), Algorithm::name)
}

pub fn via(name: &str) -> PyResult<Via> {
    one_of("via", name, Via::all(), Via::name)
}

pub fn form(name: &str) -> PyResult<Form> {
    one_of("form", name, Form::all(), Form::name)
}

pub fn split(name: &str) -> PyResult<Split> {
    one_of("split", name, Split::all(), Split::name)
}

pub fn format(option: &str, name: Option<&str>) -> PyResult<Option<Format>> {
    name.map(|name| one_of(option, name, Format::all(), Format::name)).transpose()
}

/// `bitchart._grammar.Compiling`
#[derive(FromPyObject)]
pub struct Compiling {
    notation: Option<String>,
    start: Option<String>,
    tokens: Vec<String>,
    ignore: Vec<String>,
    lexer: Option<String>,
    indent: Option<String>,
    tab_size: Option<u32>,
    placeholders: bool,
    keep_tokens: bool,
}

impl Compiling {
    pub fn options(self) -> PyResult<GrammarOptions> {
        let mut options = GrammarOptions::new()
            .tokens(self.tokens)
            .ignore(self.ignore)
            .placeholders(self.placeholders)
            .keep_tokens(self.keep_tokens);
        if let Some(name) = self.notation {
            options = options.notation(one_of("notation", &name, Notation::all(), Notation::name)?);
        }
        if let Some(name) = self.lexer {
            options = options.lexer(one_of("lexer", &name, Lexer::all(), Lexer::name)?);
        }
        options = self.start.into_iter().fold(options, GrammarOptions::start);
        options = self.indent.into_iter().fold(options, GrammarOptions::indent);
        Ok(self.tab_size.into_iter().fold(options, GrammarOptions::tab_size))
    }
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
    format: Option<String>,
    #[pyo3(from_py_with = PyAnyMethods::is_truthy)]
    directed: bool,
    #[pyo3(from_py_with = PyAnyMethods::is_truthy)]
    names: bool,
    #[pyo3(from_py_with = PyAnyMethods::is_truthy)]
    by_position: bool,
    #[pyo3(from_py_with = PyAnyMethods::is_truthy)]
    no_header: bool,
    columns: Option<(String, String)>,
    skip: usize,
}

impl Reading {
    pub fn options(&self) -> PyResult<ReadOptions> {
        let format = format("format", self.format.as_deref())?;
        let options = format.into_iter().fold(ReadOptions::new(), ReadOptions::format);
        let options = self.columns.iter().fold(options, |options, (i, j)| options.columns(i, j));
        Ok(options
            .structural(self.structural)
            .one_based(self.one_based)
            .undirected(self.undirected)
            .directed(self.directed)
            .names(self.names)
            .by_position(self.by_position)
            .no_header(self.no_header)
            .skip(self.skip))
    }
}

/// `bitchart._grammar.Parsing`
#[derive(FromPyObject)]
pub struct Parsing {
    algorithm: String,
    #[pyo3(from_py_with = PyAnyMethods::is_truthy)]
    ignore_case: bool,
    #[pyo3(from_py_with = PyAnyMethods::is_truthy)]
    t_is_u: bool,
    memory: Option<u64>,
}

impl Parsing {
    pub fn parser(&self, grammar: &bitchart::Grammar) -> PyResult<Parser> {
        let parser = Parser::new(grammar).algorithm(algorithm("algorithm", &self.algorithm)?);
        let parser = self.memory.into_iter().fold(parser, Parser::memory);
        Ok(parser.ignore_case(self.ignore_case).t_is_u(self.t_is_u))
    }
}
