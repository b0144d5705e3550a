//! Fans, and the matrices that their blocks are windows onto. Each matrix is stored once, in stripes
//! as a .bcm has them.

use std::io::Write;

use super::schema::{EMPTY, FULL, FanRecord};
use crate::format::container::{Container, Section, Writer};
use crate::format::stripes::{StripeEntry, bytes_of};
use crate::grammar::{Array, Fan, Place, Symbol};
use crate::matrix::{Block, Content, MAX_DIMENSION, Matrix, Stripe};
use crate::{Error, Result};

/// The columns of a matrix, and the number of its stripes.
pub type MatrixRecord = [u32; 2];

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

/// The inverse of [`encode_fan`], or None if the record refers to something that is missing.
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
) -> Result<(Vec<MatrixRecord>, Vec<StripeEntry>)> {
    let mut records = Vec::new();
    let mut entries = Vec::new();
    for matrix in matrices {
        records.push([matrix.cols() as u32, matrix.stripes().len() as u32]);
        for stripe in matrix.stripes().iter().cloned().map(Stripe::compacted) {
            let parts = bytes_of(&stripe);
            writer.append(&parts, Section::of(&parts))?;
            entries.push(StripeEntry::of(&stripe));
        }
    }
    Ok((records, entries))
}

pub fn read_matrices(
    container: &Container,
    records: &[MatrixRecord],
    entries: &[StripeEntry],
) -> Result<Vec<Matrix>> {
    if records.iter().map(|&[_, stripes]| u64::from(stripes)).sum::<u64>() != entries.len() as u64 {
        return Err(Error::malformed("the stripes do not add up to the matrices"));
    }
    let mut entries = entries.iter().enumerate();
    let matrix = |&[cols, stripes]: &MatrixRecord| {
        let stripes = entries.by_ref().take(stripes as usize).map(|(number, entry)| {
            entry
                .read(container, number, cols as usize)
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
