//! The names of a job's matrices: how the operands' names meet, and which the product gets.

use std::ops::Range;

use super::fingerprint;
use super::operand::Operand;
use crate::Result;
use crate::matrix::names::{Inner, Labels, Matching};
use crate::message::Listener;

/// How A's columns must move to meet B's rows, once each operand is transposed if its flag says so.
pub(super) fn inner_matching(
    [(a, transpose_a), (b, transpose_b)]: [(&Operand, bool); 2],
    shapes_fit: bool,
    listener: &Listener,
) -> Result<Option<Matching>> {
    let describe = |operand: &Operand, is_transposed: bool| {
        format!("{}{}", operand.name.display(), if is_transposed { ", transposed," } else { "" })
    };
    let names_in_a = if transpose_a { &a.labels.rows } else { &a.labels.cols };
    let names_in_b = if transpose_b { &b.labels.cols } else { &b.labels.rows };
    Matching::of_product(
        Inner { operand: &describe(a, transpose_a), names: names_in_a.as_ref() },
        Inner { operand: &describe(b, transpose_b), names: names_in_b.as_ref() },
        shapes_fit,
        |warning| listener.warn(warning),
    )
}

/// The labels of the rows `rows` of a product.
pub(super) fn of_product([a, b]: &[Operand; 2], rows: Range<usize>) -> Labels {
    let labels = Labels::of_product(&a.labels, &b.labels);
    Labels { rows: labels.rows.map(|names| names.slice(rows)), ..labels }
}

/// The fingerprints of a product's operands. The names that the output shows are part of them, so
/// that a shard or a finished output with other names is not taken for this product's.
pub(super) fn fingerprints([a, b]: &[Operand; 2]) -> [u64; 2] {
    let labels = Labels::of_product(&a.labels, &b.labels);
    [(a, &labels.rows), (b, &labels.cols)].map(|(operand, names)| match names {
        Some(names) if labels.are_shown() => {
            fingerprint::of_values([operand.fingerprint, fingerprint::of_names(names)])
        }
        _ => operand.fingerprint,
    })
}
