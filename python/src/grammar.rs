//! Grammars, and the ways to parse with one.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use bitchart::{
    Cancel, GrammarWriter, Lexer, Notation, Prefix, ReduceOptions, Reduction, Statistics,
};
use pyo3::prelude::*;

use crate::advice::worded;
use crate::arguments::{self, Compiling, Parsing};
use crate::input::{Input, Inputs, Worker};
use crate::matrix::Matrix;
use crate::parse::{Ahead, Parse, Spans, pairs};
use crate::search::Search;
use crate::work::{brief, exception, watched};

#[pyclass(frozen, module = "bitchart._native")]
pub struct Grammar(pub bitchart::Grammar);

#[pymethods]
impl Grammar {
    #[staticmethod]
    fn from_text(py: Python<'_>, text: String, how: Compiling) -> PyResult<Self> {
        let options = how.options()?;
        watched(py, &Cancel::new(), move || bitchart::Grammar::from_text_with(&text, &options))
            .map(Self)
    }

    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf, how: Compiling) -> PyResult<Self> {
        let options = how.options()?;
        watched(py, &Cancel::new(), move || bitchart::Grammar::load_with(path, &options)).map(Self)
    }

    #[staticmethod]
    fn load_reduction(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        watched(py, &Cancel::new(), move || Ok(Self(Reduction::load(path)?.grammar().clone())))
    }

    #[staticmethod]
    fn reduce(
        py: Python<'_>,
        a: &Matrix,
        b: &Matrix,
        form: &str,
        split: &str,
        d: Option<usize>,
    ) -> PyResult<(Self, Vec<String>)> {
        let options =
            ReduceOptions::new().form(arguments::form(form)?).split(arguments::split(split)?);
        let options = d.into_iter().fold(options, ReduceOptions::d);
        let a = a.0.clone();
        let b = b.0.clone();
        let reduction = watched(py, &Cancel::new(), move || Reduction::new(&a, &b, &options))?;
        Ok((Self(reduction.grammar().clone()), reduction.string()))
    }

    fn retrieve(&self, py: Python<'_>, via: &str) -> PyResult<Matrix> {
        let grammar = self.0.clone();
        let algorithm = arguments::algorithm("via", via)?;
        let cancel = Cancel::new();
        watched(py, &cancel.clone(), move || {
            grammar.to_reduction()?.retrieve_with(algorithm, &cancel)
        })
        .map(Matrix)
    }

    fn save(&self, py: Python<'_>, path: PathBuf, force: bool) -> PyResult<()> {
        brief(py, || GrammarWriter::create(path)?.force(force).write(&self.0))
    }

    fn to_text(&self, py: Python<'_>) -> PyResult<String> {
        brief(py, || self.0.to_text())
    }

    fn to_cnf(&self, py: Python<'_>, force: bool) -> PyResult<Self> {
        let grammar = self.0.clone();
        watched(py, &Cancel::new(), move || grammar.to_cnf(force)).map(Self)
    }

    fn start(&self) -> &str {
        self.0.start()
    }

    fn warnings(&self) -> Vec<String> {
        self.0.messages().iter().map(worded).collect()
    }

    fn notation(&self) -> Option<&'static str> {
        self.0.notation().map(Notation::name)
    }

    fn lexer(&self) -> Option<&'static str> {
        self.0.lexer().map(Lexer::name)
    }

    fn statistics(&self) -> (usize, u128, u128, u128, bool) {
        let Statistics { terminals, nonterminals, rules, size, weighted, .. } = self.0.statistics();
        (terminals, nonterminals, rules, size, weighted)
    }

    fn read_inputs(&self, py: Python<'_>, path: PathBuf, chars: bool) -> PyResult<Inputs> {
        let grammar = self.0.clone();
        let may_block = !path.is_file();
        let inputs = watched(py, &Cancel::new(), move || bitchart::Inputs::open(path, &grammar))?;
        Ok(Inputs { inputs: Arc::new(Mutex::new(inputs)), chars, may_block })
    }

    fn parse(&self, py: Python<'_>, input: Input, how: Parsing, ahead: Ahead) -> PyResult<Parse> {
        let cancel = Cancel::new();
        let parser =
            input.suit(&how.parser(&self.0)?).prepare_for(ahead.question()).cancel(&cancel);
        let worker = input.worker(&cancel);
        worker
            .clone()
            .work(py, move || Parse::new(parser.parse_input(&input.input)?, worker, ahead))
    }

    /// The parses in order, up to the first that fails, and then that one's exception.
    fn parse_all(
        &self,
        py: Python<'_>,
        inputs: Vec<Input>,
        how: Parsing,
        threads: usize,
        ahead: Ahead,
    ) -> PyResult<(Vec<Parse>, Option<PyErr>)> {
        let cancel = Cancel::new();
        let parser =
            how.parser(&self.0)?.prepare_for(ahead.question()).threads(threads).cancel(&cancel);
        let (parses, failure) = watched(py, &cancel.clone(), move || {
            let mut parses = Vec::new();
            let outcome = parser.in_order(
                inputs.iter().map(|it| it.input.clone()).collect(),
                // The parses outlive this call, so they must not hold the flag that a failure raises.
                |lent, numbered, reply| {
                    let input = &inputs[numbered.number() as usize - 1];
                    let parse = input.suit(lent).cancel(&cancel).parse_input(&input.input)?;
                    reply.send(Parse::new(parse, input.worker(&cancel), ahead)?, 0)
                },
                |ready| {
                    parses.extend(ready);
                    Ok(())
                },
            );
            Ok((parses, outcome.err()))
        })?;
        Ok((parses, failure.map(|error| exception(py, &error))))
    }

    fn prefixes(&self, py: Python<'_>, input: Input, how: Parsing) -> PyResult<Vec<&'static str>> {
        let cancel = Cancel::new();
        let parser = input.suit(&how.parser(&self.0)?).cancel(&cancel);
        input.worker(&cancel).work(py, move || {
            let mut states = Vec::new();
            parser.prefixes(&input.input, |_, prefix: Prefix| {
                states.push(prefix.name());
                bitchart::Result::<()>::Ok(())
            })?;
            Ok(states)
        })
    }

    fn search(
        &self,
        py: Python<'_>,
        tokens: Vec<String>,
        symbol: String,
        max_span: Option<usize>,
        how: Parsing,
    ) -> PyResult<Spans> {
        let cancel = Cancel::new();
        let parser = how.parser(&self.0)?.cancel(&cancel);
        let worker = Worker::for_size(tokens.len(), &cancel);
        worker.work(py, move || parser.search(tokens, &symbol, max_span).map(pairs))
    }

    /// Starts a search, and gives it with any warning about the input.
    fn start_search(
        &self,
        py: Python<'_>,
        input: Input,
        symbol: String,
        max_span: Option<usize>,
        how: Parsing,
    ) -> PyResult<(Search, Option<String>)> {
        let parser = input.suit(&how.parser(&self.0)?);
        let warning =
            brief(py, || self.0.check_symbol(&symbol).map(|()| parser.warning(&input.input)))?;
        let search = Search::start(parser, input.input, symbol, max_span)?;
        Ok((search, warning.as_ref().map(worded)))
    }
}
