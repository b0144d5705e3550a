//! A first line such as `4 3`, which may count the vertices and edges and be no edge itself.

use super::numbers::NumberedEdges;
use crate::Advice;
use crate::format::matrices::delimited::sample::SampleLine;
use crate::format::matrices::number::whole;
use crate::format::matrices::{ReadReport, quoted};

/// Whether one number of a first line counts the lines below it, and another bounds their ids.
pub fn is_counts(line: &SampleLine<'_>, totals: &NumberedEdges, base: usize) -> bool {
    let numbers: Option<Vec<u64>> = line.fields.iter().map(|field| whole(field).ok()).collect();
    let Some(numbers) = numbers else { return false };
    let below = totals.lines.saturating_sub(1);
    let side = totals.sides[0].max(totals.sides[1]);
    let bounds = |at: usize| numbers[at].saturating_add(1) >= (base + side) as u64;
    // An undirected graph may be counted once and listed twice, or the other way round.
    let counts = |at: usize| {
        [below, 2 * below].contains(&numbers[at]) || numbers[at].saturating_mul(2) == below
    };
    below > 1
        && (0..numbers.len())
            .any(|at| counts(at) && (0..numbers.len()).any(|other| other != at && bounds(other)))
}

pub fn warn_of_counts(&SampleLine { number, text, .. }: &SampleLine<'_>, report: &mut ReadReport) {
    let text = quoted(text);
    let what = format!(
        "line {number}: {text} was taken for an edge, but may count the vertices and edges"
    );
    report.guess(what, "; if so, pass {}", &[Advice::Skip(number)]);
}
