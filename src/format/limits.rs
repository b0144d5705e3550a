//! The stated limits on input.
