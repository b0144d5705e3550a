#![no_main]

use std::io::Cursor;
use std::sync::Arc;

use bitchart::internal::format::grammar_text::{self, Notation};
use bitchart::internal::format::{bcg, container::Container, grammars, input::Source};
use bitchart::internal::grammar::{Compiled, Grammar, Symbol};
use bitchart_fuzz::{inputs, question};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let source = Source::from_reader("input".as_ref(), Cursor::new(bytes.to_vec()));
    let Ok(loaded) = source.and_then(grammars::load_from) else { return };
    let stored = bcg::write(Vec::new(), &loaded.grammar, None).unwrap();
    let container = Container::from_bytes(&stored, "copy", &bcg::FORMAT).unwrap();
    let grammar = Arc::new(bcg::read(&container).unwrap().grammar);

    let want = text(&grammar.written, Notation::Nltk);
    for notation in [Notation::Nltk, Notation::Bnf] {
        let (back, _) = grammar_text::read(&text(&grammar.written, notation)).unwrap();
        assert_eq!(text(&back, Notation::Nltk), want);
    }

    let normal = Arc::new(Compiled::new(grammar.chomsky_normal_form(u64::MAX).unwrap()).unwrap());
    for tokens in inputs(&grammar) {
        let [cky, valiant, earley] = question(&grammar, &tokens).map(Option::unwrap);
        assert!(cky == valiant && cky == earley);
        let same = |&token: &Symbol| normal.written.token(grammar.written.name(token));
        let [count, ..] = question(&normal, &tokens.iter().map(same).collect::<Vec<_>>());
        let is_no = |answer: &str| matches!(answer, "0" | "false");
        assert_eq!(is_no(&count.unwrap()), is_no(&cky));
    }
});

fn text(grammar: &Grammar, notation: Notation) -> String {
    let mut text = Vec::new();
    grammar_text::write(grammar, notation, &mut text).unwrap();
    String::from_utf8(text).unwrap()
}
