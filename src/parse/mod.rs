//! General context-free parsers, the charts that they fill, and the forests in those charts.
