//! The transcripts in docs/parsing.md are real.

use super::parse;

#[test]
fn every_example_prints_what_the_page_shows_by_every_algorithm() {
    let blocks = include_str!("../../../docs/parsing.md").split("```console\n").skip(1);
    let transcripts = blocks.map(|block| block.split_once("```").unwrap().0);
    let examples =
        Vec::from_iter(transcripts.flat_map(|text| text.split("$ bitchart parse ").skip(1)));
    assert!(examples.len() >= 10);
    for example in examples {
        let (command, shown) = example.split_once('\n').unwrap();
        // Every second part is inside quotes.
        let words = command.split('\'').zip([false, true].into_iter().cycle());
        let words = Vec::from_iter(words.flat_map(|(part, is_quoted)| {
            if is_quoted { vec![part] } else { part.split_whitespace().collect() }
        }));
        for algorithm in ["auto", "cky", "valiant", "earley", "glr"] {
            let said = parse(&[&words[..], &["--algorithm", algorithm]].concat(), "");
            assert_eq!(said.out + &said.err, shown, "{command}, by {algorithm}");
        }
    }
}
