//! Workloads for closures and path queries. Their graphs are seeded, and must never change.
//!
//! Each right answer comes from a plain search, which shares no code with what is timed.

use fastrand::Rng;

use super::workload::{Trial, trial};
use crate::Result;
use crate::bits::memory::Budget;
use crate::bits::{Cancel, awake, row};
use crate::format::grammars;
use crate::matrix::{Matrix, Stripe};
use crate::reach::{Closure, Edge, Graph, LabelList, Query, WorkContext};

/// Two values may be the same if they were assigned from one, or loaded from one field of such values.
const ALIAS: &str = "V -> B V | V A | 'f_r_i' V 'f_i' |\nA -> A A | 'a' |\nB -> B B | 'a_r' |";

/// A value flows along assignments, and through a call only to that call's own return.
const FLOW: &str = "F -> F F | 'a' | 'call_i' F 'ret_i' |";

/// The vertices of one function in [`program`].
const FUNCTION_VERTICES: u32 = 20;

fn with_context<T: Send>(work: impl FnOnce(WorkContext<'_>) -> Result<T> + Send) -> Result<T> {
    Budget::new(None, 0)?.spend(None, |budget| {
        awake(|| work(WorkContext { budget, cancel: &Cancel::new(), progress: &|_, _| () }))
    })
}

/// Each vertex cites three earlier ones of its own block of 2,000, and a few cite a later one.
fn citations(vertices: usize) -> Vec<Vec<u32>> {
    let mut rng = Rng::with_seed(1);
    let cited = |vertex: u32| {
        let first = vertex / 2000 * 2000;
        let last = if rng.u8(..50) == 0 { (first + 1999).min(vertices as u32 - 1) } else { vertex };
        Vec::from_iter((0..3).map(|_| rng.u32(first..=last)))
    };
    (0..vertices as u32).map(cited).collect()
}

fn matrix_of(lists: &[Vec<u32>]) -> Matrix {
    let cells = lists.iter().zip(0..).flat_map(|(list, i)| list.iter().map(move |&j| (i, j)));
    Matrix::from_cells(lists.len(), lists.len(), cells.collect())
}

/// Gives `visit` each vertex with those that it reaches by one edge or more.
fn search(lists: &[Vec<u32>], mut visit: impl FnMut(usize, &[u32])) {
    let mut seen_from = vec![usize::MAX; lists.len()];
    let mut reached = Vec::new();
    for source in 0..lists.len() {
        let mut from = source;
        let mut done = 0;
        reached.clear();
        loop {
            let is_new =
                |&&it: &&u32| std::mem::replace(&mut seen_from[it as usize], source) != source;
            reached.extend(lists[from].iter().filter(is_new));
            let Some(&next) = reached.get(done) else { break };
            from = next as usize;
            done += 1;
        }
        visit(source, &reached);
    }
}

/// Counts the pairs in the closure of a graph of citations.
pub fn counted(vertices: usize) -> Result<Trial> {
    let lists = citations(vertices);
    let mut want = 0;
    search(&lists, |_, reached| want += reached.len() as u64);
    let matrix = matrix_of(&lists);
    let count = move || with_context(|context| Closure::default().count(matrix.clone(), context));
    Ok(trial(count, move |got| Ok(got == want)))
}

/// Makes the rows of the closure of a graph of citations.
pub fn closed(vertices: usize) -> Result<Trial> {
    let lists = citations(vertices);
    let mut want = Vec::new();
    search(&lists, |_, reached| want.push(reached.to_vec()));
    let matrix = matrix_of(&lists);
    let want = matrix_of(&want);
    let close = move || {
        let mut stripes = Vec::new();
        let mut keep = |stripe: Stripe| {
            stripes.push(stripe);
            Ok(())
        };
        with_context(|context| Closure::default().write(matrix.clone(), context, &mut keep))?;
        Ok(Matrix::from_stripes(vertices, stripes))
    };
    Ok(trial(close, move |got| Ok(got == want)))
}

/// A graph in the making.
struct GraphBuilder(Graph);

impl GraphBuilder {
    fn new(side: usize) -> Self {
        Self(Graph {
            side,
            names: Default::default(),
            labels: LabelList::default(),
            edges: Vec::new(),
        })
    }

    fn add(&mut self, source: u32, target: u32, label: &str) {
        let label = self.0.labels.place(label, None);
        self.0.edges.push(Edge { source, target, label });
    }

    /// Counts the pairs, of which there must be `want`.
    fn query(self, grammar: &str, sources: Option<Vec<u32>>, want: usize) -> Result<Trial> {
        let grammar = grammars::compile(grammar)?.grammar;
        let count = move || {
            with_context(|context| {
                Query::new(&grammar, &self.0, Some("_r")).count(sources.as_deref(), context)
            })
        };
        Ok(trial(count, move |got| Ok(got == want as u64)))
    }
}

/// Random assignments and loads of fields, among a quarter of the values so that many of those alias.
pub fn alias(values: usize) -> Result<Trial> {
    let mut rng = Rng::with_seed(1);
    let mut edges = GraphBuilder::new(values);
    let mut assigned = vec![Vec::new(); values];
    let mut loaded = vec![Vec::new(); values];
    for target in 1..values as u32 {
        let from = if rng.bool() {
            rng.u32(..target.div_ceil(4))
        } else {
            rng.u32(target.saturating_sub(8)..target)
        };
        match rng.u8(..20) {
            0..11 => {
                edges.add(from, target, "a");
                assigned[from as usize].push(target as usize);
            }
            11..17 => {
                let field = rng.u8(..6);
                edges.add(from, target, &format!("f_{field}"));
                loaded[from as usize].push((field, target as usize));
            }
            _ => {}
        }
        if rng.u8(..8) == 0 {
            let from = rng.u32(..target);
            edges.add(from, target, "a");
            assigned[from as usize].push(target as usize);
        }
    }
    edges.query(ALIAS, None, count_aliases(&assigned, &loaded))
}

/// The pairs that [`ALIAS`] joins. For each value, `assigned` has the values that are assigned from
/// it, and `loaded` those that are loaded from it, each with its field.
fn count_aliases(assigned: &[Vec<usize>], loaded: &[Vec<(u8, usize)>]) -> usize {
    let values = assigned.len();
    let mut known = vec![0; row::words_for(values * values)];
    let mut open = Vec::from_iter((0..values).map(|value| (value, value)));
    while let Some((u, v)) = open.pop() {
        if !row::get(&known, u * values + v) {
            row::set(&mut known, u * values + v);
            open.extend(assigned[u].iter().map(|&next| (next, v)));
            open.extend(assigned[v].iter().map(|&next| (u, next)));
            for &(field, x) in &loaded[u] {
                open.extend(loaded[v].iter().filter(|it| it.0 == field).map(|&(_, y)| (x, y)));
            }
        }
    }
    row::count(&known) as usize
}

/// Functions whose values flow forward, each of which calls an earlier one twice. Also gives the graph
/// in which each call that passes its argument through is one edge.
fn program(vertices: usize) -> (GraphBuilder, Vec<Vec<u32>>) {
    let mut rng = Rng::with_seed(1);
    let mut edges = GraphBuilder::new(vertices);
    let mut flat = vec![Vec::new(); vertices];
    // For each function, whether its first value flows to its last.
    let mut passes = Vec::new();
    for function in 0..vertices as u32 / FUNCTION_VERTICES {
        let entry = function * FUNCTION_VERTICES;
        // A bit for each of this function's values that its first one flows to.
        let mut reached = 1u32;
        for target in 1..FUNCTION_VERTICES {
            let source = rng.u32(target.saturating_sub(3)..target);
            let from = entry + source;
            let to = entry + target;
            let mut flows = true;
            if target % 8 == 0 && function > 0 {
                let callee = rng.u32(..function);
                edges.add(from, callee * FUNCTION_VERTICES, &format!("call_{to}"));
                edges.add(
                    callee * FUNCTION_VERTICES + FUNCTION_VERTICES - 1,
                    to,
                    &format!("ret_{to}"),
                );
                flows = passes[callee as usize];
            } else {
                edges.add(from, to, "a");
            }
            if flows {
                flat[from as usize].push(to);
                reached |= (reached >> source & 1) << target;
            }
        }
        passes.push(reached >> (FUNCTION_VERTICES - 1) != 0);
    }
    (edges, flat)
}

/// Counts all the flows of values in a [`program`].
pub fn flow(vertices: usize) -> Result<Trial> {
    let (edges, flat) = program(vertices);
    let mut want = vertices;
    search(&flat, |_, reached| want += reached.len());
    edges.query(FLOW, None, want)
}

/// Counts the flows from the first value of a [`program`]'s last function.
pub fn one_source(vertices: usize) -> Result<Trial> {
    let (edges, flat) = program(vertices);
    let source = vertices - FUNCTION_VERTICES as usize;
    let mut want = 1;
    search(&flat, |from, reached| want += if from == source { reached.len() } else { 0 });
    edges.query(FLOW, Some(vec![source as u32]), want)
}
