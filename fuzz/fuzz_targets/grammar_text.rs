#![no_main]

use std::io::Cursor;
use std::sync::Arc;

use bitchart::internal::format::grammar_text::{self, Notation};
use bitchart::internal::format::grammars::{self, Options};
use bitchart::internal::format::{bcg, container::Container, input::Source};
use bitchart::internal::grammar::{Compiled, Grammar, Symbol};
use bitchart_fuzz::{inputs, question};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // The length picks a notation to name, or for half of all lengths none.
    let notation = Notation::all().nth(bytes.len() % (2 * Notation::all().count()));
    let source = Source::from_reader("input".as_ref(), Cursor::new(bytes.to_vec()));
    let options = Options { notation, ..Options::default() };
    let Ok(loaded) = source.and_then(|source| grammars::load_from(source, &options)) else {
        return;
    };
    let stored = bcg::write(Vec::new(), &loaded.grammar, None).unwrap();
    let container = Container::from_bytes(&stored, "copy", &bcg::FORMAT).unwrap();
    let written = bcg::read(&container).unwrap().grammar.written;
    // A short text may ask for a large grammar, which is slow but no fault.
    if written.heads.len() > 500 {
        return;
    }

    if grammars::check_expansion(&written).is_ok() && !written.heads.is_empty() {
        let want = text(&written, Notation::Nltk);
        for notation in [Notation::Nltk, Notation::Bnf].into_iter().filter(|_| want.len() < 20_000)
        {
            let (back, ..) =
                grammar_text::read(&text(&written, notation), None, "", &Default::default())
                    .unwrap();
            assert_eq!(text(&back, Notation::Nltk), want);
        }
    }

    let recoded =
        if bytes.len().is_multiple_of(5) { written.by_characters() } else { written.by_words() };
    let grammar = Arc::new(Compiled::new(recoded.unwrap()).unwrap());
    let normal = Arc::new(Compiled::new(grammar.chomsky_normal_form(u64::MAX).unwrap()).unwrap());
    for tokens in inputs(&grammar) {
        let counts = Vec::from_iter(question(&grammar, &tokens).into_iter().map(Option::unwrap));
        assert!(counts.iter().all(|count| *count == counts[0]));
        let same = |&token: &Symbol| normal.written.token(grammar.written.name(token));
        let count = question(&normal, &Vec::from_iter(tokens.iter().map(same))).remove(0);
        let is_no = |answer: &str| matches!(answer, "0" | "false");
        assert_eq!(is_no(&count.unwrap()), is_no(&counts[0]));
    }
});

fn text(grammar: &Grammar, notation: Notation) -> String {
    let mut text = Vec::new();
    grammar_text::write(grammar, notation, &mut text).unwrap();
    String::from_utf8(text).unwrap()
}
