use std::collections::BTreeSet;
use std::sync::Arc;

use fastrand::Rng;

use super::*;
use crate::ErrorKind;
use crate::bits::level::at_every_level;
use crate::grammar::testing::{compiled, random_rules};
use crate::grammar::{Builder, Term};
use crate::matrix::Matrix;
use crate::parse::Parser;
use crate::reach::testing::{collected, context};

type Pairs = BTreeSet<(usize, usize)>;
type Edges = Vec<(u32, u32, String)>;

const INDICES: [&str; 3] = ["0", "1", "2"];

/// Rules such as `S: a S b; S:`, in which a capital starts a nonterminal.
fn split(rules: &str) -> Vec<Vec<&str>> {
    rules
        .split(';')
        .map(|rule| rule.split([':', ' ']).filter(|it| !it.is_empty()).collect())
        .collect()
}

fn grammar(rules: &str) -> Compiled {
    let mut builder = Builder::default();
    let start = builder.nonterminal("S");
    for rule in split(rules) {
        let symbol = |name: &&str| {
            if name.starts_with(char::is_uppercase) {
                builder.nonterminal(name)
            } else {
                builder.terminal(name)
            }
        };
        let symbols = Vec::from_iter(rule.iter().map(symbol));
        builder.rule(symbols[0], &symbols[1..], None);
    }
    Compiled::new(builder.finish(start)).unwrap()
}

fn graph(side: usize, edges: &Edges) -> Graph {
    let mut labels = LabelList::default();
    let edge = |(source, target, label): &(u32, u32, String)| Edge {
        source: *source,
        target: *target,
        label: labels.place(label, None),
    };
    let edges = edges.iter().map(edge).collect();
    Graph { side, names: Default::default(), labels, edges }
}

/// Spells out each rule for each index, and applies them all until nothing changes.
fn by_definition(rules: &str, side: usize, edges: &Edges) -> Pairs {
    let stride = side.div_ceil(64);
    let mut known = std::collections::HashMap::<String, Vec<Vec<u64>>>::new();
    let empty = vec![vec![0u64; stride]; side];
    for (source, target, label) in edges {
        let rows = known.entry(label.clone()).or_insert_with(|| empty.clone());
        rows[*source as usize][*target as usize / 64] |= 1 << (target % 64);
    }
    let members = |row: &[u64]| Vec::from_iter(crate::bits::row::ones(row));
    let or =
        |to: &mut [u64], from: &[u64]| to.iter_mut().zip(from).for_each(|(to, from)| *to |= from);
    let spelled = split(rules).into_iter().flat_map(|rule| {
        INDICES.map(|index| {
            Vec::from_iter(rule.iter().map(|it| it.replace("_i", &format!("_{index}"))))
        })
    });
    let spelled = BTreeSet::from_iter(spelled);
    loop {
        let before = known.clone();
        for (rule, source) in spelled.iter().flat_map(|rule| (0..side).map(move |it| (rule, it))) {
            let mut reached = vec![0; stride];
            reached[source / 64] = 1 << (source % 64);
            for rows in rule[1..].iter().map(|symbol| known.get(symbol).unwrap_or(&empty)) {
                let from = members(&std::mem::replace(&mut reached, vec![0; stride]));
                from.into_iter().for_each(|vertex| or(&mut reached, &rows[vertex]));
            }
            or(
                &mut known.entry(rule[0].clone()).or_insert_with(|| empty.clone())[source],
                &reached,
            );
        }
        if known == before {
            let rows = known.get("S").unwrap_or(&empty).iter().enumerate();
            return rows
                .flat_map(|(i, row)| members(row).into_iter().map(move |j| (i, j)))
                .collect();
        }
    }
}

fn answer(query: &Query<'_>, sources: Option<&[u32]>) -> Matrix {
    let context = context(1 << 30);
    let got = collected(query.graph.side, |sink| query.write(sources, context, sink));
    assert_eq!(got.rows(), query.graph.side);
    assert_eq!(query.count(sources, context).unwrap(), got.ones());
    got
}

/// Checks all pairs, the pairs from some sources, and a few witnesses.
fn check(rules: &str, side: usize, edges: &Edges, rng: &mut Rng) {
    let grammar = grammar(rules);
    let graph = graph(side, edges);
    let want = by_definition(rules, side, edges);
    let query = Query::new(&grammar, &graph, None);
    let case = format!("{rules} on {:?}", &edges[..edges.len().min(40)]);
    assert!(Pairs::from_iter(answer(&query, None).cells()) == want, "{case}");

    let sources = Vec::from_iter((0..side as u32).filter(|_| rng.usize(..side) < 2));
    let from_those =
        want.iter().copied().filter(|pair| sources.binary_search(&(pair.0 as u32)).is_ok());
    assert!(answer(&query, Some(&sources)).cells().eq(from_those), "from {sources:?}: {case}");

    for (from, to) in
        rng.choose_multiple(want.iter().copied(), 2).into_iter().chain([(0, side - 1)])
    {
        let path = query.witness(from as u32, to as u32, context(1 << 30)).unwrap();
        assert_eq!(path.is_some(), want.contains(&(from, to)), "{from} to {to}: {case}");
        let Some(path) = path else { continue };
        assert!(path.iter().all(|edge| edges.contains(edge)), "{path:?}: {case}");
        let starts = path.iter().map(|edge| edge.0).chain([to as u32]);
        assert!(
            starts.eq([from as u32].into_iter().chain(path.iter().map(|edge| edge.1))),
            "{case}"
        );
        let line = path.iter().zip(0..).map(|(edge, at)| (at, at + 1, edge.2.clone())).collect();
        assert!(
            by_definition(rules, path.len() + 1, &line).contains(&(0, path.len())),
            "{path:?}: {case}"
        );
    }
}

fn random_edges(side: usize, count: usize, labels: &[&str], rng: &mut Rng) -> Edges {
    let edge = |_| {
        let label =
            labels[rng.usize(..labels.len())].replace("_i", &format!("_{}", rng.usize(..3)));
        (rng.u32(..side as u32), rng.u32(..side as u32), label)
    };
    (0..count).map(edge).collect()
}

fn random_grammar(symbols: &[&str], rng: &mut Rng) -> String {
    let heads = Vec::from_iter(symbols.iter().filter(|it| it.starts_with(char::is_uppercase)));
    let rule = |_| {
        let head = heads[rng.usize(..heads.len())];
        let length = [0, 1, 1, 1, 2, 2, 2, 2, 3, 4][rng.usize(..10)];
        // Rules that repeat their own head are the ones that are rewritten.
        let symbol = |_| if rng.u8(..5) == 0 { *head } else { symbols[rng.usize(..symbols.len())] };
        format!("{head}: {}", Vec::from_iter((0..length).map(symbol)).join(" "))
    };
    Vec::from_iter((0..9).map(rule)).join("; ")
}

#[test]
fn random_grammars_agree_with_the_definition() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..400 {
        let rules = random_grammar(&["S", "A", "B", "a", "b"], &mut rng);
        let side = rng.usize(1..12);
        let edges = random_edges(side, rng.usize(..2 * side), &["a", "b", "c"], &mut rng);
        check(&rules, side, &edges, &mut rng);
    }
}

#[test]
fn random_grammars_with_indices_agree_with_the_definition() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..300 {
        let rules = random_grammar(&["S", "S", "A", "B_i", "a", "o_i", "c_i", "c_1"], &mut rng);
        let side = rng.usize(1..10);
        let edges = random_edges(side, rng.usize(..3 * side), &["a", "o_i", "c_i"], &mut rng);
        check(&rules, side, &edges, &mut rng);
    }
}

/// One grammar for each way in which the plan or the solver treats a repetition.
const SHAPES: [&str; 11] = [
    "S: S S; S: a; S: o_i S c_i; S:",
    "S: B S; S: S A; S: o_i S c_i; S:; A: A A; A: a; A:; B: B B; B: b; B: b S",
    "S: a S; S: b",
    "S: S a; S: b",
    "S: a S b; S: a b",
    "S: b A; A: A a; A:",
    "S: A b B; A: a A; A: a; B: B a b; B: a b",
    "S: a A; A: b S; A: o_i",
    "S: S S; S: a S; S: S b; S: c_i",
    "S: X_i c_i; X_i: X_i a; X_i: o_i",
    "S: o_i X_i; X_i: a S c_i; X_i: c_i",
];

#[test]
fn repetitions_agree_with_the_definition_on_either_side_of_a_word() {
    let mut rng = Rng::with_seed(3);
    for (rules, side) in
        SHAPES.iter().flat_map(|rules| [7, 63, 64, 65, 130].map(|side| (rules, side)))
    {
        let edges = random_edges(side, 3 * side, &["a", "a", "b", "o_i", "c_i"], &mut rng);
        check(rules, side, &edges, &mut rng);
    }
}

#[test]
fn work_that_is_shared_among_threads_agrees_too() {
    let side = 1200;
    let mut rng = Rng::with_seed(4);
    let edges = random_edges(side, 4 * side, &["a", "a", "b", "o_i", "c_i"], &mut rng);
    for rules in [SHAPES[10], "S: B S; S: S A; S: o_i c_i; A: A A; A: a; B: b"] {
        let grammar = grammar(rules);
        let graph = graph(side, &edges);
        let want =
            by_definition(rules, side, &edges).into_iter().map(|(i, j)| (i as u32, j as u32));
        let want = Matrix::from_cells(side, side, want.collect());
        let query = Query::new(&grammar, &graph, None);
        at_every_level(|| {
            assert_eq!(collected(side, |sink| query.write(None, context(1 << 30), sink)), want)
        });
        // With this many sources the rules are not unfolded.
        assert_eq!(answer(&query, Some(&Vec::from_iter(0..side as u32))), want);
    }
}

#[test]
fn on_one_path_the_pairs_are_the_parsers_spans() {
    let mut rng = Rng::with_seed(5);
    for _ in 0..200 {
        let grammar = Arc::new(compiled(&random_rules(&mut rng)));
        let words = Vec::from_iter((0..rng.usize(..14)).map(|_| ["a", "b"][rng.usize(..2)]));
        let graph = graph(
            words.len() + 1,
            &words.iter().zip(0..).map(|(&it, at)| (at, at + 1, it.into())).collect(),
        );
        let tokens = Vec::from_iter(words.iter().map(|word| grammar.written.token(word)));
        let mut parser = Parser::new(Arc::clone(&grammar));
        parser.algorithm = crate::parse::Algorithm::Cky;
        let parse = parser.parse(tokens).unwrap();
        let start = Term::Plain(grammar.written.start);
        let spans = (0..graph.side).flat_map(|i| (i..graph.side).map(move |j| (i, j)));
        let spans = spans.filter(|&(i, j)| parse.derives(start, i, j).unwrap());
        assert!(answer(&Query::new(&grammar, &graph, None), None).cells().eq(spans), "{words:?}");
    }
}

/// A chain of `a`, with one `b` at each end.
fn chain(length: u32) -> Graph {
    let label = |at| if at == 0 || at + 1 == length { "b" } else { "a" };
    graph(length as usize + 1, &(0..length).map(|at| (at, at + 1, label(at).into())).collect())
}

/// The closure of this chain would take over 100 MiB as bits.
#[test]
fn few_answers_take_little_memory() {
    let length = 40_000;
    let context = context(48 << 20);
    let graph = chain(length);
    let count = |rules, sources| Query::new(&grammar(rules), &graph, None).count(sources, context);
    let inner = u64::from(length) - 2;
    let one = Some(&[1][..]);
    assert_eq!(count("S: b A; A: A A; A: a", None).unwrap(), inner);
    assert_eq!(count("S: A b; A: A a; A: a", None).unwrap(), inner);
    assert_eq!(count("S: a S; S: a", one).unwrap(), inner);
    assert_eq!(count("S: a A; A: a S; A: a", one).unwrap(), inner / 2);
    assert_eq!(count("S: A A; A: A a; A: a", one).unwrap(), inner - 1);

    let error = count("S: a S; S: a", None).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Memory);
    assert!(error.to_string().contains("the fixed point has grown to"), "{error}");
    assert!(error.message().advice().any(|it| it == Advice::Sources));
}

#[test]
fn indices_cost_by_their_edges() {
    let calls = 20_000;
    let edges = (0..calls)
        .flat_map(|i| [(i + 1, 0, format!("o_{i}")), (0, calls + i + 1, format!("c_{i}"))]);
    let grammar = grammar(SHAPES[0]);
    let graph = graph(2 * calls as usize + 1, &edges.collect());
    let count = Query::new(&grammar, &graph, None).count(None, context(48 << 20)).unwrap();
    assert_eq!(count, u64::from(calls) + graph.side as u64);
}

#[test]
fn unused_ids_cost_nothing_but_are_joined_by_an_empty_rule() {
    let side = u32::MAX as usize;
    let u = 5;
    let v = 4_000_000_000;
    let graph = graph(side, &vec![(v, u, "a".into())]);
    let plus = grammar("S: S S; S: a");
    let star = grammar("S: S a; S:");
    assert!(answer(&Query::new(&plus, &graph, None), None).cells().eq([(v as usize, 5)]));
    let query = Query::new(&star, &graph, None);
    assert_eq!(query.count(None, context(32 << 20)).unwrap(), side as u64 + 1);
    let want = [(9, 9), (v as usize, 5), (v as usize, v as usize)];
    assert!(answer(&query, Some(&[9, v])).cells().eq(want));
}

#[test]
fn reverses_keep_their_indices_at_the_end() {
    let mut graph = graph(4, &vec![(0, 1, "load_7".into()), (2, 1, "load_8".into())]);
    graph.edges.push(Edge { source: 3, target: 1, label: graph.labels.place("load_i", Some("7")) });
    graph.edges.push(Edge {
        source: 2,
        target: 1,
        label: graph.labels.place("load_8", Some("note")),
    });
    graph.edges.swap_remove(1);
    let grammar = grammar("S: load_i load_r_i; S: load_8 missing");
    let query = Query::new(&grammar, &graph, Some("_r"));
    assert!(answer(&query, None).cells().eq([(0, 0), (0, 3), (2, 2), (3, 0), (3, 3)]));
    let path = query.witness(0, 3, context(1 << 30)).unwrap().unwrap();
    assert_eq!(path, [(0, 1, "load_7".into()), (1, 3, "load_r_7".into())]);
    assert_eq!(
        query.warnings().next().unwrap().to_string(),
        "the terminal `missing` labels no edge"
    );
    let forward = Query::new(&grammar, &graph, None).warnings().next().unwrap();
    assert!(forward.advice().eq([Advice::Inverse]), "{forward}");
}

#[test]
fn a_witness_that_is_exponentially_long_is_refused() {
    let doubling = (0..40).map(|level| format!("A{}: A{level} A{level}; ", level + 1));
    let grammar = grammar(&(String::from_iter(doubling) + "A0: a; S: A40"));
    let graph = graph(1, &vec![(0, 0, "a".into())]);
    let error = Query::new(&grammar, &graph, None).witness(0, 0, context(8 << 20)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Memory);
}
