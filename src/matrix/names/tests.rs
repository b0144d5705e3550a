use std::cell::RefCell;
use std::collections::BTreeSet;

use super::*;
use crate::bits::memory::ReadBudget;
use crate::matrix::{Matrix, product};
use crate::{Advice, ErrorKind};

fn listed(names: &str, kind: NameKind) -> Names {
    Names { kind, ..Names::from_iter(names.split_whitespace()) }
}

/// Where each of A's columns goes, or that they meet by position, and then any warning or error.
fn decision(left: Option<Names>, right: Option<Names>) -> String {
    let fit = left.as_ref().zip(right.as_ref()).is_none_or(|(a, b)| a.len() == b.len());
    let [a, b] = [("A", &left), ("B", &right)]
        .map(|(operand, names)| Inner { operand, names: names.as_ref() });
    let said = RefCell::new(String::new());
    let moves = match Matching::of_product(a, b, fit, |it| *said.borrow_mut() = it.to_string()) {
        Ok(None) => "position".to_owned(),
        Ok(Some(it)) => (0..a.names.unwrap().len())
            .map(|at| it.place(at).map_or("-".into(), |to| to.to_string()))
            .collect(),
        Err(error) => return error.to_string(),
    };
    format!("{moves}: {}", said.borrow().replace("the columns of A and the rows of B ", ""))
}

#[test]
fn names_decide_where_they_can_and_a_guess_gives_a_warning() {
    use NameKind::*;
    let names = |names, kind| Some(listed(names, kind));
    let ids = |it, kind| Some(Names::counted(it, kind));
    for (left, right, want) in [
        (names("x y z", Hidden), names("z y x", Hidden), "210: "),
        (names("x x y", Hidden), names("x x y", Hidden), "position: "),
        (names("x y z", Hidden), names("z x w", Hidden), "1-0: have 2 of their 3 and 3 names"),
        (names("V1 V2", Hidden), names("1 2", Hidden), "position: have no name in common"),
        (names("a b", Vertices), names("c d", Vertices), "--: have 0 of their 2 and 2 names"),
        (names("a b", Vertices), None, "position: are matched by position"),
        (names("a b", Hidden), None, "position: "),
        (names("x y", Hidden), names("y x x", Hidden), "the columns of A and the rows of B cannot"),
        (names("x y y", Hidden), names("y x", Hidden), "the columns of A and the rows of B cannot"),
        (ids(1..4, Shown), ids(0..4, Ids), "123: "),
        (ids(0..4, Ids), names("3 x 01 1", Vertices), "-3-0: have 2 of"),
        (ids(0..3, Ids), ids(1..4, Ids), "position: "),
        (ids(0..2, Places), names("1 2", Hidden), "position: "),
        (ids(0..2, Places), ids(1..3, Shown), "-0: have 1 of"),
    ] {
        let got = decision(left, right);
        assert!(if want.ends_with(' ') { got == want } else { got.starts_with(want) }, "{got}");
    }
}

fn graph(edges: &BTreeSet<(String, String)>, bytes: usize) -> crate::Result<(Matrix, Labels)> {
    let mut vertices = Vertices::new(&ReadBudget { bytes, ..ReadBudget::unlimited() });
    for (from, to) in edges.iter().rev() {
        let i = vertices.number(from.as_bytes())?;
        let j = vertices.number(to.as_bytes())?;
        vertices.join(i, j)?;
    }
    let stream = vertices.finish()?;
    let labels = stream.labels.clone();
    Ok((stream.into_matrix()?, labels))
}

#[test]
fn a_product_by_name_is_the_join_of_the_edges() {
    let mut rng = fastrand::Rng::with_seed(1);
    for (count, bytes) in [(0, usize::MAX), (40, usize::MAX), (3000, 1 << 16)] {
        let mut name =
            |from| format!("{}{}", ["", "é"][rng.usize(..2)], rng.usize(from..from + 60));
        let [left, right] =
            [0, 20].map(|from| BTreeSet::from_iter((0..count).map(|_| (name(from), name(from)))));
        let (a, a_labels) = graph(&left, bytes).unwrap();
        let (b, b_labels) = graph(&right, bytes).unwrap();
        let moved =
            align((&a, "A", &a_labels), (&b, "B", &b_labels), a.cols() == b.rows(), drop).unwrap();
        let rows = a_labels.rows.unwrap();
        let cols = b_labels.cols.unwrap();
        let c = product(&moved.unwrap_or(a), &b);
        let got = c
            .cells()
            .map(|(i, j)| (rows.get(i).unwrap().into_owned(), cols.get(j).unwrap().into_owned()));
        let want = left.iter().flat_map(|(i, k)| {
            right.iter().filter(move |it| it.0 == *k).map(move |it| (i.clone(), it.1.clone()))
        });
        assert_eq!(BTreeSet::from_iter(got), BTreeSet::from_iter(want));
    }
}

#[test]
fn vertices_are_sorted_with_numbers_first() {
    let edges = [("b", "10"), ("B", "9"), ("é", "1x")].map(|(a, b)| (a.to_owned(), b.to_owned()));
    let names = graph(&edges.into(), usize::MAX).unwrap().1.rows.unwrap();
    assert_eq!(names, listed("9 10 1x B b é", NameKind::Shown));
    assert_eq!(names.slice(1..3), listed("10 1x", NameKind::Shown));
    let counted = Names::counted(5..9, NameKind::Shown);
    assert!(Names::joined(&[(&counted, 0..1), (&counted, 1..3)]).is_counted());
    assert_eq!(
        Names::joined(&[(&counted, 3..4), (&counted, 0..1)]),
        listed("8 5", NameKind::Shown)
    );
}

#[test]
fn too_many_names_are_refused_with_a_size_near_what_they_need() {
    let edges = BTreeSet::from_iter((0..40_000).map(|at| (format!("a{at:06}"), "b".to_owned())));
    let error = graph(&edges, 1 << 18).unwrap_err();
    let Some(Advice::Memory(enough)) = error.message().advice().next() else { panic!("{error}") };
    assert!(error.kind() == ErrorKind::Memory && (28 << 20..40 << 20).contains(&enough), "{error}");
}
