//! GLR against the reference, on a grammar, tuning and inputs that the bytes choose.
#![no_main]

use std::sync::Arc;

use bitchart::internal::grammar::{Builder, Compiled, Symbol};
use bitchart::internal::parse::reference::Reference;
use bitchart::internal::parse::{Algorithm, Count, Parse, Parser, Question, Tuning};

const TERMINALS: [&str; 4] = ["a", "b", "c", "d"];
const NONTERMINALS: [&str; 5] = ["S", "A", "B", "C", "D"];

/// The reference takes too long on more tokens than this, and Earley's parser alone is the judge.
const SHORT: usize = 16;
const LONG: usize = 120;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut bytes = bytes.iter();
    let mut below = |bound: usize| bytes.next().map_or(0, |&byte| usize::from(byte) % bound);
    let grammar = Arc::new(grammar(&mut below));
    // A quota this small makes a short input cross every hand-over.
    let small = Tuning {
        warm_up: 0,
        steps_a_token: below(32) as u64,
        free_steps: below(64) as u64,
        free_table_steps: 32 * below(256) as u64,
        table_bytes: 64 * below(256),
    };
    let setups =
        [(Algorithm::Auto, small), (Algorithm::Glr, small), (Algorithm::Glr, Tuning::default())];
    let mut parsers = setups
        .map(|(algorithm, tuning)| Parser::new(Arc::clone(&grammar)).tuned(algorithm, tuning));
    let mut earley = Parser::new(Arc::clone(&grammar)).tuned(Algorithm::Earley, small);

    for _ in 0..2 {
        let tokens = input(&grammar, &mut below);
        let want = earley.parse(tokens.clone()).unwrap();
        if tokens.len() <= SHORT {
            let count = Reference::new(&grammar.written, &tokens).count();
            assert_eq!(want.count().unwrap(), count.map_or(Count::Infinite, Count::Finite));
        }
        let want = answers(&want);
        for parser in &mut parsers {
            let question = [Question::Accepted, Question::Count, Question::Trees][below(3)];
            assert_eq!(answers(&parser.parse_for(tokens.clone().into(), question).unwrap()), want);
        }
    }
});

fn grammar(below: &mut impl FnMut(usize) -> usize) -> Compiled {
    let mut builder = Builder::default();
    let heads = NONTERMINALS.map(|name| builder.nonterminal(name));
    let symbols = [&TERMINALS.map(|name| builder.terminal(name))[..], &heads].concat();
    for _ in 0..=below(12) {
        let body = Vec::from_iter((0..below(5)).map(|_| symbols[below(symbols.len())]));
        builder.rule(heads[below(heads.len())], &body, [None, Some(0.5), Some(0.3)][below(3)]);
    }
    Compiled::new(builder.finish(heads[0])).unwrap()
}

/// A sentence or the start of one, perhaps with a token put in.
fn input(grammar: &Compiled, below: &mut impl FnMut(usize) -> usize) -> Vec<Symbol> {
    let written = &grammar.written;
    let mut tokens = Vec::new();
    let mut open = vec![written.start];
    for _ in 0..2 * LONG {
        let Some(symbol) = open.pop().filter(|_| tokens.len() < LONG) else { break };
        match &grammar.steps[symbol] {
            [] => tokens.extend(written.is_terminal(symbol).then_some(symbol)),
            steps => {
                open.extend(written.bodies[steps[below(steps.len())].origin as usize].iter().rev())
            }
        }
    }
    if below(4) == 1 {
        tokens.insert(below(tokens.len() + 1), written.token(["a", "b", "c", "d", "?"][below(5)]));
    }
    tokens
}

fn answers(parse: &Parse) -> String {
    let trees =
        Vec::from_iter(parse.trees().unwrap().take(2).map(|tree| tree.unwrap().to_string()));
    let best = parse.best().unwrap().map(|(weight, tree)| (weight, tree.nodes().to_vec()));
    format!("{:?} {trees:?} {best:?} {:?}", parse.count().unwrap(), parse.rejection().unwrap())
}
