//! The library as an outside program sees it: only the names at the crate's root.

mod advice;
mod files;
mod grammars;
mod inputs;
mod layers;
mod matrices;
mod operators;
mod parsing;
mod reach;
mod source_text;
mod sources;

use std::fmt::Debug;

use bitchart::*;

const ALGORITHMS: [Algorithm; 5] =
    [Algorithm::Auto, Algorithm::Cky, Algorithm::Valiant, Algorithm::Earley, Algorithm::Glr];

fn random(rows: usize, cols: usize, density: f64, seed: u64) -> Matrix {
    let mut rng = fastrand::Rng::with_seed(seed);
    let cells = (0..rows).flat_map(|i| (0..cols).map(move |j| (i, j)));
    Matrix::from_cells(rows, cols, cells.filter(|_| rng.f64() < density)).unwrap()
}

fn by_definition(a: &Matrix, b: &Matrix) -> Matrix {
    let cells = a.cells().flat_map(|(i, k)| {
        (0..b.cols()).filter(move |&j| b.get(k, j) == Some(true)).map(move |j| (i, j))
    });
    Matrix::from_cells(a.rows(), b.cols(), cells).unwrap()
}

#[track_caller]
fn assert_fails<T: Debug>(result: Result<T>, kind: ErrorKind, words: &str) {
    let error = result.unwrap_err();
    assert_eq!(error.kind(), kind, "{error}");
    assert!(error.to_string().contains(words), "{error}");
}

/// Taking one of these traits from a type would break callers, so this must compile for ever.
const _: () = {
    const fn shared<T: Send + Sync + Debug>() {}
    const fn cloned<T: Send + Sync + Debug + Clone>() {}
    shared::<(Error, Parse, Trees)>();
    cloned::<(Matrix, Format, ReadOptions, Cancel, ErrorKind)>();
    cloned::<(Multiplier, Job, Via, Resume, Progress, Stage, Report, Verdict)>();
    cloned::<(Grammar, Reduction, ReduceOptions, Form, Split)>();
    cloned::<(Parser, Algorithm, Count, Rejection, Tree, Node<'static>)>();
    shared::<(Source, Inputs, GrammarWriter, JobOutcome)>();
    cloned::<(Input, Choice, Prefix, Reason, Statistics, Summary, JobList, Forecast)>();
    cloned::<(Message, Advice, Lexer, Position, GrammarOptions)>();
    cloned::<(Reach, Closure, Paths, Query, Graph, Edge)>();
};
