//! .bcm: a matrix in checksummed stripes, used in place through a map.
