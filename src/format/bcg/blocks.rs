//! The matrices that fans look onto. Each is stored once, in stripes as a .bcm has them.

use std::io::Write;

use zerocopy::{FromBytes, Immutable, IntoBytes};

use super::{EMPTY, FULL, FanRecord};
use crate::format::container::{Container, Section, Writer};
use crate::grammar::{Array, Fan, Place, Symbol};
use crate::matrix::{Block, Content, Dense, MAX_DIMENSION, Matrix, Sparse, Stripe};
use crate::{Error, Result};

/// The columns of a matrix, and the number of its stripes.
pub type MatrixRecord = [u32; 2];

const DENSE: u32 = 0;
const SPARSE: u32 = 1;

#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct StripeRecord {
    kind: u32,
    rows: u32,
    ones: u64,
}

/// A fan's record and the plain symbols of its rule. Its matrix joins `matrices` if it is new.
pub fn encode_fan(fan: &Fan, matrices: &mut Vec<Matrix>) -> (FanRecord, Vec<Symbol>) {
    let (position, symbols) = match &fan.place {
        Place::Head { body } => (0, body.clone()),
        Place::Body { head, before, after } => {
            (1 + before.len() as u32, [&[*head][..], before, after].concat())
        }
    };
    let [matrix, top, left] = match &fan.block.content {
        Content::Empty => [EMPTY, 0, 0],
        Content::Full => [FULL, 0, 0],
        Content::Window { matrix, top, left } => {
            let number = matrices.iter().rposition(|known| known.is(matrix)).unwrap_or_else(|| {
                matrices.push(matrix.clone());
                matrices.len() - 1
            });
            // A window that starts further out still shows nothing.
            [number, *top, *left].map(|value| value.min(MAX_DIMENSION) as u32)
        }
    };
    (FanRecord { array: fan.array as u32, position, matrix, top, left }, symbols)
}

pub fn decode_fan(
    record: FanRecord,
    symbols: &[Symbol],
    arrays: &[Array],
    matrices: &[Matrix],
) -> Option<Fan> {
    let &Array { rows, cols, .. } = arrays.get(record.array as usize)?;
    let content = match record.matrix {
        EMPTY => Content::Empty,
        FULL => Content::Full,
        number => Content::Window {
            matrix: matrices.get(number as usize)?.clone(),
            top: record.top as usize,
            left: record.left as usize,
        },
    };
    let place = match symbols.split_at_checked(record.position as usize)? {
        ([], body) => Place::Head { body: body.to_vec() },
        ([head, before @ ..], after) => {
            Place::Body { head: *head, before: before.to_vec(), after: after.to_vec() }
        }
    };
    Some(Fan { array: record.array as usize, block: Block { rows, cols, content }, place })
}

/// Writes the stripes as the first sections, and gives the two tables that describe them.
pub fn write_matrices(
    writer: &mut Writer<impl Write>,
    matrices: &[Matrix],
) -> Result<(Vec<MatrixRecord>, Vec<StripeRecord>)> {
    let (mut records, mut entries) = (Vec::new(), Vec::new());
    for matrix in matrices {
        records.push([matrix.cols() as u32, matrix.stripes().len() as u32]);
        for stripe in matrix.stripes().iter().cloned().map(Stripe::compacted) {
            let (kind, parts) = match &stripe {
                Stripe::Dense(dense) => (DENSE, vec![dense.words().as_bytes()]),
                Stripe::Sparse(sparse) => (SPARSE, sparse.parts().map(IntoBytes::as_bytes).into()),
            };
            writer.append(&parts, Section::of(&parts))?;
            entries.push(StripeRecord { kind, rows: stripe.rows() as u32, ones: stripe.ones() });
        }
    }
    Ok((records, entries))
}

pub fn read_matrices(
    container: &Container,
    records: &[MatrixRecord],
    entries: &[StripeRecord],
) -> Result<Vec<Matrix>> {
    if records.iter().map(|&[_, stripes]| u64::from(stripes)).sum::<u64>() != entries.len() as u64 {
        return Err(Error::malformed("the stripes do not add up to the matrices"));
    }
    let mut entries = entries.iter().enumerate();
    let matrix = |&[cols, stripes]: &MatrixRecord| {
        let stripes = entries.by_ref().take(stripes as usize).map(|(number, entry)| {
            read_stripe(container, number, *entry, cols as usize)
                .map_err(|it| it.at(format!("stripe {number}")))
        });
        let matrix = Matrix::from_stripes(cols as usize, stripes.collect::<Result<Vec<_>>>()?);
        if matrix.rows() > MAX_DIMENSION {
            return Err(Error::limit(format!("a matrix has more than {MAX_DIMENSION} rows")));
        }
        Ok(matrix)
    };
    records.iter().map(matrix).collect()
}

fn read_stripe(
    container: &Container,
    number: usize,
    record: StripeRecord,
    cols: usize,
) -> Result<Stripe> {
    let rows = record.rows as usize;
    let stripe = match record.kind {
        DENSE => Stripe::Dense(Dense::checked(rows, cols, container.section(number)?)?),
        SPARSE => {
            let lists = container.section::<u32>(number)?;
            let listed = lists.len().saturating_sub(record.ones as usize) / 2;
            let parts = [0..listed, listed..2 * listed, 2 * listed..lists.len()];
            Stripe::Sparse(Sparse::checked(rows, cols, parts.map(|part| lists.slice(part)))?)
        }
        kind => return Err(Error::malformed(format!("its kind, {kind}, needs a newer bitchart"))),
    };
    if stripe.ones() != record.ones {
        return Err(Error::malformed("it does not have as many ones as its record says"));
    }
    // Rows without columns take no bytes, so only as sparse ones are they quick to pass over.
    Ok(if cols == 0 { Stripe::empty(rows, 0) } else { stripe })
}
