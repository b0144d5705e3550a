use std::collections::BTreeSet;

use fastrand::Rng;

use super::*;
use crate::bits::Line;
use crate::bits::level::at_every_level;
use crate::grammar::testing::compiled;
use crate::grammar::{Builder, Family, Fan, Grammar, Place};
use crate::matrix::Matrix;

const ORDERS: [Order; 2] = [Order::Cky, Order::Valiant];

type Spans = BTreeSet<(Symbol, usize, usize)>;

/// What the written rules derive, by applying them to each start until nothing changes.
fn reference(grammar: &Grammar, tokens: &[Symbol]) -> Spans {
    let positions = tokens.len() + 1;
    let mut ends = vec![vec![BTreeSet::new(); positions]; grammar.symbols()];
    for (start, token) in tokens.iter().enumerate().filter(|(_, token)| **token != Symbol::NONE) {
        ends[token.index()][start].insert(start + 1);
    }
    for start in (0..positions).rev() {
        let mut changed = true;
        while changed {
            changed = false;
            for rule in grammar.rules() {
                let reached = rule.body.iter().fold(BTreeSet::from([start]), |splits, symbol| {
                    splits.iter().flat_map(|&split| &ends[symbol.index()][split]).copied().collect()
                });
                for end in reached {
                    changed |= ends[rule.head.index()][start].insert(end);
                }
            }
        }
    }
    spans(grammar, tokens, |symbol, start| {
        ends[symbol.index()][start].range(start + 1..).copied().collect()
    })
}

fn spans(
    grammar: &Grammar,
    tokens: &[Symbol],
    ends: impl Fn(Symbol, usize) -> Vec<usize>,
) -> Spans {
    let mut spans = Spans::new();
    for symbol in (0..grammar.symbols() as u32).map(Symbol) {
        for start in 0..tokens.len() {
            spans.extend(ends(symbol, start).into_iter().map(|end| (symbol, start, end)));
        }
    }
    spans
}

/// The spans in a chart with tiles of `L`. It also checks that `derives` agrees with `ends`.
fn found<L: Lanes>(grammar: &Compiled, tokens: &[Symbol], max_span: usize, order: Order) -> Spans {
    let chart =
        fill::<L>(grammar, tokens, max_span, order, Vec::new(), &ParseLimits::default()).unwrap();
    let found =
        spans(&grammar.written, tokens, |symbol, start| chart.ends(symbol, start).collect());
    let symbol = grammar.written.start;
    for start in 0..tokens.len() {
        for end in [1, 2, 63, 64, 65].map(|length| start + length) {
            assert_eq!(chart.derives(symbol, start, end), found.contains(&(symbol, start, end)));
        }
    }
    found
}

fn random_rules(rng: &mut Rng) -> String {
    let mut rule = |_| {
        let body: String = (0..rng.choice([0, 1, 2, 2, 2, 3, 4]).unwrap())
            .map(|_| rng.choice(*b"SABab").unwrap() as char)
            .collect();
        format!(" {}:{body}", rng.choice(['S', 'A', 'B']).unwrap())
    };
    format!("S:AB A:a B:b{}", (0..4).map(&mut rule).collect::<String>())
}

fn random_tokens(grammar: &Compiled, length: usize, rng: &mut Rng) -> Vec<Symbol> {
    (0..length).map(|_| grammar.written.token(rng.choice(["a", "b"]).unwrap())).collect()
}

fn whole(grammar: &Compiled, tokens: &[Symbol], order: Order) -> Result<TileChart> {
    chart(grammar, tokens, usize::MAX, order, Vec::new(), &ParseLimits::default())
}

#[test]
fn both_orders_agree_with_the_reference_on_random_grammars() {
    let mut rng = Rng::with_seed(1);
    for length in (0..150).map(|case| case % 12).chain([63, 64, 65, 127, 128, 129]) {
        let rules = random_rules(&mut rng);
        let grammar = compiled(&rules);
        let mut tokens = random_tokens(&grammar, length, &mut rng);
        if length == 7 {
            tokens[3] = Symbol::NONE;
        }
        let want = reference(&grammar.written, &tokens);
        for order in ORDERS {
            assert_eq!(
                found::<u64>(&grammar, &tokens, length, order),
                want,
                "{rules} {order:?} {length}"
            );
            assert_eq!(
                found::<Line>(&grammar, &tokens, length, order),
                want,
                "{rules} {order:?} {length}"
            );
        }
    }
}

const BALANCED: &str = "S:SS S:aSb S:bSa S:ab S:ba";

#[test]
fn long_inputs_are_right_either_side_of_a_wide_tile_at_every_level() {
    let grammar = compiled(BALANCED);
    for length in [511, 512, 513, 1600] {
        let tokens = random_tokens(&grammar, length, &mut Rng::with_seed(length as u64));
        // A span is balanced if it starts and ends at one height.
        let mut height = vec![0];
        for token in &tokens {
            height.push(height[height.len() - 1] + 2 * token.0 as i32 - 1);
        }
        let want = spans(&grammar.written, &tokens, |symbol, start| {
            if symbol == grammar.written.start {
                (start + 1..=length).filter(|&end| height[end] == height[start]).collect()
            } else {
                Vec::from_iter((tokens[start] == symbol).then_some(start + 1))
            }
        });
        at_every_level(|| {
            for order in ORDERS {
                assert!(
                    found::<Line>(&grammar, &tokens, length, order) == want,
                    "{order:?} {length}"
                );
            }
        });
        assert!(found::<u64>(&grammar, &tokens, length, Order::Valiant) == want);
    }
}

#[test]
fn a_band_holds_exactly_the_short_spans() {
    let grammar = compiled(BALANCED);
    let tokens = random_tokens(&grammar, 1100, &mut Rng::with_seed(2));
    let all = found::<Line>(&grammar, &tokens, tokens.len(), Order::Cky);
    for max_span in [0, 1, 64, 65, 200, 513] {
        let want: Spans =
            all.iter().copied().filter(|(_, start, end)| end - start <= max_span).collect();
        for order in ORDERS {
            let narrow = found::<u64>(&grammar, &tokens, max_span, order);
            let wide = found::<Line>(&grammar, &tokens, max_span, order);
            assert!(narrow == want && wide == want, "{order:?} {max_span}");
        }
    }
}

#[test]
fn dense_planes_that_go_to_the_kernel_give_the_same_chart() {
    // Only a product far from the diagonal finds the `b`, and lengths of one parity never fill a row.
    let grammar = compiled("S:EE E:EE E:aa T:EU U:bE");
    let mut tokens = vec![grammar.written.token("a"); 4700];
    tokens[1700] = grammar.written.token("b");
    let charts = ORDERS.map(|order| {
        fill::<Line>(&grammar, &tokens, tokens.len(), order, Vec::new(), &ParseLimits::default())
            .unwrap()
    });
    for name in ["S", "T"] {
        let symbol = grammar.written.nonterminal(name).unwrap();
        assert!(
            (0..4700)
                .step_by(7)
                .all(|start| charts[0].ends(symbol, start).eq(charts[1].ends(symbol, start)))
        );
    }
    assert!(charts[1].derives(grammar.written.nonterminal("T").unwrap(), 0, 4699));
}

#[test]
fn a_chart_too_large_for_memory_is_refused() {
    let grammar = compiled(BALANCED);
    let error = whole(&grammar, &vec![Symbol(0); 30_000_000], Order::Cky).err().unwrap();
    assert_eq!(error.kind(), crate::ErrorKind::Memory);
    assert!(error.to_string().contains("30000000 tokens would take about 51.4 TiB"), "{error}");
}

#[test]
fn a_raised_flag_stops_both_parsers() {
    let grammar = compiled(BALANCED);
    let limits = ParseLimits::default();
    limits.cancel.raise();
    for order in ORDERS {
        let error = chart(&grammar, &[Symbol(0); 9], usize::MAX, order, Vec::new(), &limits).err();
        assert_eq!(error.unwrap().kind(), crate::ErrorKind::Interrupted);
    }
}

/// Random fans and families over three arrays, which may coincide and may feed the plain symbols.
fn random_compact(rng: &mut Rng) -> Grammar {
    let mut builder = Builder::default();
    let [a, b] = ["a", "b"].map(|name| builder.terminal(name));
    let [s, t] = ["S", "T"].map(|name| builder.nonterminal(name));
    builder.rule(t, &[a, b], None);
    builder.rule(s, &[t, s], None);
    let arrays = ["X", "Y", "Z"].map(|name| builder.array(name, 2, 2));
    let block = |rng: &mut Rng| match rng.u8(..8) {
        0 => Block::full(2, 2),
        1 => Block::empty(2, 2),
        _ => Block::window(
            &Matrix::random(3, 3, 0.4, rng.u64(..)),
            1..3,
            rng.choice([0..2, 2..4]).unwrap(),
        ),
    };
    let symbols = |rng: &mut Rng, lengths| {
        (0..rng.usize(lengths)).map(|_| rng.choice([a, a, b, b, s, t]).unwrap()).collect()
    };
    for _ in 0..5 {
        let place = Place::Head { body: symbols(rng, 1..3) };
        builder.fan(Fan { array: rng.choice(arrays).unwrap(), block: block(rng), place });
    }
    for head in [s, t] {
        let place = Place::Body { head, before: symbols(rng, 0..2), after: symbols(rng, 0..2) };
        builder.fan(Fan { array: rng.choice(arrays).unwrap(), block: block(rng), place });
    }
    for _ in 0..rng.usize(1..3) {
        let [head, left, right] = std::array::from_fn(|_| rng.choice(arrays).unwrap());
        builder.family(Family { head, left, right });
    }
    builder.finish(s)
}

fn assert_same_chart_as_expansion(compact: Grammar, length: usize, rng: &mut Rng) {
    let plain = Compiled::new(compact.expanded()).unwrap();
    let compact = Compiled::new(compact).unwrap();
    let tokens = random_tokens(&compact, length, rng);
    let want = whole(&plain, &tokens, Order::Cky).unwrap();
    if length < 12 {
        assert_eq!(
            found::<u64>(&plain, &tokens, length, Order::Cky),
            reference(&plain.written, &tokens)
        );
    }
    for chart in ORDERS.map(|order| whole(&compact, &tokens, order).unwrap()) {
        for (start, end) in
            (0..length).flat_map(|start| (start + 1..=length).map(move |end| (start, end)))
        {
            for symbol in (0..compact.written.symbols() as u32).map(Symbol) {
                assert_eq!(chart.derives(symbol, start, end), want.derives(symbol, start, end));
            }
            for (id, array) in compact.written.arrays.iter().enumerate() {
                for (p, q) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                    let element = plain.written.nonterminal(&array.element_name(p, q));
                    let derived = element.is_some_and(|element| want.derives(element, start, end));
                    assert_eq!(
                        chart.entry(id, start, end).is_some_and(|block| block.get(p, q)),
                        derived
                    );
                }
            }
        }
    }
}

#[test]
fn a_compact_grammar_and_its_expansion_give_the_same_chart() {
    let mut rng = Rng::with_seed(3);
    for length in (0..150).map(|case| 2 + case % 9).chain([64, 65, 70, 130]) {
        assert_same_chart_as_expansion(random_compact(&mut rng), length, &mut rng);
    }
}

#[test]
fn a_family_may_have_one_array_in_all_three_places() {
    // X[p,q] derives the strings that take a two-state automaton from p to q.
    let mut builder = Builder::default();
    let x = builder.array("X", 2, 2);
    for (token, moves) in [("a", vec![(0, 1), (1, 0)]), ("b", vec![(0, 0), (1, 1)])] {
        let place = Place::Head { body: vec![builder.terminal(token)] };
        builder.fan(Fan { array: x, block: Matrix::from_cells(2, 2, moves).into(), place });
    }
    builder.family(Family { head: x, left: x, right: x });
    let start = builder.nonterminal("S");
    let place = Place::Body { head: start, before: vec![], after: vec![] };
    builder.fan(Fan { array: x, block: Matrix::from_cells(2, 2, vec![(0, 0)]).into(), place });
    assert_same_chart_as_expansion(builder.finish(start), 131, &mut Rng::with_seed(4));
}
