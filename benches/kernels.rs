//! The kernels alone. `cargo bench --features benchmarks --bench kernels`

use bitchart::internal::bench::inputs;
use bitchart::internal::matrix::{Matrix, Method, product, product_with};
use criterion::{BenchmarkId, Criterion, criterion_group, criterion_main};

/// Each method on the operands that it is for.
fn methods(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("method");
    group.sample_size(10);
    let operands =
        [inputs::dense_dag(16384), inputs::half_filling(16384), inputs::five_a_row(1_000_000)];
    for (method, a) in Method::ALL.into_iter().zip(&operands) {
        group.bench_function(format!("{method:?}"), |timer| {
            timer.iter(|| product_with(a, a, method))
        });
    }
    group.bench_function("transpose", |timer| timer.iter(|| operands[0].transposed()));
}

/// The shapes and densities that the unit costs of the choice were fitted to.
fn fitted(criterion: &mut Criterion) {
    let shapes = [[1024; 3], [4096; 3], [256, 8192, 8192], [8192, 256, 8192], [8192, 8192, 256]];
    let sparse_b =
        [[1e-4, 1e-4], [1e-3, 1e-3], [0.02, 1e-3], [0.06, 1e-3], [0.15, 1e-3], [0.3, 1e-4]];
    let denser_b = [[0.01, 0.01], [1e-4, 0.3], [3e-3, 0.1], [0.1, 0.1]];
    choice(criterion, "fitted", &shapes, &[&sparse_b[..], &denser_b].concat());
}

/// Others, on which the choice is judged. If one of these leads to a new fit, replace them all.
fn held_out(criterion: &mut Criterion) {
    let shapes = [
        [800, 450, 1300],
        [3000, 7000, 2600],
        [70, 12000, 9000],
        [25000, 2000, 1100],
        [6000, 10000, 70],
        [1100, 900, 30000],
    ];
    let sparse_b = [[4e-4, 4e-3], [7e-3, 6e-4], [0.045, 2e-3], [0.22, 4e-4], [0.45, 1.5e-3]];
    let denser_b = [[5e-3, 0.025], [1.5e-3, 0.45], [0.025, 0.12]];
    choice(criterion, "held-out", &shapes, &[&sparse_b[..], &denser_b].concat());
}

/// The automatic choice beside each forced one. `BITCHART_SIMD` sets the vector level.
fn choice(criterion: &mut Criterion, name: &str, shapes: &[[usize; 3]], densities: &[[f64; 2]]) {
    for &[rows, inner, cols] in shapes {
        let mut group = criterion.benchmark_group(format!("choice/{name}/{rows}x{inner}x{cols}"));
        group.sample_size(10).warm_up_time(std::time::Duration::from_millis(100));
        group.measurement_time(std::time::Duration::from_millis(500));
        for &[left, right] in densities {
            let a = Matrix::random(rows, inner, left, 1);
            let b = Matrix::random(inner, cols, right, 2);
            let id = |name: String| BenchmarkId::new(format!("{left}x{right}"), name);
            group.bench_function(id("Auto".to_owned()), |timer| timer.iter(|| product(&a, &b)));
            for method in Method::ALL {
                group.bench_function(id(format!("{method:?}")), |timer| {
                    timer.iter(|| product_with(&a, &b, method))
                });
            }
        }
    }
}

criterion_group!(benches, methods, fitted, held_out);
criterion_main!(benches);
