//! Products of particular shapes, each of which takes a path of its own through the kernels.

use std::fs::File;

use fastrand::Rng;

use super::files::{file_to_file, scratch};
use super::workload::{Trial, trial};
use crate::Result;
use crate::batch::{self, Control, Job, Verdict};
use crate::bits::{Zeroed, row};
use crate::format::bcm;
use crate::matrix::{self, Dense, Matrix, Method, reference};

/// Dense operands that leave nothing to skip: their rows all weigh alike, and no
/// column of the product fills.
///
/// Each row, inner index and column has a hidden place on a ring of 64. A row may have a one at the
/// inner indices in the quarter of the ring before it, and so may an inner index at the columns.
/// So an eighth of the cells go in, and about half come out.
fn ring(m: usize) -> [Matrix; 2] {
    const PLACES: usize = 64;
    let mut rng = Rng::with_seed(1);
    let [rows, inner, cols] = [(); 3].map(|()| Vec::from_iter((0..m).map(|_| rng.usize(..PLACES))));
    let stride = row::words_for(m);
    [(&rows, &inner), (&inner, &cols)].map(|(down, across)| {
        let mut allowed = vec![vec![0; stride]; PLACES];
        for (j, place) in across.iter().enumerate() {
            (0..PLACES / 4).for_each(|step| row::set(&mut allowed[(place + step) % PLACES], j));
        }
        let mut words = Zeroed::new(m * stride);
        for (words, &place) in words.chunks_mut(stride).zip(down) {
            words
                .iter_mut()
                .zip(&allowed[place])
                .for_each(|(word, mask)| *word = mask & rng.u64(..));
        }
        Matrix::from_dense(&Dense::new(m, m, words))
    })
}

/// A square grid of about `vertices` vertices, each joined to itself and its eight neighbours.
fn mesh(vertices: usize) -> Matrix {
    let side = vertices.isqrt() as u32;
    let near = move |at: u32| at.saturating_sub(1)..side.min(at + 2);
    let edges = (0..side * side).flat_map(|i| {
        near(i / side).flat_map(move |y| near(i % side).map(move |x| (i, y * side + x)))
    });
    Matrix::from_cells((side * side) as usize, (side * side) as usize, edges.collect())
}

/// A random graph with about ten edges from each vertex.
fn graph(vertices: usize) -> Matrix {
    Matrix::random(vertices, vertices, 10.0 / vertices as f64, 1)
}

/// A times B, from file to file by the default route. It should come to `want`.
fn through_files([a, b]: [&Matrix; 2], want: Matrix) -> Result<Trial> {
    let folder = scratch()?;
    let paths = ["a.bcm", "b.bcm"].map(|name| folder.path().join(name));
    bcm::write(File::create(&paths[0])?, a)?;
    bcm::write(File::create(&paths[1])?, b)?;
    Ok(file_to_file([&paths[0], &paths[1]], batch::Options::default(), folder, want))
}

fn product(a: &Matrix, b: &Matrix) -> Result<Trial> {
    through_files([a, b], reference::row_unions(a, b))
}

pub(super) fn nothing_to_skip(m: usize) -> Result<Trial> {
    let [a, b] = ring(m);
    product(&a, &b)
}

/// The product of [`ring`]'s operands by Four Russians alone, whose time does not depend on how many ones there are.
pub(super) fn nothing_to_skip_by_tables(m: usize) -> Result<Trial> {
    let [a, b] = ring(m);
    let want = reference::row_unions(&a, &b);
    let work = move || Ok(matrix::product_with(&a, &b, Method::FourRussians));
    Ok(trial(work, move |got| Ok(got == want)))
}

/// A product that fills all but the columns in which B has no one.
pub(super) fn empty_columns(m: usize) -> Result<Trial> {
    let is_kept = |j: usize| !j.is_multiple_of(256);
    let b = Matrix::random(m, m, 0.5, 2).permuted((m, m), Some, |j| is_kept(j).then_some(j));
    through_files([&Matrix::random(m, m, 0.5, 1), &b], Matrix::from_fn(m, m, |_, j| is_kept(j)))
}

pub(super) fn squared_mesh(vertices: usize) -> Result<Trial> {
    let mesh = mesh(vertices);
    product(&mesh, &mesh)
}

pub(super) fn eight_columns(vertices: usize) -> Result<Trial> {
    product(&graph(vertices), &Matrix::random(vertices, 8, 0.025, 2))
}

pub(super) fn shuffled_rows(vertices: usize) -> Result<Trial> {
    let mut order = Vec::from_iter(0..vertices as u32);
    Rng::with_seed(1).shuffle(&mut order);
    product(&Matrix::from_cells(vertices, vertices, (0..).zip(order).collect()), &graph(vertices))
}

pub(super) fn few_rows(vertices: usize) -> Result<Trial> {
    let cells = (0..3).map(|i| (i, i * (vertices / 3) as u32));
    product(&Matrix::from_cells(3, vertices, cells.collect()), &graph(vertices))
}

/// A product in memory that takes about as long as starting its threads would.
pub(super) fn small(vertices: usize) -> Result<Trial> {
    let a = Matrix::random(vertices, vertices, 3.0 / vertices as f64, 1);
    let want = reference::row_unions(&a, &a);
    let options = batch::Options::default();
    let work = move || Ok(batch::multiply_matrices(&a, &a, &options, Control::default())?.0);
    Ok(trial(work, move |got| Ok(got == want)))
}

/// Verifies a short, wide matrix times its transpose.
pub(super) fn verifying(inner: usize) -> Result<Trial> {
    let folder = scratch()?;
    let a = Matrix::random(2000, inner, 0.0005, 1);
    let b = a.transposed();
    let paths = ["a.bcm", "b.bcm", "c.bcm"].map(|name| folder.path().join(name));
    for (path, matrix) in paths.iter().zip([&a, &b, &reference::row_unions(&a, &b)]) {
        bcm::write(File::create(path)?, matrix)?;
    }
    let job = Job::new(&paths[0], &paths[1], &paths[2]);
    let options = batch::Options::default();
    let work = move || {
        let _kept = &folder;
        batch::verify(&job, &options, Control::default())
    };
    Ok(trial(work, |verdict| Ok(verdict == Verdict::Right)))
}
