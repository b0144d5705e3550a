use super::*;
use crate::grammar::Grammar;
use crate::matrix::reference;
use crate::matrix::testing::mixed;

fn variants() -> impl Iterator<Item = Options> {
    let forms = [Form::First, Form::Cnf].into_iter();
    forms.flat_map(|form| {
        [Split::Blocks, Split::Paper].map(|split| Options { form, split, d: None })
    })
}

/// Gives `check` small instances: each with its product, its grammar in plain rules, and that
/// grammar's chart.
fn expanded_instances(mut check: impl FnMut(&Reduction, &Matrix, &Grammar, &Chart)) {
    for (m, density) in [(1, 1.0), (2, 0.0), (8, 0.25), (9, 0.03), (11, 0.2)] {
        let a = Matrix::random(m, m, density, 1);
        let b = Matrix::random(m, m, density, 2);
        for options in variants() {
            let reduction = Reduction::new(&a, &b, options).unwrap();
            let plain = Compiled::new(reduction.grammar.written.expanded()).unwrap();
            let chart =
                parse::parse(&plain, &reduction.tokens(), Algorithm::Cky, &Default::default())
                    .unwrap();
            check(&reduction, &reference::product(&a, &b), &plain.written, &chart);
        }
    }
}

/// Each cell of C with its symbol C[i1,j1] and the span w(i2) ... w(j2 + 2 delta).
fn questions(layout: &Layout, c: &Matrix, grammar: &Grammar) -> Vec<(bool, Symbol, usize, usize)> {
    let question = |i: usize, j: usize| {
        let (i1, i2) = layout.axis(c.rows()).parts(i);
        let (j1, j2) = layout.axis(c.cols()).parts(j);
        let (start, end) = layout.span(i2, j2);
        (c.get(i, j), grammar.nonterminal(&format!("C_{i1}_{j1}")).unwrap(), start, end)
    };
    (0..c.rows()).flat_map(|i| (0..c.cols()).map(move |j| question(i, j))).collect()
}

#[test]
fn theorem_1_a_cell_is_one_exactly_when_its_symbol_c_derives_its_span() {
    expanded_instances(|reduction, c, grammar, chart| {
        let tokens = reduction.tokens();
        for (cell, symbol, start, end) in questions(&reduction.layout, c, grammar) {
            // Definition 1's context, S =>* w(1..i-1) C w(j+1..n), with a new token in the place of C.
            let mut builder = crate::grammar::Builder::default();
            let mut copy = |symbol: Symbol| {
                let name = grammar.name(symbol);
                if grammar.is_terminal(symbol) {
                    builder.terminal(name)
                } else {
                    builder.nonterminal(name)
                }
            };
            (0..grammar.symbols() as u32)
                .for_each(|symbol| assert_eq!(copy(Symbol(symbol)).0, symbol));
            grammar.rules().for_each(|rule| _ = builder.rule(rule.head, rule.body, None));
            let hole = builder.terminal("~");
            builder.rule(symbol, &[hole], None);
            let holed = Compiled::new(builder.finish(grammar.start)).unwrap();
            let context = [&tokens[..start], &[holed.written.token("~")], &tokens[end..]].concat();
            let in_context =
                parse::parse(&holed, &context, Algorithm::Cky, &Default::default()).unwrap();
            let fits = in_context.derives(holed.written.start, 0, context.len());
            assert_eq!(chart.derives(symbol, start, end) && fits, cell);
        }
    });
}

#[test]
fn corollary_1_a_cell_is_one_exactly_when_its_symbol_derives_its_span() {
    expanded_instances(|reduction, c, grammar, chart| {
        for (cell, symbol, start, end) in questions(&reduction.layout, c, grammar) {
            assert_eq!(chart.derives(symbol, start, end), cell);
        }
    });
}

#[test]
fn corollary_2_the_string_is_a_sentence_exactly_when_the_product_has_a_one() {
    expanded_instances(|reduction, c, grammar, chart| {
        let tokens = reduction.tokens();
        assert_eq!(chart.derives(grammar.start, 0, tokens.len()), c.ones() > 0);
        let compact =
            parse::parse(&reduction.grammar, &tokens, Algorithm::Auto, &Default::default())
                .unwrap();
        assert_eq!(compact.derives(grammar.start, 0, tokens.len()), c.ones() > 0);
    });
}

#[test]
fn the_second_form_is_in_chomsky_normal_form() {
    expanded_instances(|reduction, _, grammar, _| {
        let normal = grammar.rules().all(|rule| match *rule.body {
            [only] => grammar.is_terminal(only),
            [left, right] => !grammar.is_terminal(left) && !grammar.is_terminal(right),
            _ => false,
        });
        assert_eq!(normal, reduction.layout.form == Form::Cnf);
    });
}

#[test]
fn the_grammar_has_size_o_of_m_squared() {
    for m in [27, 28, 125, 126, 1000, 1001] {
        let ones = Matrix::random(m, m, 1.0, 0);
        for options in variants() {
            let (_, size) =
                Reduction::new(&ones, &ones, options).unwrap().grammar.written.expanded_size();
            assert!((6..13).contains(&(size / (m * m) as u128)), "m = {m}: {size}");
        }
    }
}

#[test]
fn the_papers_split_and_d_are_as_printed() {
    assert_eq!(
        [0, 1, 8, 9, 27, 28, 16384, 1_000_000].map(|m| paper_d(m, m, m)),
        [1, 1, 2, 3, 3, 4, 26, 100]
    );
    let layout =
        Layout { rows: 8, inner: 8, cols: 8, d: 2, form: Form::First, split: Split::Paper };
    assert_eq!([1, 2, 7, 8].map(|i| layout.axis(8).parts(i - 1)), [(0, 3), (1, 2), (3, 3), (4, 2)]);
}

#[test]
fn every_parser_retrieves_the_product_for_any_shape_and_d() {
    let shapes = [
        (0, 0, 0),
        (0, 4, 3),
        (4, 0, 3),
        (4, 3, 0),
        (1, 1, 1),
        (1, 70, 1),
        (65, 2, 130),
        (90, 127, 64),
    ];
    for (rows, inner, cols) in shapes {
        let a = mixed(rows, inner, 0.1, 1);
        let b = mixed(inner, cols, 0.1, 2);
        let want = reference::product(&a, &b);
        for (options, d) in
            variants().flat_map(|options| [None, Some(1), Some(7), Some(45)].map(|d| (options, d)))
        {
            let reduction = Reduction::new(&a, &b, Options { d, ..options }).unwrap();
            for algorithm in Algorithm::all().filter(|&it| it != Algorithm::Auto) {
                assert_eq!(
                    reduction.retrieve(algorithm, &Cancel::new()).unwrap(),
                    (want.clone(), algorithm),
                    "{options:?} {d:?}"
                );
            }
        }
    }
}

#[test]
fn huge_sparse_operands_cost_only_their_ones() {
    let side = u32::MAX as usize;
    let last = u32::MAX - 1;
    let a = Matrix::from_cells(side, side, vec![(5, last), (last, 9)]);
    let reduction = Reduction::new(&a, &a, Options::default()).unwrap();
    assert_eq!(reduction.layout.d, 2);
    assert_eq!(
        reduction.retrieve(Algorithm::Auto, &Cancel::new()).unwrap().0,
        Matrix::from_cells(side, side, vec![(5, 9)])
    );
}

#[test]
fn shapes_that_do_not_fit_and_a_d_out_of_range_are_refused() {
    let a = Matrix::zeros(2, 3);
    let error = Reduction::new(&a, &a, Options::default()).unwrap_err();
    assert_eq!(
        error.to_string(),
        "A is 2 x 3 and B is 2 x 3: A needs as many columns as B has rows"
    );
    for d in [0, MAX_D + 1] {
        let options = Options { d: Some(d), ..Options::default() };
        assert_eq!(
            Reduction::new(&a, &a.transposed(), options).unwrap_err().kind(),
            crate::ErrorKind::Limit
        );
    }
}

#[test]
fn a_chart_that_starts_with_a_sum_ends_with_the_product_added_to_it() {
    for (rows, inner, cols) in [(1, 1, 1), (7, 300, 9), (130, 5, 70), (90, 80, 100)] {
        let a = mixed(rows, inner, 0.05, 1);
        let b = mixed(inner, cols, 0.05, 2);
        let sum = mixed(rows, cols, 0.2, 3);
        let c = reference::product(&a, &b);
        let want = Matrix::from_fn(rows, cols, |i, j| sum.get(i, j) || c.get(i, j));
        for (options, algorithm) in variants().zip([Algorithm::Auto, Algorithm::Cky].repeat(2)) {
            let reduction = Reduction::new(&a, &b, options).unwrap();
            let got = reduction.retrieve_onto(sum.clone(), algorithm, &Cancel::new());
            assert_eq!(got.unwrap().0, want);
        }
    }
}

#[test]
fn the_parser_adds_to_a_dense_sum_in_place() {
    let a = mixed(90, 80, 0.1, 1);
    let b = mixed(80, 100, 0.1, 2);
    let place = |sum: &Matrix| sum.stripes()[0].to_dense().words().as_ptr();
    for (algorithm, d) in [(Algorithm::Valiant, None), (Algorithm::Cky, Some(30))] {
        let reduction = Reduction::new(&a, &b, Options { d, ..Options::default() }).unwrap();
        let sum = crate::matrix::empty_sum(90, 100);
        let before = place(&sum);
        let (sum, _) = reduction.retrieve_onto(sum, algorithm, &Cancel::new()).unwrap();
        assert_eq!((place(&sum), sum), (before, reference::product(&a, &b)));
    }
}
