//! A graph whose vertices are numbered from 1.

use super::lines::whole;
use crate::bits::memory::ReadBudget;
use crate::format::matrices::shape::checked_shape;
use crate::matrix::Stream;
use crate::matrix::names::{Labels, NameKind};
use crate::matrix::sort::Sorter;
use crate::{Error, Result};

/// A graph whose header has said how many vertices it has.
pub struct NumberedGraph {
    pub vertices: usize,
    sorter: Sorter,
}

impl NumberedGraph {
    pub fn new(vertices: u64, budget: &ReadBudget) -> Result<Self> {
        Ok(Self { vertices: checked_shape(vertices, 0)?.0, sorter: Sorter::new(budget) })
    }

    /// The row of the vertex that `word` numbers from 1.
    pub fn row(&self, word: Option<&str>) -> Result<usize> {
        match whole(word, "a vertex")? {
            id if (1..=self.vertices as u64).contains(&id) => Ok(id as usize - 1),
            id => Err(Error::malformed(format_args!(
                "there is no vertex {id}: the header has them run from 1 to {}",
                self.vertices
            ))),
        }
    }

    pub fn join(&mut self, i: usize, j: usize, is_mirrored: bool) -> Result<()> {
        self.sorter.add(i, j)?;
        if is_mirrored { self.sorter.add(j, i) } else { Ok(()) }
    }

    pub fn finish(self) -> Result<Stream> {
        let side = self.vertices;
        Ok(self.sorter.finish(side, side)?.labelled(Labels::counted(
            1,
            (side, side),
            NameKind::Shown,
        )))
    }
}
