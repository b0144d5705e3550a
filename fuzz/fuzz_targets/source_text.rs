#![no_main]

use bitchart::{Grammar, GrammarOptions, Input, Lexer, Notation, Parser, Result};

// A grammar, and after each `~~` a text for it.
libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut parts = text.split("~~");
    let rules = parts.next().unwrap_or_default();
    let mut options = GrammarOptions::new().keep_tokens(text.len().is_multiple_of(7));
    options = if rules.contains("::=") {
        options.tokens(["t"])
    } else {
        options.notation(Notation::Lark)
    };
    let indented = Grammar::from_text_with(rules, &options.clone().indent("_NL"));
    let others =
        Lexer::all().map(|lexer| Grammar::from_text_with(rules, &options.clone().lexer(lexer)));
    let [indented, contextual, dynamic] =
        <[_; 3]>::try_from(Vec::from_iter([indented].into_iter().chain(others)))
            .unwrap()
            // A short text may ask for a large grammar, which is slow but no fault.
            .map(|grammar| grammar.ok().filter(|grammar| grammar.statistics().size < 2000));
    for source in parts.filter(|source| source.len() < 100).take(3) {
        let [_, contextual, dynamic] = [&indented, &contextual, &dynamic]
            .map(|grammar| grammar.as_ref().and_then(|grammar| ask(grammar, source).ok()));
        // The contextual lexer's tokens are one of the ways that the dynamic one follows.
        assert_ne!((contextual, dynamic), (Some(true), Some(false)));
    }
});

/// Asks every question, checks that the answers agree, and gives the yes or no.
fn ask(grammar: &Grammar, source: &str) -> Result<bool> {
    let input = Input::whole(source);
    let parser = Parser::new(grammar);
    let parse = parser.parse_input(&input)?;
    assert_eq!(parse.reason()?.is_none(), parse.accepted());
    assert_eq!(parser.prefixes(&input, |_, _| Result::<()>::Ok(()))?, parse.accepted());
    let trees = parse.trees()?.take(3).collect::<Result<Vec<_>>>()?;
    assert_eq!(trees.len() as u128, parse.count()?.to_u128().map_or(3, |count| count.min(3)));
    for tree in trees {
        assert!(!tree.drawing().to_string().is_empty() && !tree.json().to_string().is_empty());
        for node in tree.nodes() {
            assert_eq!(&source[node.bytes()?], node.text()?);
            node.end()?;
        }
    }
    parse.constituents(grammar.start())?;
    Ok(parse.accepted())
}
