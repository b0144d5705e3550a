use super::schema::{FORMS, SPLITS, Tag};
use super::writer::TableWriter;
use super::*;
use crate::Result;
use crate::format::container::{Container, repair_checksums};
use crate::format::grammars::{self, compile, load};
use crate::grammar::scanning::{Lexer, Scanning};
use crate::grammar::testing::{compiled, random_rules};
use crate::grammar::{Builder, Compiled, Family, Fan, Place, RuleShape};
use crate::matrix::{Block, Content, Matrix};
use crate::reduction::{Options, Reduction};

fn bytes(grammar: &Compiled) -> Vec<u8> {
    write(Vec::new(), grammar, None).unwrap()
}

fn open(bytes: &[u8]) -> Result<Compiled> {
    Ok(read(&Container::from_bytes(bytes, "g.bcg", &FORMAT)?)?.grammar)
}

fn assert_same(got: &Compiled, want: &Compiled) {
    assert_eq!(format!("{got:?}"), format!("{want:?}"));
}

/// Every kind of fan and block, over one dense and one sparse matrix.
fn compact() -> Compiled {
    let dense = Matrix::from_fn(4, 4, |i, j| (i + j) % 3 == 0);
    let sparse = Matrix::from_cells(9, 900, vec![(7, 801)]);
    let mut builder = Builder::default();
    let start = builder.nonterminal("S");
    let a = builder.terminal("a");
    let b = builder.terminal("b");
    let x = builder.array("X", 2, 2);
    let y = builder.array("Y", 2, 2);
    let heads = [
        (a, Block::window(&dense, 0..2, 0..2)),
        (b, Block::window(&sparse, 6..8, 800..802)),
        (b, Block::window(&dense, 2..4, 3..5)),
        (a, Block::empty(2, 2)),
    ];
    for (terminal, block) in heads {
        builder.fan(Fan { array: x, block, place: Place::Head { body: vec![terminal] } });
    }
    let place = Place::Body { head: start, before: vec![a], after: vec![b, b] };
    builder.fan(Fan { array: y, block: Block::full(2, 2), place });
    builder.family(Family { head: y, left: x, right: x });
    Compiled::new(builder.finish(start)).unwrap()
}

#[test]
fn every_table_comes_back() {
    let mut rng = fastrand::Rng::with_seed(1);
    let weighted = compile("S -> 'é' S [0.25] | [0.75]").unwrap().grammar;
    for grammar in (0..200).map(|_| compiled(&random_rules(&mut rng))).chain([weighted, compact()])
    {
        assert_same(&open(&bytes(&grammar)).unwrap(), &grammar);
    }
}

#[test]
fn windows_onto_one_matrix_still_share_it() {
    let grammar = open(&bytes(&compact())).unwrap();
    let matrix = |fan: usize| match &grammar.written.fans[fan].block.content {
        Content::Window { matrix, .. } => matrix,
        _ => panic!("fan {fan} is a window"),
    };
    assert!(matrix(0).is(matrix(2)) && !matrix(0).is(matrix(1)));
}

#[test]
fn a_later_release_can_add_and_replace_tables() {
    let grammar = compact();
    let with = |tag: &Tag| {
        let mut tables = TableWriter::begin(Vec::new(), &grammar.written).unwrap();
        tables.table(*tag, &[7u32]).unwrap();
        open(&tables.finish().unwrap())
    };
    assert_same(&with(b"stp2").unwrap(), &grammar);
    assert_eq!(
        with(b"NEXT").unwrap_err().to_string(),
        "g.bcg: table NEXT: it needs a newer bitchart"
    );
    assert!(with(b"NAME").unwrap_err().to_string().contains("one tag for each table"));
}

#[test]
fn a_changed_byte_behind_good_checksums_cannot_part_the_tables_from_the_rules() {
    for grammar in [compiled("S:aSb S:aSba S:AB A: A:B B:A B:b"), compact()] {
        let good = bytes(&grammar);
        let mut refused = 0;
        for (at, change) in (0..good.len()).flat_map(|at| [(at, 1), (at, 2), (at, 0xff)]) {
            let mut bad = good.clone();
            bad[at] ^= change;
            repair_checksums(&mut bad);
            let Ok(got) = open(&bad) else {
                refused += 1;
                continue;
            };
            let want = Compiled::new(got.written.clone()).unwrap();
            let exact =
                |it: &Compiled| format!("{:?}", (&it.steps, &it.nullable, &it.pairs, &it.units));
            assert_eq!(exact(&got), exact(&want), "byte {at}");
        }
        assert!(refused > 1000);
    }
}

#[test]
fn each_malformation_is_named() {
    let complaint = |spoil: fn(&mut Compiled)| {
        let mut grammar = compiled("S:aSb S:A A:S A:b");
        spoil(&mut grammar);
        open(&bytes(&grammar)).unwrap_err().to_string()
    };
    let names = |text: &[u8]| crate::grammar::Lists::new(text.chunks(1));
    assert!(complaint(|it| it.written.start.0 = 0).contains("start symbol"));
    assert!(complaint(|it| it.written.weights = vec![f64::NAN; 4].into()).contains("weight"));
    // S and A would be nullable only by way of each other.
    assert!(complaint(|it| it.nullable = vec![0, 0, 1, 1, 0].into()).contains("nullable"));
    assert!(complaint(|it| it.ranks = vec![0, 0, 1, 2, 0].into()).contains("ranks"));
    assert!(complaint(|it| it.units = it.corners.clone()).contains("pairs and units"));
    assert!(complaint(|it| it.corners = it.units.clone()).contains("corners"));
    for (text, want) in
        [(&b"baSA"[..], "out of order"), (b"abSS", "one name"), (b"ab\xc3\xa9", "UTF-8")]
    {
        let mut grammar = compiled("S:aSb S:A");
        grammar.written.names = names(text);
        assert!(open(&bytes(&grammar)).unwrap_err().to_string().contains(want));
    }
}

#[test]
fn a_vast_full_block_of_heads_is_refused() {
    for (rows, cols, fits) in [(4096, 4096, true), (4097, 4096, false), (1 << 31, 0, false)] {
        let mut builder = Builder::default();
        let start = builder.nonterminal("S");
        let body = vec![builder.terminal("a")];
        let array = builder.array("X", rows, cols);
        builder.fan(Fan { array, block: Block::full(rows, cols), place: Place::Head { body } });
        assert_eq!(open(&bytes(&Compiled::new(builder.finish(start)).unwrap())).is_ok(), fits);
    }
}

const WEIGHTED: &str = "S -> 'é' S \"it's\" A [0.25] | A [0.75]\nA -> [0.5] | 'a' [0.5]";

fn golden(name: &str) -> LoadedGrammar {
    load(
        format!("{}/formats/golden/v1-{name}.bcg", env!("CARGO_MANIFEST_DIR")).as_ref(),
        &Default::default(),
    )
    .unwrap()
}

/// If this fails because grammars compile differently, the changed tables need new tags.
#[test]
fn the_golden_grammars_load_as_they_would_compile() {
    let want = compile(WEIGHTED).unwrap().grammar;
    for name in ["weighted", "bare"] {
        assert_same(&golden(name).grammar, &want);
    }
    assert_same(&golden("operators").grammar, &compile("id = \"x_\" *%x30-39").unwrap().grammar);
    let stored = golden("reduction").grammar;
    assert_same(&stored, &Compiled::new(stored.written.clone()).unwrap());
}

fn scanned() -> Compiled {
    let text = "?start: W [\"if\"i] _NL -> line\n    | _INDENT start _DEDENT [W]\nW.2: /\\w+/\n\
                _NL: /\\n */\n%ignore \" \"\n%declare _INDENT _DEDENT";
    let mut options = grammars::Options::default();
    options.scanning.newline = Some("_NL".to_owned());
    options.scanning.tab_size = Some(4);
    grammars::compile_with(text, &options, "".as_ref()).unwrap().grammar
}

#[test]
fn the_golden_scanner_loads_as_it_would_compile() {
    assert_same(&golden("scanner").grammar, &scanned());
}

#[test]
fn each_malformation_of_a_scanner_is_named() {
    let complaint = |spoil: fn(&mut Scanning, &mut RuleShape)| {
        let mut grammar = scanned();
        let mut shapes = grammar.written.rule_shapes.to_vec();
        spoil(grammar.written.scanning.as_mut().unwrap(), &mut shapes[0]);
        grammar.written.rule_shapes = shapes.into();
        open(&bytes(&grammar)).unwrap_err().to_string()
    };
    assert!(complaint(|it, _| _ = it.terminals.pop()).contains("one definition for each"));
    assert!(complaint(|it, _| it.terminals[1].source.push('(')).contains("pattern of W"));
    assert!(complaint(|it, _| it.terminals[2].source.push('a')).contains("table SCAN"));
    assert!(complaint(|it, _| it.lexer = Lexer::Dynamic).contains("indentation"));
    assert!(complaint(|_, shape| shape.label.0 = 0).contains("shape for each rule"));
    assert!(complaint(|_, shape| shape.placeholders = u32::MAX).contains("shape for each rule"));
}

#[test]
fn the_golden_reduction_gives_its_product() {
    let LoadedGrammar { grammar, layout, .. } = golden("reduction");
    let (product, _) = Reduction { grammar, layout: layout.unwrap() }
        .retrieve(crate::parse::Algorithm::Auto, &Default::default())
        .unwrap();
    assert_eq!(product, Matrix::from_cells(3, 3, vec![(0, 2), (1, 1), (2, 0), (2, 1)]));
}

#[test]
fn a_layout_comes_back() {
    let a = Matrix::zeros(2, 3);
    let b = Matrix::zeros(3, 4);
    for (form, split) in FORMS.into_iter().flat_map(|form| SPLITS.map(|split| (form, split))) {
        let Reduction { grammar, layout } =
            Reduction::new(&a, &b, Options { form, split, d: Some(5) }).unwrap();
        let bytes = write(Vec::new(), &grammar, Some(layout)).unwrap();
        let loaded = read(&Container::from_bytes(&bytes, "g.bcg", &FORMAT).unwrap()).unwrap();
        assert_eq!(loaded.layout, Some(layout));
    }
}

#[test]
fn a_synthetic_grammar_is_clean_and_compiles_to_linear_size() {
    let size = |rules| {
        let loaded = compile(&crate::grammar::synthetic_text(rules, 1)).unwrap();
        assert_eq!(loaded.warnings, []);
        bytes(&loaded.grammar).len()
    };
    assert!((9..11).contains(&(size(30_000) / size(3_000))));
}
