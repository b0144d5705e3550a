//! The line formats of graph collections: METIS, DIMACS, Pajek and adjacency lists.
//!
//! The first three number their vertices from 1. Vertex 1 becomes row 0, and keeps `1` as its name.

mod adjacency;
mod dimacs;
mod lines;
mod metis;
mod numbered;
mod pajek;

pub use adjacency::read as read_adjacency;
pub use dimacs::{is_dimacs, read as read_dimacs};
pub use metis::{is_metis, read as read_metis};
pub use pajek::{is_pajek, read as read_pajek};
