//! How the ids of an edge list become rows and columns.

use super::columns::EdgeColumns;
use crate::format::matrices::delimited::declared::{Declared, Network};
use crate::format::matrices::delimited::grid::Grid;
use crate::format::matrices::number::whole;
use crate::format::matrices::{ReadOptions, ReadReport};
use crate::matrix::names::NameKind;
use crate::{Advice, Error, Message, Result};

/// What the file's comments and the options say of its ids.
#[derive(Clone, Copy)]
pub struct IdScheme {
    /// The id of the first row.
    pub base: usize,
    pub is_mirrored: bool,
    pub may_be_names: bool,
    /// The kind of names that the numbers become, which decides how a product and an output treat them.
    pub kind: NameKind,
    pub is_square: bool,
    /// The least shape.
    pub shape: (usize, usize),
}

impl IdScheme {
    pub fn of(
        declared: Declared,
        grid: &Grid<'_>,
        columns: &EdgeColumns,
        options: &ReadOptions,
        report: &mut ReadReport,
    ) -> Result<Self> {
        let is_mirrored = options.mirrors(declared.is_undirected());
        let plain = Self {
            base: usize::from(options.one_based),
            is_mirrored,
            may_be_names: true,
            kind: NameKind::Ids,
            is_square: true,
            shape: (0, 0),
        };
        let fixed = Self { may_be_names: false, ..plain };
        let ids = || columns.ends.iter().flat_map(|&at| grid.column(at - grid.margin));
        let ids = match declared {
            Declared::Ours(_, shape) => {
                Self { base: 0, kind: NameKind::Places, is_square: false, shape, ..fixed }
            }
            // All that such a file says is what a plain list would be taken to mean.
            Declared::Konect(Network::Directed, None) => plain,
            Declared::Konect(network, shape) if ids().all(|id| whole(id).is_ok()) => {
                // Other collections borrow the header, and count from 0.
                let base = usize::from(!ids().any(|id| whole(id) == Ok(0)));
                // Whoever asks for the shift wants row numbers, and not the file's own ids.
                let kind = if options.one_based { NameKind::Ids } else { NameKind::Shown };
                Self {
                    base,
                    kind,
                    is_square: network != Network::Bipartite,
                    shape: shape.unwrap_or_default(),
                    ..fixed
                }
            }
            _ => plain,
        };
        if options.undirected
            && !ids.is_square
            && (ids.shape.0 != ids.shape.1 || ids.kind != NameKind::Places)
        {
            let said = if ids.kind == NameKind::Places {
                Message::new(format_args!("but this says it is {} x {}", ids.shape.0, ids.shape.1))
            } else {
                Message::new("but this says it is bipartite")
            };
            return Err(Error::mismatch("")
                .advising("`{}` needs a square, ", &[Advice::Undirected])
                .then(&said));
        }
        if declared.is_undirected() && is_mirrored {
            report.note("it says that it is undirected, so each edge gives both directions");
        }
        Ok(ids)
    }
}
