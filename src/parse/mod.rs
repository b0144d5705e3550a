//! General context-free parsers, the charts that they fill, and the forests in those charts.

mod chart;
pub mod tiles;

pub use chart::{Algorithm, Chart, parse};
