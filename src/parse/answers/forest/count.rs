//! The exact number of trees.

use num_bigint::BigUint;
use zerocopy::IntoBytes;

use super::{Forest, NOTHING, NodeId};
use crate::bits::huge_pages::filled_huge_page_vec;
use crate::bits::level::vectorized;
use crate::grammar::Symbol;
use crate::parse::answers::derivation::SpanItem;
use crate::parse::answers::{ASK_FOR_LESS, Count};
use crate::{Error, Result};

/// The 64-bit limbs of the longest count: about five million digits. A few dozen empty rules can
/// ask for more digits than any memory holds.
const MAX_LIMBS: usize = 1 << 18;

/// From this many limbs in both factors, the schoolbook product is the slower one.
const SCHOOLBOOK_LIMBS: usize = 64;

/// Once the counts take more than this many bytes, each is dropped after its last use.
const MAX_KEPT_BYTES: usize = 256 << 20;

/// A count as 64-bit limbs, lowest first. Most counts have one, and need no allocation.
#[derive(Clone)]
enum Limbs {
    One(u64),
    Many(Box<[u64]>),
}

impl Limbs {
    #[inline(always)]
    fn get(&self) -> &[u64] {
        match self {
            Self::One(limb) => std::slice::from_ref(limb),
            Self::Many(limbs) => limbs,
        }
    }
}

impl Forest {
    /// The number of trees under the grammar as written.
    pub fn count(&self) -> Result<Count> {
        self.count_keeping(MAX_KEPT_BYTES)
    }

    /// As [`Self::count`], with `max_kept_bytes` in place of [`MAX_KEPT_BYTES`].
    fn count_keeping(&self, max_kept_bytes: usize) -> Result<Count> {
        let Some(root) = self.root() else { return Ok(Count::Finite(BigUint::ZERO)) };
        if self.has_cycle() {
            return Ok(Count::Infinite);
        }
        self.limits.memory.afford(self.nodes() * size_of::<Limbs>(), "counting", ASK_FOR_LESS)?;
        let mut counts = filled_huge_page_vec(Limbs::One(1), self.nodes());
        let mut sum = Vec::new();
        let mut bytes = 0;
        let guard = self.limits.memory.guard();
        let mut last_users = Vec::new();
        self.bottom_up(|group| {
            // Without cycles, each group is one node.
            let node = group[0];
            vectorized!(_ => self.add_up(node.item, &counts, &mut sum));
            if let [limb] = sum[..] {
                counts[node.id as usize] = Limbs::One(limb);
                return Ok(());
            }
            if sum.len() > MAX_LIMBS {
                return Err(Error::limit("the number of trees has over five million digits"));
            }
            counts[node.id as usize] = Limbs::Many(sum[..].into());
            bytes += size_of_val(&sum[..]);
            if bytes > max_kept_bytes && last_users.is_empty() {
                last_users = self.last_users()?;
            }
            if !last_users.is_empty() {
                self.for_each_edge(node.item, |edge| {
                    for child in [edge.left, edge.right].map(|child| child as usize) {
                        if last_users[child] == node.id && matches!(counts[child], Limbs::Many(_)) {
                            bytes -= size_of_val(counts[child].get());
                            counts[child] = Limbs::One(0);
                        }
                    }
                });
            }
            guard.check_growing(bytes, "counting", ASK_FOR_LESS)
        })?;
        Ok(Count::Finite(big(counts[root.id as usize].get())))
    }

    /// Whether any node derives itself. That depends on its symbol alone.
    fn has_cycle(&self) -> bool {
        let mut seen = vec![false; self.grammar.symbols()];
        let not_empty = self.columns.table.items.iter().map(|chunk| chunk.symbol);
        not_empty
            .chain(self.empty.iter().copied())
            .filter(|symbol| !std::mem::replace(&mut seen[symbol.index()], true))
            .any(|symbol| self.derives_itself(symbol))
    }

    fn derives_itself(&self, symbol: Symbol) -> bool {
        let leads_back = |child, other| {
            child != Symbol::NONE
                && self.rank(child) == self.rank(symbol)
                && (other == Symbol::NONE || self.grammar.is_nullable(other))
        };
        let mut steps = self.grammar.steps[symbol].iter();
        steps.any(|step| leads_back(step.left, step.right) || leads_back(step.right, step.left))
    }

    /// Sets `sum` to the count of `item`, from those of its children.
    #[inline(always)]
    fn add_up(&self, item: SpanItem, counts: &[Limbs], sum: &mut Vec<u64>) {
        sum.clear();
        // The products of single limbs are added up apart, in 128 bits and a count of overflows.
        let mut small = 0u128;
        let mut overflows = 0u64;
        self.for_each_edge(
            item,
            #[inline(always)]
            |edge| match (&counts[edge.left as usize], &counts[edge.right as usize]) {
                (&Limbs::One(a), &Limbs::One(b)) => {
                    let (total, overflow) = small.overflowing_add(u128::from(a) * u128::from(b));
                    small = total;
                    overflows += u64::from(overflow);
                }
                (a, b) => add_product(sum, a.get(), b.get()),
            },
        );
        if sum.is_empty() && overflows == 0 && small >> 64 == 0 {
            return sum.push(small as u64);
        }
        add_product(sum, &[1], &[small as u64, (small >> 64) as u64, overflows]);
        sum.truncate(sum.iter().rposition(|&limb| limb != 0).map_or(1, |top| top + 1));
    }

    /// For each node, the last parent that [`Self::bottom_up`] visits.
    fn last_users(&self) -> Result<Vec<NodeId>> {
        let mut users = vec![NOTHING; self.nodes()];
        self.bottom_up(|group| {
            self.for_each_edge(group[0].item, |edge| {
                users[edge.left as usize] = group[0].id;
                users[edge.right as usize] = group[0].id;
            });
            Ok(())
        })?;
        Ok(users)
    }
}

/// `sum += a * b`, in place: a forest has so many edges that an allocation for each would cost
/// more than the arithmetic.
#[inline]
fn add_product(sum: &mut Vec<u64>, a: &[u64], b: &[u64]) {
    let (short, long) = if a.len() <= b.len() { (a, b) } else { (b, a) };
    if short.len() >= SCHOOLBOOK_LIMBS {
        return add_long_product(sum, short, long);
    }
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

#[cold]
fn add_long_product(sum: &mut Vec<u64>, a: &[u64], b: &[u64]) {
    add_product(sum, &[1], &(big(a) * big(b)).to_u64_digits());
}

fn big(limbs: &[u64]) -> BigUint {
    BigUint::from_bytes_le(Vec::from_iter(limbs.iter().map(|limb| limb.to_le())).as_bytes())
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::grammar::testing::compiled;
    use crate::parse::Parser;
    use crate::parse::reference::Reference;

    #[test]
    fn dropping_counts_after_their_last_use_changes_nothing() {
        for (rules, length) in [("S:A S:SA A:B A:C B:a C:a", 200), ("S:SS S:a", 45)] {
            let grammar = Arc::new(compiled(rules));
            let tokens = vec![grammar.written.token("a"); length];
            let want = Count::Finite(Reference::new(&grammar.written, &tokens).count().unwrap());
            let parse = Parser::new(grammar).parse(tokens).unwrap();
            for bytes in [0, 1 << 10, MAX_KEPT_BYTES] {
                assert_eq!(parse.forest().unwrap().count_keeping(bytes).unwrap(), want);
            }
        }
    }

    #[test]
    fn products_carry_as_big_integers_do() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut sum = Vec::new();
        let mut want = BigUint::ZERO;
        for longest in (1..2 * SCHOOLBOOK_LIMBS).flat_map(|longest| [longest; 4]) {
            let mut random_limbs = || {
                let limbs = 0..rng.usize(1..=longest);
                Vec::from_iter(limbs.map(|_| if rng.bool() { u64::MAX } else { rng.u64(..) }))
            };
            let a = random_limbs();
            let b = random_limbs();
            add_product(&mut sum, &a, &b);
            want += big(&a) * big(&b);
            assert_eq!(big(&sum), want);
        }
    }
}
