use std::sync::Arc;

use super::*;
use crate::bits::ParseLimits;
use crate::grammar::testing::{compiled, random_rules, random_sentence};
use crate::grammar::{Compiled, Symbol};
use crate::parse::chart::Stop;
use crate::parse::{Algorithm, Parser};

/// None if the memo gives up. Otherwise the place where it rejects the tokens, if it does.
fn answer(memo: &mut Memo, grammar: &Compiled, tokens: &[Symbol]) -> Option<Option<Stop>> {
    let tokens = Tokens::from(tokens.to_vec());
    let limits = ParseLimits::default();
    let finding = memo.recognise(Task::whole(grammar, &tokens, &limits)).unwrap();
    finding.map(|finding| if let Finding::Rejected(stop) = finding { Some(stop) } else { None })
}

#[test]
fn it_stops_where_earley_does() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut answered = 0;
    let mut pushes = 0;
    for _ in 0..600 {
        let rules = random_rules(&mut rng) + ["", "S:aSb ", "A:aBb B:AS ", "A:aA "][rng.usize(..4)];
        let grammar = Arc::new(compiled(&rules));
        let mut memo = Memo::default();
        let mut earley = Parser::new(Arc::clone(&grammar));
        earley.algorithm = Algorithm::Earley;
        for length in 0..12 {
            let mut tokens =
                random_sentence(&grammar.written, length, &mut rng).unwrap_or_default();
            tokens.truncate(16);
            if rng.bool() {
                let token = grammar.written.token(["a", "b", "?"][rng.usize(..3)]);
                tokens.insert(rng.usize(..=tokens.len()), token);
            }
            let Some(stop) = answer(&mut memo, &grammar, &tokens) else { break };
            let want = earley.parse(tokens.clone()).unwrap().rejection().unwrap();
            assert_eq!(stop.map(|stop| stop.rejection(&grammar)), want, "{rules} {tokens:?}");
            answered += 1;
        }
        pushes += memo.table.map_or(0, |table| table.push_count());
    }
    assert!(answered > 5000 && pushes > 500, "{answered} {pushes}");
}

#[test]
fn the_table_does_not_grow_with_depth_length_or_ambiguous_spaces() {
    for (rules, parts) in [
        ("S:WVW V:x V:W[WLW]W L:V L:LW,WV W: W:W_", ["_[_", "x", "_,x__]"]),
        ("S:aT T:bS T:", ["ab", "a", ""]),
        ("S:WxW W: W:_W", ["_", "x", "_"]),
    ] {
        let grammar = compiled(rules);
        let sizes = [50, 5000].map(|times| {
            let text =
                [parts[0].repeat(times), parts[1].to_owned(), parts[2].repeat(times)].concat();
            let tokens =
                Vec::from_iter(text.split_inclusive(|_| true).map(|c| grammar.written.token(c)));
            let mut memo = Memo::default();
            assert!(answer(&mut memo, &grammar, &tokens).unwrap().is_none(), "{rules}");
            memo.table.unwrap().cell_count()
        });
        assert_eq!(sizes[0], sizes[1], "{rules}");
    }
}

#[test]
fn it_gives_up_where_no_set_comes_back_and_then_waits_longer() {
    let grammar = compiled("S:aSa S:");
    let tokens = Tokens::from(vec![grammar.written.token("a"); WARM_UP as usize]);
    let mut memo = Memo::default();
    assert!(memo.is_promising(&tokens));
    let limits = ParseLimits::default();
    assert!(memo.recognise(Task::whole(&grammar, &tokens, &limits)).unwrap().is_none());
    let inputs_waited = (0..100).take_while(|_| !memo.is_promising(&tokens)).count();
    assert_eq!(inputs_waited, BACK_OFF as usize);
}
