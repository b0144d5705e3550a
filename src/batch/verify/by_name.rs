//! Lines the rows and columns of a claimed product up with the true product's, by their names.

use crate::batch::loader::Loader;
use crate::batch::operand::Operand;
use crate::matrix::MAX_DIMENSION;
use crate::matrix::names::{Labels, Matching, NameKind, Names, shown};
use crate::{Error, Message, Result};

/// The names of a claimed product whose rows and columns have been moved to where the true product
/// has the same names.
pub(super) struct AlignedNames {
    rows: Option<AxisNames>,
    cols: Option<AxisNames>,
}

impl AlignedNames {
    /// Rewrites `c` by name if it and the product, which has `labels` and `shape`, both have names.
    /// A name that the product lacks gets a row or column past the end, where any one is wrong.
    pub fn align(
        loader: &mut Loader<'_>,
        c: &mut Operand,
        labels: &Labels,
        shape: (usize, usize),
    ) -> Result<Option<Self>> {
        if c.labels.kind() < Some(NameKind::Hidden) || labels.kind() < Some(NameKind::Hidden) {
            return Ok(None);
        }
        let rows = Axis::new(c.labels.rows.as_ref(), labels.rows.as_ref(), c.rows, shape.0);
        let cols = Axis::new(c.labels.cols.as_ref(), labels.cols.as_ref(), c.cols, shape.1);
        let rows = rows.map_err(|error| error.in_file(&c.name))?;
        let cols = cols.map_err(|error| error.in_file(&c.name))?;
        if rows.matching.is_some() || cols.matching.is_some() {
            let to = |i, j| Some((rows.place(i), cols.place(j)));
            *c = loader.moved(c, (rows.len(), cols.len()), to)?;
            // The rows and columns past the end are to be checked, as those of an edge list are.
            c.grows = rows.len() >= shape.0 && cols.len() >= shape.1;
        }
        Ok(Some(Self { rows: rows.names, cols: cols.names }))
    }

    /// A message that gives the names of a wrong cell's row and column.
    pub fn name_wrong_cell(&self, row: usize, col: usize) -> Message {
        let name = |names: &Option<AxisNames>, at: usize| match names {
            Some(AxisNames { wanted, claimed }) => {
                let name = wanted.get(at).or_else(|| claimed.get(at - wanted.len()));
                shown(&name.unwrap_or_default())
            }
            None => at.to_string(),
        };
        let row = name(&self.rows, row);
        let col = name(&self.cols, col);
        Message::new(format_args!("the wrong cell is that of {row} and {col}"))
    }
}

/// The names of the rows, or of the columns, in the true product and in the claimed one.
struct AxisNames {
    wanted: Names,
    claimed: Names,
}

/// The rows, or the columns, of a claimed product.
struct Axis {
    /// `None` if they are compared by position.
    matching: Option<Matching>,
    names: Option<AxisNames>,
    claimed_len: usize,
    wanted_len: usize,
}

impl Axis {
    fn new(
        claimed: Option<&Names>,
        wanted: Option<&Names>,
        claimed_len: usize,
        wanted_len: usize,
    ) -> Result<Self> {
        let Some(claimed) = claimed else {
            return Ok(Self { matching: None, names: None, claimed_len, wanted_len });
        };
        // Beside named rows, an edge list of ours gives unnamed columns by their numbers.
        let wanted =
            wanted.cloned().unwrap_or(Names::counted(0..wanted_len as u64, NameKind::Places));
        let matching = (*claimed != wanted).then(|| Matching::new(claimed, &wanted));
        let matching = matching.filter(|it| it.shared > 0 || claimed.kind == NameKind::Vertices);
        if let Some(name) = matching.as_ref().and_then(|it| it.repeated.as_ref()) {
            return Err(Error::mismatch(format_args!(
                "it cannot be compared by name, since {} is there twice",
                shown(name)
            )));
        }
        let names = Some(AxisNames { wanted, claimed: claimed.clone() });
        Ok(Self { matching, names, claimed_len, wanted_len })
    }

    /// The length of this axis once the claimed product is aligned.
    fn len(&self) -> usize {
        match &self.matching {
            Some(matching) if matching.shared < self.claimed_len => {
                (self.claimed_len + self.wanted_len).min(MAX_DIMENSION)
            }
            Some(_) => self.wanted_len,
            None => self.claimed_len,
        }
    }

    /// Where the claimed product's row or column `at` moves to.
    fn place(&self, at: usize) -> usize {
        let Some(matching) = &self.matching else { return at };
        matching.place(at).unwrap_or_else(|| (self.wanted_len + at).min(self.len() - 1))
    }
}
