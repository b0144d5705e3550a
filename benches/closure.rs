//! Counting a closure, beside petgraph. `cargo bench --features benchmarks --bench closure -- GRAPH...`
//!
//! bitchart is timed as a whole process on a .bcm, and petgraph on a graph that is already in memory.
//! Without arguments the graph is a random one.

use std::error::Error;
use std::process::Command;
use std::time::Instant;

use bitchart::{Matrix, Source};
use petgraph::adj::UnweightedList;
use petgraph::algo::{kosaraju_scc, tarjan_scc, tred};
use petgraph::graph::{DiGraph, NodeIndex};

const RUNS: usize = 9;

type Graph = DiGraph<(), ()>;

/// The best time in milliseconds, and the last answer.
fn best<T>(mut work: impl FnMut() -> T) -> (f64, T) {
    let timed = (0..RUNS).map(|_| {
        let start = Instant::now();
        let answer = work();
        (start.elapsed().as_secs_f64() * 1e3, answer)
    });
    timed.reduce(|best, next| (best.0.min(next.0), next.1)).expect("there are some runs")
}

/// `tred` wants a graph without cycles or repeated edges, whose nodes are in topological order.
fn by_petgraph(graph: &Graph, components: fn(&Graph) -> Vec<Vec<NodeIndex>>) -> u64 {
    let mut components = components(graph);
    components.reverse();
    let mut places = vec![0; graph.node_count()];
    for (members, place) in components.iter().zip(0u32..) {
        members.iter().for_each(|member| places[member.index()] = place);
    }
    let mut condensed = UnweightedList::<u32>::with_capacity(components.len());
    let mut pairs = 0;
    for (members, place) in components.iter().zip(0..) {
        let targets = members.iter().flat_map(|&member| graph.neighbors(member));
        let mut targets = Vec::from_iter(targets.map(|target| places[target.index()]));
        targets.sort_unstable();
        targets.dedup();
        if targets.first() == Some(&place) {
            pairs += members.len().pow(2) as u64;
        }
        condensed
            .add_node_from_edges(targets.into_iter().filter(|&it| it != place).map(|it| (it, ())));
    }
    let (_, closure) = tred::dag_transitive_reduction_closure(&condensed);
    let size = |place: u32| components[place as usize].len() as u64;
    let row =
        |place| petgraph::visit::IntoNeighbors::neighbors(&closure, place).map(size).sum::<u64>();
    pairs + (0..components.len() as u32).map(|place| size(place) * row(place)).sum::<u64>()
}

fn compare(name: &str, matrix: &Matrix) -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("graph.bcm");
    matrix.save(&path)?;
    let (ours, printed) =
        best(|| Command::new(env!("CARGO_BIN_EXE_bitchart")).arg("closure").arg(&path).output());
    let count: u64 = str::from_utf8(&printed?.stdout)?.trim().parse()?;

    let graph = Graph::from_edges(matrix.cells().map(|(i, j)| (i as u32, j as u32)));
    let (first, theirs) = best(|| by_petgraph(&graph, |it| tarjan_scc(it)));
    let peer = first.min(best(|| by_petgraph(&graph, |it| kosaraju_scc(it))).0);
    if count != theirs {
        return Err(format!("{name}: we count {count} pairs, and petgraph {theirs}").into());
    }
    println!("| {name} | {count} | {ours:.1} ms | {peer:.1} ms | {:.2} |", peer / ours);
    Ok(())
}

fn compare_all(files: &[String]) -> Result<(), Box<dyn Error>> {
    println!("| graph | pairs | bitchart | petgraph | ratio |\n|---|--:|--:|--:|--:|");
    if files.is_empty() {
        compare("random", &Source::random(20_000, 20_000, 1e-4, 1)?.into_matrix()?)?;
    }
    files.iter().try_for_each(|file| compare(file, &Matrix::load(file)?))
}

fn main() -> Result<(), Box<dyn Error>> {
    // Cargo adds flags of its own.
    let files = Vec::from_iter(std::env::args().skip(1).filter(|it| !it.starts_with("--")));
    // petgraph's `tarjan_scc` recurses as deep as the graph's paths are long.
    let roomy = std::thread::Builder::new().stack_size(1 << 30);
    let thread = roomy.spawn(move || compare_all(&files).map_err(|error| error.to_string()))?;
    Ok(thread.join().expect("a comparison does not panic")?)
}
