//! Cocke, Kasami and Younger's order: short spans before long ones.
//!
//! A wave is the tiles at one distance from the diagonal. They need only earlier waves, so they
//! are filled in parallel. Each tile is filled from start to finish, which keeps it in the cache.

use super::fill::Pass;
use crate::Result;
use crate::bits::{Lanes, parallel};

pub(super) fn fill<L: Lanes>(pass: &Pass<'_, L>) -> Result<()> {
    let band = pass.grid.band;
    for distance in 0..=band.reach {
        let fill_tile = |row: usize| {
            let column = row + distance;
            let rows = row..row + 1;
            let middle = row + 1..column;
            let columns = column..column + 1;
            pass.arrays.multiply(&pass.arrays.recursive, [&rows, &middle, &columns])?;
            pass.finish((row, column), middle)
        };
        match band.side - distance {
            1 => fill_tile(0)?,
            tiles => parallel::try_for_each(0..tiles, fill_tile)?,
        }
    }
    Ok(())
}
