//! Instruction counts of the hot paths, which noise cannot move. docs/regressions.md has the set-up.

use std::hint::black_box;
use std::sync::Arc;

use bitchart::internal::bench::inputs::{self, BALANCED, STATEMENTS};
use bitchart::internal::format::{bcg, grammars};
use bitchart::internal::grammar::{Grammar, Symbol, synthetic_text};
use bitchart::internal::matrix::{Matrix, Method, product_with};
use bitchart::internal::parse::{Algorithm, Count, Parser};
use bitchart::internal::reduction::{Options, Reduction};
use gungraun::{library_benchmark, library_benchmark_group, main};

/// Makes this thread rayon's only one, since Callgrind counts the calling thread alone.
fn alone<T>(make: impl FnOnce() -> T) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
    make()
}

fn input(
    text: &str,
    algorithm: Algorithm,
    make: fn(&Grammar) -> Vec<Vec<Symbol>>,
) -> (Parser, Vec<Vec<Symbol>>) {
    let mut parser = Parser::new(Arc::new(alone(|| grammars::compile(text)).unwrap().grammar));
    parser.algorithm = algorithm;
    let inputs = make(&parser.grammar().written);
    (parser, inputs)
}

#[library_benchmark]
#[bench::four_russians(alone(|| inputs::dense_dag(2048)), Method::FourRussians)]
#[bench::positions(alone(|| inputs::half_filling(2048)), Method::Positions)]
#[bench::gustavson(alone(|| inputs::five_a_row(20_000)), Method::Gustavson)]
fn kernel(a: Matrix, method: Method) -> Matrix {
    black_box(product_with(&a, &a, method))
}

#[library_benchmark]
#[bench::dense(alone(|| inputs::dense_dag(2048)))]
fn transpose(a: Matrix) -> Matrix {
    black_box(a.transposed())
}

#[library_benchmark]
#[bench::valiant(alone(|| inputs::dense_dag(2048)), Algorithm::Valiant)]
#[bench::cky(alone(|| inputs::dense_dag(2048)), Algorithm::Cky)]
fn reduction(a: Matrix, algorithm: Algorithm) -> Matrix {
    let reduction = Reduction::new(&a, &a, Options::default()).unwrap();
    black_box(reduction.retrieve(algorithm, &Default::default()).unwrap().0)
}

#[library_benchmark]
#[bench::text(synthetic_text(10_000, 1))]
fn compile(text: String) -> bcg::LoadedGrammar {
    black_box(grammars::compile(&text).unwrap())
}

#[library_benchmark]
#[bench::cky(input(BALANCED, Algorithm::Cky, |grammar| vec![inputs::balanced(grammar, 4096)]))]
#[bench::valiant(input(BALANCED, Algorithm::Valiant, |grammar| vec![inputs::balanced(grammar, 4096)]))]
#[bench::earley(input(&synthetic_text(10_000, 1), Algorithm::Earley, |grammar| inputs::sentences(grammar, 100)))]
fn recognise((mut parser, inputs): (Parser, Vec<Vec<Symbol>>)) {
    assert!(inputs.into_iter().all(|tokens| parser.parse(tokens).unwrap().accepted()));
}

#[library_benchmark]
#[bench::deterministic(input(STATEMENTS, Algorithm::Earley, |grammar| vec![inputs::statements(grammar, 20_000)]))]
fn count((mut parser, mut inputs): (Parser, Vec<Vec<Symbol>>)) {
    let parse = parser.parse(inputs.remove(0)).unwrap();
    assert_eq!(parse.forest().unwrap().count().unwrap(), Count::Finite(1u8.into()));
}

library_benchmark_group!(name = hot; benchmarks = kernel, transpose, reduction, compile, recognise, count);
main!(library_benchmark_groups = hot);
