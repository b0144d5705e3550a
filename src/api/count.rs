//! A number of trees.

use std::fmt;

use crate::parse;

/// An exact number of trees, of any size, or infinity. It displays in decimal, or as `inf`.
///
/// ```
/// let grammar = bitchart::Grammar::from_text("S -> S S | 'a'")?;
/// assert_eq!(grammar.parse(["a"; 5])?.count()?.to_u128(), Some(14));
///
/// let huge = grammar.parse(["a"; 100])?.count()?;
/// assert_eq!((huge.to_u128(), huge.to_string().len()), (None, 57));
/// # Ok::<(), bitchart::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct Count(pub(super) parse::Count);

impl Count {
    /// Whether some parse has a constituent that derives itself, so that trees never run out.
    pub fn is_infinite(&self) -> bool {
        self.0 == parse::Count::Infinite
    }

    /// The number, if it is finite and fits.
    pub fn to_u128(&self) -> Option<u128> {
        let parse::Count::Finite(number) = &self.0 else { return None };
        number.try_into().ok()
    }

    /// The number's bytes, lowest first, if it is finite. Big-integer crates read this form.
    pub fn to_le_bytes(&self) -> Option<Vec<u8>> {
        let parse::Count::Finite(number) = &self.0 else { return None };
        Some(number.to_bytes_le())
    }
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Debug for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Count({self})")
    }
}
