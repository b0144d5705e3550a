//! What the fuzz targets do with whatever loads. An error is an answer; a panic or a hang is a fault.

use std::io::Cursor;
use std::sync::Arc;

use bitchart::internal::bits::memory::ReadBudget;
use bitchart::internal::format::bcm;
use bitchart::internal::format::container::{Container, repair_checksums};
use bitchart::internal::format::input::Source;
use bitchart::internal::format::matrices::{self, Format, ReadOptions};
use bitchart::internal::grammar::{Compiled, Symbol, Term};
use bitchart::internal::matrix::Matrix;
use bitchart::internal::parse::{Algorithm, Parser};
use bitchart::{Grammar, Graph, Paths, Reach, Result};

/// The bytes as they are, and with their checksums repaired to reach the code behind those.
pub fn with_repair(bytes: &[u8]) -> [Vec<u8>; 2] {
    let mut repaired = bytes.to_vec();
    repair_checksums(&mut repaired);
    [bytes.to_vec(), repaired]
}

/// Reads a matrix file under the options that its length picks.
pub fn read_matrix(bytes: &[u8], from: Option<Format>) -> Result<()> {
    let [structural, one_based, undirected, names] = [1, 2, 4, 8].map(|bit| bytes.len() & bit != 0);
    let options =
        ReadOptions { from, structural, one_based, undirected, names, ..ReadOptions::default() };
    let source = Source::from_reader("input".as_ref(), Cursor::new(bytes.to_vec()))?;
    let (_, stream) =
        matrices::decode(source, &options, &ReadBudget::unlimited(), &Default::default())?;
    let sides = [(&stream.labels.rows, stream.rows), (&stream.labels.cols, stream.cols)];
    assert!(sides.iter().all(|(names, len)| names.iter().all(|names| names.len() == *len)));
    check_matrix(&stream.into_matrix()?);
    Ok(())
}

/// Reads an edge list with labels, and counts its paths with matching brackets.
pub fn query_graph(bytes: &[u8]) -> Result<()> {
    let options = ReadOptions { names: bytes.len() & 1 != 0, ..ReadOptions::default() };
    let source = Source::from_reader("input".as_ref(), Cursor::new(bytes.to_vec()))?;
    let read =
        matrices::read_graph(source, &options, &ReadBudget::unlimited(), &Default::default())?;
    let edges = read.edges.iter().map(|edge| {
        (edge.source as usize, edge.target as usize, &read.labels.all()[edge.label as usize].name)
    });
    let graph = Graph::from_edges(read.side, edges).expect("every edge lies within the graph");
    let grammar = Grammar::from_text("S -> S S | 'a' | 'call_i' S 'call_r_i' |")?;
    let pairs = Reach::new().threads(1).count(Paths::new(&grammar, &graph).inverse("_r"))?;
    assert!(pairs.ones >= read.side as u64);
    Ok(())
}

/// Checks that a matrix keeps its invariants, by storing it and reading it back.
pub fn check_matrix(matrix: &Matrix) {
    assert!(matrix.cells().all(|(i, j)| i < matrix.rows() && j < matrix.cols()));
    assert_eq!(matrix.cells().count() as u64, matrix.ones());
    let stored = bcm::write(Vec::new(), matrix).unwrap();
    let container = Container::from_bytes(&stored, "copy", &bcm::FORMAT).unwrap();
    assert_eq!(&bcm::Reader::new(container).unwrap().matrix().unwrap(), matrix);
}

/// Asks every parser every question about `tokens`, and gives each parser's count of trees.
pub fn question(grammar: &Arc<Compiled>, tokens: &[Symbol]) -> Vec<Option<String>> {
    Algorithm::all().map(|algorithm| ask(grammar, tokens, algorithm).ok()).collect()
}

fn ask(grammar: &Arc<Compiled>, tokens: &[Symbol], algorithm: Algorithm) -> Result<String> {
    let start = Term::Plain(grammar.written.start);
    let mut parser = Parser::new(Arc::clone(grammar));
    parser.algorithm = algorithm;
    parser.search(tokens, start, Some(3), |_, _| Result::<()>::Ok(()))?;
    let parse = parser.parse(tokens.to_vec())?;
    // The rest spells compact rules out, which is slow but no fault when there are many.
    if grammar.written.expanded_size().0 > 2000 {
        return Ok(parse.accepted().to_string());
    }
    parse.rejection()?;
    parse.constituents(start)?.for_each(drop);
    parse.best()?;
    parse.trees()?.take(3).try_for_each(|tree| tree.map(drop))?;
    Ok(parse.count()?.to_string())
}

/// A few short inputs: none, a word, every word, and what the first rules derive.
pub fn inputs(grammar: &Compiled) -> [Vec<Symbol>; 4] {
    let written = &grammar.written;
    let words: Vec<_> = (0..written.terminals.min(6) as u32).map(Symbol).collect();
    let mut derived = Vec::new();
    let mut open = vec![written.start];
    for turn in 0..24 {
        let Some(symbol) = open.pop() else { break };
        let steps = &grammar.steps[symbol];
        derived.extend(written.is_terminal(symbol).then_some(symbol));
        // The first rule once, and then the last, which tends to end a recursion.
        let step = if turn == 0 { steps.first() } else { steps.last() };
        open.extend(
            step.iter().flat_map(|step| [step.right, step.left]).filter(|&it| it != Symbol::NONE),
        );
    }
    [Vec::new(), words.iter().take(1).copied().collect(), words, derived]
}
