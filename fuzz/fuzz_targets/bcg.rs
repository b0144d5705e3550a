#![no_main]

use std::sync::Arc;

use bitchart::internal::format::bcg::{self, LoadedGrammar};
use bitchart::internal::format::container::Container;
use bitchart::internal::parse::{Algorithm, Parser, Question};
use bitchart::internal::reduction::Reduction;
use bitchart::internal::text::scanner::SourceText;
use bitchart::internal::text::{Folding, Input, Lexicon};
use bitchart_fuzz::{inputs, question, with_repair};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [plain, repaired] = with_repair(bytes);
    // With a compiled table hidden, changed rules are compiled and not refused as a mismatch.
    let mut bare = bytes.to_vec();
    if let Some(at) = bare.windows(4).rposition(|tag| tag == b"null") {
        bare[at] = b'_';
    }
    let [_, bare] = with_repair(&bare);
    let _ = load(&plain);
    [repaired, bare].iter().filter_map(|bytes| load(bytes).ok()).for_each(exercise);
});

fn load(bytes: &[u8]) -> bitchart::Result<LoadedGrammar> {
    bcg::read(&Container::from_bytes(bytes, "input", &bcg::FORMAT)?)
}

fn exercise(LoadedGrammar { grammar, layout, .. }: LoadedGrammar) {
    load(&bcg::write(Vec::new(), &grammar, layout).unwrap()).unwrap();
    let mut inputs = inputs(&grammar).to_vec();
    // A large d is a long string, which is slow but no fault.
    if let Some(layout) = layout.filter(|layout| layout.d <= 8) {
        let reduction = Reduction { grammar: grammar.clone(), layout };
        for algorithm in Algorithm::all() {
            let _ = reduction.retrieve(algorithm, &Default::default());
        }
        inputs = vec![reduction.tokens()];
    }
    let grammar = Arc::new(grammar);
    if let Some(scanning) = &grammar.written.scanning {
        let lexicon = Arc::new(Lexicon::new(Arc::clone(&grammar), Folding::default()));
        let sources = String::from_iter(scanning.terminals.iter().take(4).map(|it| &*it.source));
        for text in ["", "a\n if\nb\n", &sources] {
            let source = SourceText::new(&Input::whole(text), &lexicon).unwrap();
            let parse = Parser::new(Arc::clone(&grammar)).parse_source(source, Question::Best);
            let _ =
                parse.and_then(|parse| parse.best()).map(|best| best.map(|it| it.1.to_string()));
        }
    }
    inputs.iter().for_each(|tokens| _ = question(&grammar, tokens));
}
