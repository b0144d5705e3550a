//! The formats of matrix files, and their names.

use std::path::Path;

use crate::Advice;
use crate::format::input::extension;
use crate::named::named_enum;

/// The option that says which format a file has, as a message names it.
pub const AS_EDGES: Advice = Advice::InputFormat(Some("edges"));
pub const AS_TABLE: Advice = Advice::InputFormat(Some("table"));
pub const AS_ADJACENCY: Advice = Advice::InputFormat(Some("adjacency"));

named_enum! {
    /// A format of matrix files. All but `Bcm` and `Npz` may be compressed as .gz, .bz2 or .zst.
    pub enum Format {
        /// .bcm, bitchart's own, which is used in place through a memory map.
        Bcm = "bcm",
        /// .mtx, Matrix Market.
        Mtx = "mtx",
        /// .npy, a NumPy array.
        Npy = "npy",
        /// .npz, a SciPy sparse array.
        Npz = "npz",
        /// .pbm, a Netpbm bitmap.
        Pbm = "pbm",
        /// .txt, .tsv, .csv or .edges: a row and a column on each line.
        Edges = "edges",
        /// A table of 0s and 1s, a row on each line. No extension stands for it.
        Table = "table",
        /// .graph, METIS: a line of counts, then each vertex's neighbours. It is only read.
        Metis = "metis",
        /// The formats of the DIMACS and PACE challenges. They are only read.
        Dimacs = "dimacs",
        /// .net, Pajek. It is only read.
        Pajek = "pajek",
        /// .adjlist: a vertex and those that it points to on each line. It is only read.
        Adjacency = "adjacency",
    }
}

impl Format {
    /// Whether a matrix can be written in it.
    pub fn is_writable(self) -> bool {
        !matches!(self, Self::Metis | Self::Dimacs | Self::Pajek | Self::Adjacency)
    }

    pub(super) fn is_delimited(self) -> bool {
        matches!(self, Self::Edges | Self::Table)
    }

    pub(crate) fn named(name: &str) -> Option<Self> {
        Self::all().find(|format| format.name() == name)
    }

    /// The format that an output of this name is written in.
    pub(crate) fn of_extension(path: &Path) -> Option<Self> {
        match extension(path).as_str() {
            "txt" | "tsv" | "csv" => Some(Self::Edges),
            "table" => None,
            other => Self::named(other).filter(|format| format.is_writable()),
        }
    }
}
