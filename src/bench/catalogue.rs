//! The workloads. A name stands for the same work in every release: new work gets a new name.

use std::fs::File;
use std::path::PathBuf;
use std::sync::Arc;

use num_bigint::BigUint;

use super::files::{file_to_file, scratch};
use super::inputs::{self, BALANCED, STATEMENTS};
use super::workload::{Trial, Workload, check, trial};
use super::{ambiguity, languages, reaching, shapes, sources};
use crate::Result;
use crate::batch::{self, Control, Job, Verdict};
use crate::format::matrices::{self, ReadOptions};
use crate::format::sentences::Sentences;
use crate::format::{bcg, bcm, grammars};
use crate::grammar::scanning::Lexer;
use crate::grammar::{Compiled, Symbol, Term, synthetic_text};
use crate::matrix::{self, Matrix, Method, reference};
use crate::parse::{Algorithm, Count, Parser, Question};
use crate::reduction::{self, Reduction};
use crate::text::{Folding, Lexicon, Tokenizer};

/// A name, a quick and a full size, and the way to prepare one size.
type SizedWorkload = (&'static str, [usize; 2], fn(usize) -> Result<Trial>);

#[rustfmt::skip]
const CATALOGUE: &[SizedWorkload] = &[
    ("kernel/transpose", [4096, 16384], transposition),
    ("kernel/four-russians", [4096, 16384], |m| kernel(inputs::dense_dag(m), Method::FourRussians)),
    ("kernel/positions", [4096, 16384], |m| kernel(inputs::half_filling(m), Method::Positions)),
    ("kernel/gustavson", [40_000, 1_000_000], |m| kernel(inputs::five_a_row(m), Method::Gustavson)),
    ("reduction/valiant", [4096, 16384], |m| reduced(inputs::dense_dag(m), Algorithm::Valiant)),
    ("reduction/cky", [4096, 16384], |m| reduced(inputs::dense_dag(m), Algorithm::Cky)),
    ("reduction/earley", [1024, 4096], |m| reduced(inputs::dense_dag(m), Algorithm::Earley)),
    ("reduction/glr", [1024, 4096], |m| reduced(inputs::dense_dag(m), Algorithm::Glr)),
    ("reduction/sparse", [40_000, 1_000_000], |m| reduced(inputs::five_a_row(m), Algorithm::Valiant)),
    ("files/streamed", [3072, 16384], streamed),
    ("kernel/nothing-to-skip", [4096, 16384], shapes::nothing_to_skip_by_tables),
    ("files/nothing-to-skip", [4096, 16384], shapes::nothing_to_skip),
    ("files/empty-columns", [4096, 16384], shapes::empty_columns),
    ("files/mesh", [40_000, 1_000_000], shapes::squared_mesh),
    ("files/eight-columns", [100_000, 1_000_000], shapes::eight_columns),
    ("files/shuffled-rows", [100_000, 1_000_000], shapes::shuffled_rows),
    ("files/few-rows", [200_000, 1_000_000], shapes::few_rows),
    ("files/verify", [200_000, 2_000_000], shapes::verifying),
    ("memory/small", [20_000, 60_000], shapes::small),
    ("grammar/compile", [10_000, 100_000], compiling),
    ("grammar/reload", [100_000, 1_000_000], reloading),
    ("parse/short/earley", [80, 2000], |count| short(count, Algorithm::Earley)),
    ("parse/short/cky", [15, 400], |count| short(count, Algorithm::Cky)),
    ("parse/ambiguous/cky", [6144, 16384], |length| ambiguous(length, Algorithm::Cky)),
    ("parse/ambiguous/valiant", [6144, 16384], |length| ambiguous(length, Algorithm::Valiant)),
    ("parse/deterministic", [20_000, 1_000_000], deterministic),
    ("parse/program/yes", [100_000, 1_000_000], languages::recognising),
    ("parse/program/unresolved", [100_000, 1_000_000], languages::unresolved),
    ("parse/program/tree", [20_000, 1_000_000], languages::printing),
    ("parse/program/count", [20_000, 1_000_000], languages::counting),
    ("parse/count", [80, 300], counting),
    ("parse/folding/best", [400, 1500], |length| ambiguity::folding(length, Question::Best)),
    ("parse/folding/count", [150, 600], |length| ambiguity::folding(length, Question::Count)),
    ("parse/treebank/best", [10, 100], |count| ambiguity::treebank(count, Question::Best)),
    ("parse/treebank/count", [5, 100], |count| ambiguity::treebank(count, Question::Count)),
    ("parse/tails", [10_000, 1_000_000], tails),
    ("parse/search", [20_000, 1_000_000], searching),
    ("closure/count", [20_000, 200_000], reaching::counted),
    ("closure/rows", [8192, 32768], reaching::closed),
    ("paths/alias", [2000, 16_000], reaching::alias),
    ("paths/flow", [20_000, 1_000_000], reaching::flow),
    ("paths/one-source", [50_000, 1_000_000], reaching::one_source),
    ("source/json", [400_000, 4_000_000], |bytes| sources::json(bytes, Lexer::Contextual)),
    ("source/json/dynamic", [40_000, 1_000_000], |bytes| sources::json(bytes, Lexer::Dynamic)),
    ("source/indented", [400_000, 4_000_000], |bytes| sources::script(bytes, 1)),
    ("source/loading", [10, 100], |times| sources::script(100, times)),
];

/// The built-in workloads: those that take milliseconds, and unless `quick` the larger ones too.
pub fn built_in(quick: bool) -> Vec<Workload> {
    let sizes = if quick { 1 } else { 2 };
    let sized = |&(name, all, prepare): &SizedWorkload| {
        all.into_iter()
            .take(sizes)
            .map(move |size| Workload::new(format!("{name}/{size}"), move || prepare(size)))
    };
    CATALOGUE.iter().flat_map(sized).collect()
}

fn transposition(m: usize) -> Result<Trial> {
    let a = inputs::dense_dag(m);
    let want = Matrix::from_fn(m, m, |i, j| a.get(j, i));
    Ok(trial(move || Ok(a.transposed()), move |got| Ok(got == want)))
}

/// Squares `a` by `work`.
fn square(a: Matrix, work: impl Fn(&Matrix) -> Result<Matrix> + 'static) -> Result<Trial> {
    let want = reference::row_unions(&a, &a);
    Ok(trial(move || work(&a), move |got| Ok(got == want)))
}

fn kernel(a: Matrix, method: Method) -> Result<Trial> {
    square(a, move |a| Ok(matrix::product_with(a, a, method)))
}

fn reduced(a: Matrix, algorithm: Algorithm) -> Result<Trial> {
    square(a, move |a| {
        let reduction = Reduction::new(a, a, reduction::Options::default())?;
        let (product, _) = reduction.retrieve(algorithm, &Default::default())?;
        Ok(product)
    })
}

fn streamed(m: usize) -> Result<Trial> {
    let folder = scratch()?;
    let a = inputs::dense_dag(m);
    let path = folder.path().join("a.bcm");
    bcm::write(File::create(&path)?, &a)?;
    let options = batch::Options { memory: Some(64 << 20), ..batch::Options::default() };
    Ok(file_to_file([&path, &path], options, folder, reference::row_unions(&a, &a)))
}

fn compiling(rules: usize) -> Result<Trial> {
    let text = synthetic_text(rules, 1);
    let sentences = inputs::sentences(&grammars::compile(&text)?.grammar.written, 3);
    Ok(trial(
        move || grammars::compile(&text),
        move |loaded| accepts_all(loaded.grammar, &sentences),
    ))
}

fn reloading(rules: usize) -> Result<Trial> {
    let folder = scratch()?;
    let grammar = grammars::compile(&synthetic_text(rules, 1))?.grammar;
    bcg::write(File::create(folder.path().join("g.bcg"))?, &grammar, None)?;
    let sentences = inputs::sentences(&grammar.written, 3);
    Ok(trial(
        move || grammars::load(&folder.path().join("g.bcg"), &Default::default()),
        move |loaded| accepts_all(loaded.grammar, &sentences),
    ))
}

fn accepts_all(grammar: Compiled, sentences: &[Vec<Symbol>]) -> Result<bool> {
    Ok(!answers(&mut Parser::new(Arc::new(grammar)), sentences)?.contains(&false))
}

fn answers(parser: &mut Parser, inputs: &[Vec<Symbol>]) -> Result<Vec<bool>> {
    inputs.iter().map(|tokens| Ok(parser.parse(tokens.clone())?.accepted())).collect()
}

fn parser(text: &str, algorithm: Algorithm) -> Result<Parser> {
    let mut parser = Parser::new(Arc::new(grammars::compile(text)?.grammar));
    parser.algorithm = algorithm;
    Ok(parser)
}

fn recognising(mut parser: Parser, inputs: Vec<Vec<Symbol>>, want: Vec<bool>) -> Result<Trial> {
    Ok(trial(move || answers(&mut parser, &inputs), move |got| Ok(got == want)))
}

/// `count` short sentences of a large grammar, of which the first is spoiled.
fn short(count: usize, algorithm: Algorithm) -> Result<Trial> {
    let parser = parser(&synthetic_text(10_000, 1), algorithm)?;
    let mut sentences = inputs::sentences(&parser.grammar().written, count);
    sentences[0].push(Symbol::NONE);
    recognising(parser, sentences, (0..count).map(|number| number > 0).collect())
}

/// The chart of a long balanced string. It must show which of the prefixes are balanced.
fn ambiguous(length: usize, algorithm: Algorithm) -> Result<Trial> {
    let mut parser = parser(BALANCED, algorithm)?;
    let start = parser.grammar().written.start;
    let tokens = inputs::balanced(&parser.grammar().written, length);
    let heights = heights(&tokens);
    Ok(trial(
        move || parser.parse(tokens.clone()),
        move |parse| {
            for (end, &height) in (1..=length).zip(&heights[1..]) {
                if parse.derives(Term::Plain(start), 0, end)? != (height == 0) {
                    return Ok(false);
                }
            }
            Ok(true)
        },
    ))
}

/// For each position, how many more of the first token than of the other come before it.
fn heights(tokens: &[Symbol]) -> Vec<i64> {
    let steps = tokens.iter().scan(0, |height, token| {
        *height += if *token == tokens[0] { 1 } else { -1 };
        Some(*height)
    });
    std::iter::once(0).chain(steps).collect()
}

fn count_of(mut parser: Parser, tokens: Vec<Symbol>, want: BigUint) -> Result<Trial> {
    let want = Count::Finite(want);
    Ok(trial(move || parser.parse(tokens.clone())?.count(), move |got| Ok(got == want)))
}

fn deterministic(length: usize) -> Result<Trial> {
    let parser = parser(STATEMENTS, Algorithm::Auto)?;
    let tokens = inputs::statements(&parser.grammar().written, length);
    count_of(parser, tokens, 1u8.into())
}

fn counting(length: usize) -> Result<Trial> {
    let parser = parser("S -> S S | 'a'", Algorithm::Auto)?;
    let tokens = vec![parser.grammar().written.token("a"); length];
    let catalan = (1..length).fold(BigUint::from(1u8), |count, n| count * (4 * n - 2) / (n + 1));
    count_of(parser, tokens, catalan)
}

/// A right-recursive list, in which the space before each comma might be the one behind the list.
fn tails(length: usize) -> Result<Trial> {
    let parser = parser("L -> 'x' W ',' W L W | 'x'\nW -> '_' W |", Algorithm::Earley)?;
    let item = ["x", "_", ",", "_"].map(|word| parser.grammar().written.token(word));
    count_of(parser, item.into_iter().cycle().take(length / 4 * 4 + 1).collect(), 1u8.into())
}

fn searching(length: usize) -> Result<Trial> {
    const MAX_SPAN: usize = 100;
    let mut parser = parser(BALANCED, Algorithm::Auto)?;
    let start = parser.grammar().written.start;
    let tokens = inputs::balanced(&parser.grammar().written, length);
    let heights = heights(&tokens);
    // A span is balanced if it ends at the height where it starts.
    let spans_from = |at: usize| {
        heights[at + 1..].iter().take(MAX_SPAN).filter(|&&height| height == heights[at]).count()
    };
    let want: usize = (0..length).map(spans_from).sum();
    let search = move || {
        let mut found = 0;
        parser.search::<crate::Error>(&tokens, Term::Plain(start), Some(MAX_SPAN), |_, _| {
            found += 1;
            Ok(())
        })?;
        Ok(found)
    };
    Ok(trial(search, move |found| Ok(found == want)))
}

/// A user's product, file to file. The first result is verified, and each later one must equal it.
pub fn own_product(a: PathBuf, b: PathBuf) -> Workload {
    Workload::new(format!("own/product/{}/{}", a.display(), b.display()), move || {
        let folder = scratch()?;
        let options = batch::Options::default();
        let job = Job::new(&a, &b, folder.path().join("first.bcm"));
        batch::multiply(&job, &options, Control::default())?;
        let verdict = batch::verify(&job, &options, Control::default())?;
        check(verdict == Verdict::Right)?;
        let want = matrices::read(&job.out, &ReadOptions::default(), &Default::default())?.matrix;
        Ok(file_to_file([&a, &b], options, folder, want))
    })
}

/// A user's inputs, recognised one after another. Another parser gives the right answers, where a
/// full chart is affordable.
pub fn own_parse(grammar: PathBuf, input: PathBuf) -> Workload {
    const LONGEST_FOR_CKY: usize = 20_000;
    Workload::new(format!("own/parse/{}/{}", grammar.display(), input.display()), move || {
        let grammar = Arc::new(grammars::load(&grammar, &Default::default())?.grammar);
        let lexicon = Arc::new(Lexicon::new(Arc::clone(&grammar), Folding::default()));
        let mut sentences = Sentences::open(&input, &grammar.written)?;
        let inputs =
            std::iter::from_fn(|| sentences.read().transpose()).collect::<Result<Vec<_>>>()?;
        if grammar.written.scanning.is_some() {
            return sources::own(grammar, &inputs);
        }
        let inputs = inputs.iter().map(|input| Tokenizer::by_words(input, &lexicon).tokens());
        let inputs = inputs.collect::<Result<Vec<_>>>()?;
        let mut judge = Parser::new(Arc::clone(&grammar));
        judge.algorithm = if inputs.iter().all(|tokens| tokens.len() <= LONGEST_FOR_CKY) {
            Algorithm::Cky
        } else {
            Algorithm::Auto
        };
        let want = answers(&mut judge, &inputs)?;
        recognising(Parser::new(Arc::clone(&grammar)), inputs, want)
    })
}
