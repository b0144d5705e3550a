//! Parsing that goes on from entries which the caller already has.

use super::algorithm::ASKED_FOR;
use super::chart::{Chart, Spans};
use super::tiles::{self, Known};
use super::{Algorithm, Choice, ParseLimits};
use crate::Result;
use crate::grammar::{Compiled, Symbol};

/// The chart of `tokens`, if the elements in `known` are also taken to derive their spans.
///
/// Where a family's head is known for all its spans, as windows onto one dense matrix that nothing
/// else shares, the product is added to that matrix in place. Only the tile parsers can start from
/// known entries, so any `algorithm` but CKY gives Valiant's.
pub fn parse_from(
    grammar: &Compiled,
    tokens: &[Symbol],
    known: Vec<Known>,
    algorithm: Algorithm,
    limits: &ParseLimits,
) -> Result<Chart> {
    let algorithm = if algorithm == Algorithm::Cky { algorithm } else { Algorithm::Valiant };
    let spans = Spans::Tiles(tiles::from_known(grammar, tokens, known, algorithm, limits)?);
    Ok(Chart { spans, choice: Choice { algorithm, reason: ASKED_FOR }, stop: None })
}
