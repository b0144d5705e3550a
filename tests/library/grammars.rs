//! Emitting and reloading grammars.

use bitchart::*;
use tempfile::tempdir;

use crate::{ALGORITHMS, assert_fails, by_definition, random};

#[test]
fn a_grammar_survives_each_format() {
    let folder = tempdir().unwrap();
    let grammar = Grammar::from_text("\u{feff}S -> S S [0.25] | \"it's\" [0.75]").unwrap();
    for name in ["g.bcg", "g.cfg", "g.bnf", "g.pcfg.gz"] {
        grammar.save(folder.path().join(name)).unwrap();
        let loaded = Grammar::load(folder.path().join(name)).unwrap();
        assert_eq!(loaded.start(), "S");
        assert_eq!(loaded.to_text().unwrap(), grammar.to_text().unwrap());
        assert_eq!(loaded.parse(["it's"; 4]).unwrap().count().unwrap().to_u128(), Some(5));
    }
    assert_fails(grammar.save(folder.path().join("g.mtx")), ErrorKind::Mismatch, "g.mtx");
    assert_fails(Reduction::load(folder.path().join("g.bcg")), ErrorKind::Mismatch, "g.bcg");
}

#[test]
fn mistakes_are_errors_or_warnings() {
    assert_fails(Grammar::from_text("S -> 'a'\nS -> 'b"), ErrorKind::Malformed, "line 2");
    assert!(Grammar::from_text("S -> 'a'").unwrap().warnings().is_empty());
    assert!(Grammar::from_text("S -> 'a' | Lost").unwrap().warnings()[0].contains("Lost"));
}

#[test]
fn a_stored_reduction_gives_the_product() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("lee.bcg");
    let (a, b) = (random(20, 31, 0.1, 1), random(31, 17, 0.1, 2));
    for form in [Form::First, Form::Cnf] {
        for split in [Split::Paper, Split::Blocks] {
            let options = ReduceOptions::new().form(form).split(split).d(4);
            Reduction::new(&a, &b, &options).unwrap().grammar().save(&path).unwrap();
            let reduction = Reduction::load(&path).unwrap();
            assert_eq!((reduction.d(), reduction.string().len()), (4, 18));
            for algorithm in ALGORITHMS {
                assert_eq!(reduction.retrieve(algorithm).unwrap(), by_definition(&a, &b));
            }
        }
    }
}

#[test]
fn the_oracle_gives_the_product_as_the_paper_says() {
    let (a, b) = (random(8, 8, 0.2, 3), random(8, 8, 0.2, 4));
    let reduction = Reduction::new(&a, &b, &ReduceOptions::default()).unwrap();
    let (d, product) = (reduction.d(), by_definition(&a, &b));
    let plain = Grammar::from_text(&reduction.grammar().to_text().unwrap()).unwrap();
    for grammar in [reduction.grammar(), &plain] {
        let parse = grammar.parse(reduction.string()).unwrap();
        for (i, j) in (1..=8).flat_map(|i| (1..=8).map(move |j| (i, j))) {
            let symbol = format!("C_{}_{}", i / d, j / d);
            let span = i % d + 1..j % d + 2 + 2 * (d + 2);
            assert_eq!(parse.derives(&symbol, span).ok(), product.get(i - 1, j - 1));
        }
    }
}

#[test]
fn a_reduction_refuses_what_it_cannot_do() {
    let (a, options) = (random(3, 4, 0.5, 5), ReduceOptions::new());
    assert_fails(Reduction::new(&a, &a, &options), ErrorKind::Mismatch, "3 x 4");
    for d in [0, 1025, usize::MAX] {
        let options = options.clone().d(d);
        assert_fails(Reduction::new(&a, &a.transposed(), &options), ErrorKind::Limit, "1024");
    }
    let (folder, large) = (tempdir().unwrap(), Matrix::from_cells(9999, 9999, []).unwrap());
    let reduction = Reduction::new(&large, &large, &options).unwrap();
    assert_fails(reduction.grammar().to_text(), ErrorKind::Limit, ".bcg");
    assert_fails(reduction.grammar().save(folder.path().join("g.cfg")), ErrorKind::Limit, "g.cfg");
}
