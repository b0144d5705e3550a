//! Adding and multiplying counts of trees, with long ones left as lists of factors.
//!
//! If each item of a list has three parses, the first k items have 3^k. Working that out for every k
//! takes quadratic time. So a long count is kept as a *chain*: one factor, and a link to another count.
//! Chains that are added keep the part that they share, and only what lies before that is multiplied:
//!
//! ```text
//! 5 -> 2 -> C   plus   7 -> C   is   17 -> C
//! ```
//!
//! In the end the factors are multiplied in pairs, which keeps both sides of each product alike in size.

use std::cell::RefCell;
use std::rc::Rc;

use num_bigint::BigUint;
use zerocopy::IntoBytes;

use crate::{Error, Result};

/// The bits of the longest count: about five million digits. A few dozen empty rules can ask for more
/// digits than any memory holds.
const MAX_BITS: u64 = 1 << 24;

/// A count of this many 64-bit limbs or more is a chain.
const LONG_LIMBS: usize = 32;

/// A number of trees, which is not zero.
#[derive(Clone)]
pub enum Factored {
    /// Most counts have one limb, and need no allocation.
    Limb(u64),
    /// The lowest limb is first.
    Limbs(Box<[u64]>),
    Chain(Rc<Link>),
}

/// A count that is one factor times the rest of a chain.
pub struct Link {
    /// It is greater than those of all the links that it leads to.
    age: u64,
    /// The count has at least so many bits.
    bits: u64,
    /// The count stays the same, but factors that have been multiplied once are kept as one.
    parts: RefCell<(BigUint, Rest)>,
}

/// The rest of a chain, which counts as 1 at its end.
type Rest = Option<Rc<Link>>;

impl Factored {
    pub const ONE: Self = Self::Limb(1);

    /// The count as one number.
    pub fn value(&self) -> Result<BigUint> {
        let value = self.multiplied_out(&mut 0);
        check_bits(value.bits())?;
        Ok(value)
    }

    /// About the memory that dropping it frees.
    pub fn bytes(&self) -> usize {
        match self {
            Self::Limb(_) => 0,
            Self::Limbs(limbs) => size_of_val(&**limbs),
            Self::Chain(link) => bytes_of(&link.parts.borrow().0),
        }
    }

    fn multiplied_out(&self, written: &mut usize) -> BigUint {
        match self {
            Self::Chain(link) => product_before(&Some(Rc::clone(link)), &None, written),
            _ => big(self.limbs()),
        }
    }

    /// The limbs of a count that is no chain.
    #[inline(always)]
    fn limbs(&self) -> &[u64] {
        match self {
            Self::Limb(limb) => std::slice::from_ref(limb),
            Self::Limbs(limbs) => limbs,
            Self::Chain(_) => &[],
        }
    }
}

/// A long chain is dropped in a loop, since recursion would overflow the stack.
impl Drop for Link {
    fn drop(&mut self) {
        let mut rest = self.parts.get_mut().1.take();
        while let Some(mut link) = rest.and_then(Rc::into_inner) {
            rest = link.parts.get_mut().1.take();
        }
    }
}

/// Adds up products, one sum after another. All the counts that it is given must come from it.
#[derive(Default)]
pub struct Summer {
    /// The products of single limbs, in 128 bits and a count of overflows.
    small: u128,
    overflows: u64,
    /// The other products without a chain.
    limbs: Vec<u64>,
    /// The products with one, each as a factor and a chain.
    terms: Vec<(BigUint, Rest)>,
    links: u64,
    /// The bytes of all the counts that it has made.
    pub written: usize,
}

impl Summer {
    /// Adds `a * b` to the sum.
    #[inline(always)]
    pub fn add(&mut self, a: &Factored, b: &Factored) {
        match (a, b) {
            (&Factored::Limb(a), &Factored::Limb(b)) => {
                let (total, overflow) = self.small.overflowing_add(u128::from(a) * u128::from(b));
                self.small = total;
                self.overflows += u64::from(overflow);
            }
            (Factored::Chain(x), Factored::Chain(y)) if x.bits < y.bits => self.add_term(a, y),
            (Factored::Chain(link), other) | (other, Factored::Chain(link)) => {
                self.add_term(other, link)
            }
            _ => add_product(&mut self.limbs, a.limbs(), b.limbs()),
        }
    }

    #[cold]
    fn add_term(&mut self, shorter: &Factored, longer: &Rc<Link>) {
        self.terms.push((shorter.multiplied_out(&mut self.written), Some(Rc::clone(longer))));
    }

    /// Gives the sum of one product or more, and starts the next.
    #[inline(always)]
    pub fn take(&mut self) -> Result<Factored> {
        let is_limb = self.small >> 64 == 0 && self.overflows == 0;
        if is_limb && self.limbs.is_empty() && self.terms.is_empty() {
            return Ok(Factored::Limb(std::mem::take(&mut self.small) as u64));
        }
        self.take_long()
    }

    /// `a * b`. No sum may be under way.
    #[inline(always)]
    pub fn product(&mut self, a: &Factored, b: &Factored) -> Result<Factored> {
        self.add(a, b);
        self.take()
    }

    #[inline(never)]
    fn take_long(&mut self) -> Result<Factored> {
        let small = std::mem::take(&mut self.small);
        let overflows = std::mem::take(&mut self.overflows);
        add_product(&mut self.limbs, &[1], &[small as u64, (small >> 64) as u64, overflows]);
        while self.limbs.pop_if(|top| *top == 0).is_some() {}
        if self.terms.is_empty() && self.limbs.len() < LONG_LIMBS {
            self.written += size_of_val(&self.limbs[..]);
            return Ok(Factored::Limbs(self.limbs.drain(..).as_slice().into()));
        }
        if !self.limbs.is_empty() {
            self.terms.push((big(self.limbs.drain(..).as_slice()), None));
        }
        let shared = self.terms.iter().map(|(_, rest)| rest.clone()).reduce(shared_rest).flatten();
        let mut factor = BigUint::ZERO;
        for (own, rest) in self.terms.drain(..) {
            factor += own * product_before(&rest, &shared, &mut self.written);
        }
        if let (1, Some(link)) = (factor.bits(), &shared) {
            return Ok(Factored::Chain(Rc::clone(link)));
        }
        let bits = factor.bits() + shared.as_ref().map_or(0, |link| link.bits - 1);
        check_bits(bits)?;
        self.links += 1;
        self.written += bytes_of(&factor);
        let parts = RefCell::new((factor, shared));
        Ok(Factored::Chain(Rc::new(Link { age: self.links, bits, parts })))
    }
}

fn age(rest: &Rest) -> u64 {
    rest.as_ref().map_or(0, |link| link.age)
}

/// The longest end that two chains share.
fn shared_rest(mut a: Rest, mut b: Rest) -> Rest {
    while age(&a) != age(&b) {
        let later = if age(&a) > age(&b) { &mut a } else { &mut b };
        *later = later.take().and_then(|link| link.parts.borrow().1.clone());
    }
    a
}

/// The product of the factors of `chain` before its end `shared`. The chain keeps that as one factor.
fn product_before(chain: &Rest, shared: &Rest, written: &mut usize) -> BigUint {
    let mut factors = Vec::new();
    let mut rest = chain.clone();
    while let Some(link) = rest.take_if(|link| link.age > age(shared)) {
        let (factor, next) = link.parts.borrow().clone();
        factors.push(factor);
        rest = next;
    }
    let is_one_factor = factors.len() == 1;
    while factors.len() > 1 {
        factors = factors.chunks(2).map(|pair| pair.iter().product()).collect();
    }
    let Some(product) = factors.pop() else { return BigUint::from(1u8) };
    if let Some(link) = chain.as_ref().filter(|_| !is_one_factor) {
        *written += bytes_of(&product);
        link.parts.replace((product.clone(), rest));
    }
    product
}

fn check_bits(bits: u64) -> Result<()> {
    if bits > MAX_BITS {
        return Err(Error::limit("the number of trees has over five million digits"));
    }
    Ok(())
}

/// The memory of a link with this factor.
fn bytes_of(factor: &BigUint) -> usize {
    size_of::<Link>() + factor.bits() as usize / 8
}

/// `sum += a * b`, in place: a forest has so many edges that an allocation for each would cost
/// more than the arithmetic.
#[inline]
fn add_product(sum: &mut Vec<u64>, a: &[u64], b: &[u64]) {
    let (short, long) = if a.len() <= b.len() { (a, b) } else { (b, a) };
    if sum.len() < short.len() + long.len() {
        sum.resize(short.len() + long.len(), 0);
    }
    for (shift, &factor) in short.iter().enumerate() {
        let mut carry = 0;
        for (limb, &other) in sum[shift..].iter_mut().zip(long) {
            (*limb, carry) = factor.carrying_mul_add(other, carry, *limb);
        }
        let mut at = shift + long.len();
        while carry != 0 {
            if at == sum.len() {
                sum.push(0);
            }
            let (limb, overflow) = sum[at].overflowing_add(carry);
            sum[at] = limb;
            carry = u64::from(overflow);
            at += 1;
        }
    }
}

fn big(limbs: &[u64]) -> BigUint {
    BigUint::from_bytes_le(Vec::from_iter(limbs.iter().map(|limb| limb.to_le())).as_bytes())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn random_sums_of_products_are_those_of_big_integers() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut chains = 0;
        for _ in 0..60 {
            let mut summer = Summer::default();
            let limbs = [1, 1, 2, u64::MAX, rng.u64(1..)];
            let mut all = Vec::from(limbs.map(|limb| (Factored::Limb(limb), BigUint::from(limb))));
            while all[all.len() - 1].1.bits() < 64 * 8 * LONG_LIMBS as u64 {
                let mut want = BigUint::ZERO;
                for _ in 0..rng.usize(1..4) {
                    let recent = &all[all.len() - rng.usize(1..5)];
                    let reach = if rng.usize(..8) == 0 { all.len() } else { limbs.len() };
                    let other = &all[rng.usize(..reach)];
                    summer.add(&recent.0, &other.0);
                    want += &recent.1 * &other.1;
                }
                all.push((summer.take().unwrap(), want));
            }
            rng.shuffle(&mut all);
            for (got, want) in all {
                assert_eq!(got.value().unwrap(), want);
                chains += usize::from(matches!(got, Factored::Chain(_)));
            }
        }
        assert!(chains > 500, "{chains}");
    }

    #[test]
    fn a_long_list_writes_no_more_than_its_factors() {
        let mut summer = Summer::default();
        let mut count = Factored::ONE;
        for _ in 0..100_000 {
            summer.add(&count, &Factored::ONE);
            summer.add(&Factored::Limb(2), &count);
            count = summer.take().unwrap();
        }
        assert!(summer.written < 100 * 100_000, "{}", summer.written);
        assert_eq!(count.value().unwrap(), BigUint::from(3u8).pow(100_000));
    }
}
