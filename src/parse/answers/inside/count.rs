//! The exact number of trees, from rows of doubles.
//!
//! One pass bounds the number of its bits. A pass for each of enough primes then gives the count
//! modulo that prime, and the Chinese remainder theorem joins those into the count itself.

use num_bigint::BigUint;

use super::Inside;
use super::numbers::{Numbers, PassPlan, Purpose};
use super::semiring::{Magnitude, Modulo, Semiring};
use super::vector::Vector;
use crate::Result;
use crate::bits::{parallel, threads};
use crate::parse::answers::{ASK_FOR_LESS, Count};

/// A count of more bits than this comes from empty rules that square it again and again. The forest
/// does that in a few long products, where the rows would take a pass for every 24 bits.
const MAX_BITS: f64 = (1 << 18) as f64;

/// From this many vector operations on, a pass takes long enough to be worth handing to a thread.
const LONG_PASS: usize = 1 << 18;

/// A number modulo a prime.
#[derive(Clone, Copy)]
struct Residue {
    prime: u32,
    value: u32,
}

impl Inside<'_> {
    /// The same number as the forest's `count`. None leaves the question to the forest: when the
    /// rows do not fit in memory, and when the count is huge.
    pub fn count(self) -> Result<Option<Count>> {
        let count = match PassPlan::new(self, Purpose::Count) {
            // Each long pass runs in the pool. Going there once saves waking it for every prime.
            Some(plan @ PassPlan::Long(_)) => {
                threads::start();
                parallel::in_pool(|| self.count_unless_stopped(&plan))
            }
            Some(plan) => self.count_unless_stopped(&plan),
            None => None,
        };
        self.limits.check()?;
        Ok(count)
    }

    fn count_unless_stopped(self, plan: &PassPlan) -> Option<Count> {
        let mut buffer = Vec::new();
        let bounds = plan.run(Magnitude, self, &mut buffer)?;
        let bits = self.root_of(&bounds);
        let bytes = bounds.bytes();
        let is_huge = |&bits: &f64| bits > MAX_BITS && bits < Magnitude::ENDLESS;
        // If the count of an empty span is huge, the root's bound may have grown from that to look
        // endless.
        if is_huge(&bits) || bounds.empties.numbers.iter().any(is_huge) {
            return None;
        }
        if bits == Magnitude::ENDLESS {
            return Some(Count::Infinite);
        }
        drop(bounds);

        let primes = primes_for(bits);
        let residues = if plan.work(self) < LONG_PASS {
            self.residues(plan, &primes, &mut buffer)?
        } else {
            drop(buffer);
            self.residues_in_parallel(plan, &primes, bytes)?
        };
        Some(Count::Finite(chinese_remainder(&residues)))
    }

    /// The count modulo each of `primes`, by one pass after another.
    fn residues(
        self,
        plan: &PassPlan,
        primes: &[u32],
        buffer: &mut Vec<Vector>,
    ) -> Option<Vec<Residue>> {
        let mut residues = Vec::new();
        for &prime in primes {
            let numbers = plan.run(Modulo::new(prime), self, buffer)?;
            let value = (self.root_of(&numbers) as i64).rem_euclid(prime.into()) as u32;
            residues.push(Residue { prime, value });
        }
        Some(residues)
    }

    /// As [`Self::residues`], with as many passes of `bytes` at once as fit in memory. A pass over a
    /// long input uses several cores itself, but seldom keeps them all busy.
    fn residues_in_parallel(
        self,
        plan: &PassPlan,
        primes: &[u32],
        bytes: usize,
    ) -> Option<Vec<Residue>> {
        threads::start();
        let fits = |&passes: &usize| {
            self.limits.memory.afford(2 * passes * bytes, "counting", ASK_FOR_LESS).is_ok()
        };
        let at_once = (2..=rayon::current_num_threads()).rfind(fits).unwrap_or(1);
        let shares = primes.chunks(primes.len().div_ceil(at_once).max(1));
        let shares = parallel::map(shares, |primes| self.residues(plan, primes, &mut Vec::new()));
        Some(shares.into_iter().collect::<Option<Vec<_>>>()?.concat())
    }

    fn root_of<R: Semiring>(self, numbers: &Numbers<'_, R>) -> f64 {
        numbers.of(self.grammar.written.start, 0, self.tokens.len())
    }
}

/// The largest primes that [`Modulo`] takes, enough of them for their product to exceed 2^`bits`.
fn primes_for(mut bits: f64) -> Vec<u32> {
    let primes = (0..Modulo::LIMIT / 2).rev().map(|half| 2 * half + 1).filter(|&odd| is_prime(odd));
    let is_needed = |&prime: &u32| {
        let is_needed = bits > -1.0;
        bits -= f64::from(prime).log2();
        is_needed
    };
    primes.take_while(is_needed).collect()
}

/// The Miller-Rabin test, for an odd number above 5. These three bases make no mistake below 25
/// million.
fn is_prime(odd: u32) -> bool {
    let twos = (odd - 1).trailing_zeros();
    [2, 3, 5].into_iter().all(|base| {
        let first = power(base, (odd - 1) >> twos, odd);
        let squares = std::iter::successors(Some(first), |&x| Some(product(x, x, odd)));
        first == 1 || squares.take(twos as usize).any(|x| x == odd - 1)
    })
}

fn product(a: u32, b: u32, modulus: u32) -> u32 {
    (u64::from(a) * u64::from(b) % u64::from(modulus)) as u32
}

fn power(base: u32, exponent: u32, modulus: u32) -> u32 {
    (0..u32::BITS - exponent.leading_zeros()).rev().fold(1, |result, bit| {
        let square = product(result, result, modulus);
        if exponent >> bit & 1 == 1 { product(square, base, modulus) } else { square }
    })
}

/// The least number with the given residue modulo each prime.
fn chinese_remainder(residues: &[Residue]) -> BigUint {
    let mut number = BigUint::ZERO;
    let mut modulus = BigUint::from(1u32);
    for &Residue { prime, value } in residues {
        let modulo = |big: &BigUint| (big % prime).iter_u32_digits().next().unwrap_or(0);
        let missing = value + prime - modulo(&number);
        // By Fermat's little theorem, this is the inverse of `modulus`.
        let inverse = power(modulo(&modulus), prime - 2, prime);
        // Adding a multiple of the primes so far leaves their residues as they are.
        number += &modulus * product(missing, inverse, prime);
        modulus *= prime;
    }
    number
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_primes_are_those_that_trial_division_finds() {
        let primes = primes_for(5000.0);
        let divided = (primes[primes.len() - 1]..Modulo::LIMIT).rev();
        let divided = divided.filter(|number| (2..=number.isqrt()).all(|d| number % d != 0));
        assert_eq!(primes, Vec::from_iter(divided));
        assert!(primes.iter().copied().map(BigUint::from).product::<BigUint>().bits() > 5001);
    }

    #[test]
    fn residues_give_the_number_back() {
        for number in [0u32, 1, 3].map(|base| BigUint::from(base).pow(1000)) {
            let residue =
                |&prime: &u32| Residue { prime, value: u32::try_from(&number % prime).unwrap() };
            let residues = Vec::from_iter(primes_for(number.bits() as f64).iter().map(residue));
            assert_eq!(chinese_remainder(&residues), number);
        }
    }
}
