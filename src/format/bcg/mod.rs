//! .bcg: a compiled grammar, used in place through a map.
