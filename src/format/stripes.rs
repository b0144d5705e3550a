//! A stripe as one section of a container, which is how both .bcm and .bcg hold their matrices.

use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout};

use super::container::Container;
use crate::matrix::{Dense, Sparse, Stripe};
use crate::{Error, Result};

// The kinds of stripe, as a directory stores them.
const DENSE: u32 = 0;
const SPARSE: u32 = 1;

/// A stripe's entry in a directory.
#[derive(Clone, Copy, Debug, FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C)]
pub struct StripeEntry {
    kind: u32,
    pub rows: u32,
    pub ones: u64,
}

impl StripeEntry {
    pub fn of(stripe: &Stripe) -> Self {
        let kind = if matches!(stripe, Stripe::Dense(_)) { DENSE } else { SPARSE };
        Self { kind, rows: stripe.rows() as u32, ones: stripe.ones() }
    }

    /// Checks what can be checked without reading the section, which takes `bytes`.
    pub fn check(self, bytes: u64, cols: u64) -> Result<()> {
        let Self { kind, rows, ones } = self;
        let fits = match kind {
            DENSE => bytes == Dense::bytes_for(rows as usize, cols as usize) as u64,
            // A sparse stripe has four bytes for each one, and eight for each row that it lists.
            SPARSE => bytes.checked_sub(ones.saturating_mul(4)).is_some_and(|rest| rest % 8 == 0),
            _ => return Err(unknown_kind(kind)),
        };
        if !fits || rows == 0 || ones > u64::from(rows) * cols {
            return Err(Error::malformed("its rows, its ones and its size do not agree"));
        }
        Ok(())
    }

    /// The stripe in section `number`, checked and used in place.
    pub fn read(self, container: &Container, number: usize, cols: usize) -> Result<Stripe> {
        let rows = self.rows as usize;
        let stripe = match self.kind {
            DENSE => Stripe::Dense(Dense::checked(rows, cols, container.section(number)?)?),
            SPARSE => {
                let lists = container.section::<u32>(number)?;
                let listed = lists.len().saturating_sub(self.ones as usize) / 2;
                let parts = [0..listed, listed..2 * listed, 2 * listed..lists.len()];
                Stripe::Sparse(Sparse::checked(rows, cols, parts.map(|part| lists.slice(part)))?)
            }
            kind => return Err(unknown_kind(kind)),
        };
        if stripe.ones() != self.ones {
            return Err(Error::malformed("there are not as many ones as the directory says"));
        }
        // Billions of rows without columns take no bytes. As a dense stripe they would be visited
        // one by one, so they become a sparse one.
        Ok(if cols == 0 { Stripe::empty(rows, 0) } else { stripe })
    }
}

fn unknown_kind(kind: u32) -> Error {
    Error::malformed(format!("its kind, {kind}, needs a newer bitchart"))
}

/// The bytes of a stripe's section, as parts to be laid end to end.
pub fn bytes_of(stripe: &Stripe) -> [&[u8]; 3] {
    match stripe {
        Stripe::Dense(dense) => [dense.words().as_bytes(), &[], &[]],
        Stripe::Sparse(sparse) => sparse.parts().map(IntoBytes::as_bytes),
    }
}
