//! The line formats of graph collections: METIS, DIMACS, Pajek and adjacency lists.
//!
//! The first three number their vertices from 1. Vertex 1 becomes row 0, and keeps `1` as its name.

mod adjacency;
mod dimacs;
mod metis;
mod pajek;

pub use adjacency::read as read_adjacency;
pub use dimacs::{is_dimacs, read as read_dimacs};
pub use metis::{is_metis, read as read_metis};
pub use pajek::{is_pajek, read as read_pajek};

use super::{ReadBudget, Stream, checked_shape, number, quoted};
use crate::format::input::Text;
use crate::format::limits::MAX_MATRIX_LINE;
use crate::matrix::names::{Kind, Labels};
use crate::matrix::sort::Sorter;
use crate::{Error, Result};

/// Gives `each` every line without the white space around it. Its errors get the line's number.
fn for_each_line(text: &mut Text, mut each: impl FnMut(&str) -> Result<()>) -> Result<()> {
    let mut line = String::new();
    while text.read_line(&mut line, MAX_MATRIX_LINE)? {
        let trimmed = line.trim_matches(|c: char| c.is_whitespace() || c == '\u{1a}');
        each(trimmed).map_err(|error| error.at(format_args!("line {}", text.line())))?;
    }
    Ok(())
}

/// A word that must be there, and be a whole number. `what` says what it stands for.
fn whole(word: Option<&str>, what: &str) -> Result<u64> {
    let word = word.ok_or_else(|| Error::malformed(format_args!("{what} is missing")))?;
    number::whole(word).map_err(|_| {
        Error::malformed(format_args!("{what} must be a whole number, not {}", quoted(word)))
    })
}

/// A graph whose header has said how many vertices it has.
struct Numbered {
    vertices: usize,
    sorter: Sorter,
}

impl Numbered {
    fn new(vertices: u64, budget: &ReadBudget) -> Result<Self> {
        Ok(Self { vertices: checked_shape(vertices, 0)?.0, sorter: Sorter::new(budget) })
    }

    /// The row of the vertex that `word` numbers from 1.
    fn row(&self, word: Option<&str>) -> Result<usize> {
        match whole(word, "a vertex")? {
            id if (1..=self.vertices as u64).contains(&id) => Ok(id as usize - 1),
            id => Err(Error::malformed(format_args!(
                "there is no vertex {id}: the header has them run from 1 to {}",
                self.vertices
            ))),
        }
    }

    fn join(&mut self, i: usize, j: usize, is_mirrored: bool) -> Result<()> {
        self.sorter.add(i, j)?;
        if is_mirrored { self.sorter.add(j, i) } else { Ok(()) }
    }

    fn finish(self) -> Result<Stream> {
        let side = self.vertices;
        Ok(self.sorter.finish(side, side)?.labelled(Labels::counted(1, (side, side), Kind::Shown)))
    }
}
