use std::collections::BTreeSet;

use super::bands::Workers;
use super::sweep::Width;
use super::*;
use crate::ErrorKind;
use crate::bits::level::at_every_level;
use crate::matrix::STRIPE_BYTES;
use crate::reach::testing::{collected, context};

/// A breadth-first search from each vertex.
fn by_definition(matrix: &Matrix, Closure { hops, reflexive }: Closure) -> Matrix {
    let side = matrix.rows();
    let lists = Vec::from_iter((0..side).map(|i| Vec::from_iter(matrix.row(i).columns())));
    let mut cells = Vec::new();
    for source in 0..side {
        let mut seen = vec![false; side];
        let mut frontier = vec![source];
        for _ in 0..hops.unwrap_or(side).min(side) {
            let next = frontier.iter().flat_map(|&vertex| &lists[vertex]).copied();
            frontier = next.filter(|&it| !std::mem::replace(&mut seen[it], true)).collect();
        }
        seen[source] |= reflexive;
        cells.extend((0..side).filter(|&it| seen[it]).map(|it| (source as u32, it as u32)));
    }
    Matrix::from_cells(side, side, cells)
}

fn check(matrix: &Matrix, closure: Closure) {
    let want = by_definition(matrix, closure);
    let context = context(1 << 30);
    let got = collected(matrix.rows(), |sink| closure.write(matrix.clone(), context, sink));
    assert_eq!(got, want, "{closure:?} of {matrix:?}");
    assert_eq!(closure.count(matrix.clone(), context).unwrap(), want.ones(), "{closure:?}");
}

/// The same graph without cycles, and with its vertices shuffled.
fn acyclic(matrix: &Matrix) -> Matrix {
    let mut ranks = Vec::from_iter(0..matrix.rows());
    fastrand::Rng::with_seed(1).shuffle(&mut ranks);
    let cells = matrix.cells().filter(|&(i, j)| ranks[i] < ranks[j]);
    let cells = cells.map(|(i, j)| (i as u32, j as u32)).collect();
    Matrix::from_cells(matrix.rows(), matrix.cols(), cells)
}

#[test]
fn random_graphs_agree_with_a_search_from_each_vertex() {
    let sparse = [0, 1, 2, 63, 64, 65, 700].map(|side| (side, 1.3));
    for (side, degree) in sparse.into_iter().chain([(600, 0.05), (530, 4.0), (130, 60.0)]) {
        let graph = Matrix::random(side, side, (degree / side.max(1) as f64).min(1.0), side as u64);
        for graph in [acyclic(&graph), graph] {
            for (hops, reflexive) in
                [(None, false), (None, true), (Some(0), true), (Some(1), false)]
            {
                check(&graph, Closure { hops, reflexive });
            }
            check(&graph, Closure { hops: Some(3), reflexive: side % 2 == 0 });
        }
    }
}

#[test]
fn a_band_may_be_just_full_at_every_level_and_width() {
    at_every_level(|| {
        for sources in [64, 65, 512, 513] {
            let ring =
                |first: u32| [(first, first + 1), (first + 1, first + 2), (first + 2, first)];
            let chain = (2..sources + 2).map(|i| (i, i + 1));
            let side = sources as usize + 3;
            let graph = Matrix::from_cells(side, side, chain.chain(ring(0)).collect());
            for hops in [None, Some(5)] {
                let closure = Closure { hops, reflexive: false };
                let want = by_definition(&graph, closure);
                let context = context(1 << 30);
                let prepared = SweepGraph::new(graph.clone(), hops, context).unwrap();
                let workers = Workers { count: 2, width: Width::Narrow };
                let narrow =
                    collected(side, |sink| prepared.write(workers, Diagonal::None, context, sink));
                assert_eq!(narrow, want);
                assert_eq!(prepared.count(workers, context).unwrap().ones, want.ones());
                assert_eq!(
                    collected(side, |sink| closure.write(graph.clone(), context, sink)),
                    want
                );
                assert_eq!(closure.count(graph.clone(), context).unwrap(), want.ones());
            }
        }
    });
}

#[test]
fn many_hops_are_right_whether_the_sources_meet_or_not() {
    let side = 2100;
    let ring = (0..side).map(|i| (i, (i + 1) % side));
    let with_chords = ring.clone().chain((0..side).map(|i| (i, i * i % side)));
    for (cells, is_wide) in [(Vec::from_iter(ring), false), (with_chords.collect(), true)] {
        let graph = Matrix::from_cells(side as usize, side as usize, cells);
        let prepared = SweepGraph::new(graph.clone(), Some(130), context(1 << 30)).unwrap();
        let workers = prepared.workers(Goal::Count, context(1 << 30)).unwrap();
        assert_eq!(matches!(workers.width, Width::Wide), is_wide);
        check(&graph, Closure { hops: Some(130), reflexive: false });
    }
}

#[test]
fn unused_ids_cost_nothing() {
    let side = u32::MAX as usize;
    let a = 7;
    let b = 3_000_000_000;
    let c = u32::MAX - 1;
    let graph = Matrix::from_cells(side, side, vec![(c, a), (a, b), (b, a)]);
    let got =
        collected(side, |sink| Closure::default().write(graph.clone(), context(32 << 20), sink));
    let want = [a, b, c].into_iter().flat_map(|i| [a, b].map(|j| (i as usize, j as usize)));
    assert_eq!(BTreeSet::from_iter(got.cells()), want.collect());
    let reflexive = Closure { hops: None, reflexive: true };
    assert_eq!(reflexive.count(graph, context(32 << 20)).unwrap(), side as u64 + 4);
}

#[test]
fn stripes_stay_small_whatever_the_rows() {
    // A ring whose rows are full, a long gap, and a chain whose rows are short.
    let side = 200_000;
    let ring = 3000;
    let cells = (0..ring).map(|i| (i, (i + 1) % ring));
    let cells = cells.chain((100_000..150_000).step_by(2).map(|i| (i, i + 1)));
    let graph = Matrix::from_cells(side, side, cells.collect());
    let closure = Closure { hops: None, reflexive: true };
    let got = collected(side, |sink| closure.write(graph, context(1 << 30), sink));
    assert!(got.stripes().iter().all(|stripe| stripe.bytes() <= 2 * STRIPE_BYTES));
    assert_eq!(got.ones(), u64::from(ring * ring) + 25_000 + (side as u64 - u64::from(ring)));
    assert_eq!(got.shape(), (side, side));
}

#[test]
fn a_graph_that_does_not_fit_is_refused() {
    let graph = Matrix::random(20_000, 20_000, 1e-4, 1);
    let error = Closure::default().count(graph, context(100_000)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Memory);
}
