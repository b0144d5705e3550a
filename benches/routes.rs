//! Whole routes: the workloads of `bitchart bench run`, under Criterion's statistics and profiler
//! hooks. `cargo bench --features benchmarks --bench routes -- reduction`

use std::time::Duration;

use bitchart::internal::bench;
use criterion::{Criterion, SamplingMode, criterion_group, criterion_main};

fn routes(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("route");
    group.sample_size(10).sampling_mode(SamplingMode::Flat);
    for workload in bench::built_in(false) {
        let mut trial = None;
        group.bench_function(&workload.name, |timer| {
            let trial = trial.get_or_insert_with(|| workload.prepare().unwrap());
            timer.iter_custom(|runs| {
                Duration::from_secs_f64((0..runs).map(|_| trial().unwrap()).sum())
            });
        });
    }
}

criterion_group!(benches, routes);
criterion_main!(benches);
