//! Lee's reduction: two matrices become a grammar, and their product is read off a chart.
