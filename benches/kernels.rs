//! The kernels alone. `cargo bench --features internals --bench kernels`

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

/// The automatic choice beside each forced one. The unit costs of the choice are fitted to this.
fn choice(criterion: &mut Criterion) {
    let shapes =
        [[1024; 3], [4096; 3], [256, 16384, 16384], [16384, 256, 16384], [16384, 16384, 256]];
    let densities =
        [[1e-4, 1e-4], [1e-3, 1e-3], [0.01, 0.01], [0.06, 1e-3], [0.3, 1e-4], [1e-4, 0.3]];
    for [rows, inner, cols] in shapes {
        let mut group = criterion.benchmark_group(format!("choice/{rows}x{inner}x{cols}"));
        group.sample_size(10).warm_up_time(std::time::Duration::from_millis(100));
        group.measurement_time(std::time::Duration::from_millis(500));
        for [left, right] in densities {
            let (a, b) =
                (Matrix::random(rows, inner, left, 1), Matrix::random(inner, cols, right, 2));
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

criterion_group!(benches, methods, choice);
criterion_main!(benches);
