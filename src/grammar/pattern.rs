//! Terminals that match more than one text, and how to cut them so that none overlap.

use rustc_hash::FxHashMap;

use super::Class;
use crate::bits::sort::sort_by_key;

/// What it costs to copy a class, in the steps that [`Pattern::disjoint`] counts.
const STEPS_PER_COPY: u64 = 8;

/// A class for each character of the texts that it matches: `[a-z]`, or ABNF's "if" in either case.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Pattern(pub Vec<Class>);

/// Some texts, and the numbers of the patterns that match them all.
pub type Overlap = (Pattern, Vec<usize>);

impl Pattern {
    pub fn literal(text: &str) -> Self {
        Self(text.chars().map(|c| Class::of([c])).collect())
    }

    /// Its text, if it matches just one.
    pub fn only(&self) -> Option<String> {
        self.0.iter().map(Class::only).collect()
    }

    /// Its one text, or else its classes as W3C writes them.
    pub fn name(&self) -> String {
        self.only().unwrap_or_else(|| self.0.iter().map(ToString::to_string).collect())
    }

    /// Each range of each class, after the place of that class.
    pub fn ranges(&self) -> impl Iterator<Item = [u32; 3]> {
        self.0.iter().zip(0..).flat_map(|(class, place)| {
            class.ranges().iter().map(move |&[first, last]| [place, first, last])
        })
    }

    pub fn matches(&self, text: &str) -> bool {
        let mut chars = text.chars();
        self.0.iter().all(|class| chars.next().is_some_and(|c| class.has(c)))
            && chars.next().is_none()
    }

    /// Cuts `patterns` into parts that share no text. For `[a-z]` and `[x]` those are `[a-wyz]`, which
    /// the first matches, and `[x]`, which both do. A pattern that overlaps no other stays whole.
    ///
    /// It is None if that takes more than `steps`, which are counted down.
    pub fn disjoint(patterns: &[&Self], steps: &mut u64) -> Option<Vec<Overlap>> {
        let mut parts = Vec::new();
        let mut is_shared = vec![false; patterns.len()];
        // The first classes of some texts, and the patterns that can begin so.
        let mut open = vec![(Vec::new(), Vec::from_iter(0..patterns.len()))];
        while let Some((mut begun, members)) = open.pop() {
            if let [only] = members[..] {
                begun.extend_from_slice(&patterns[only].0[begun.len()..]);
                parts.push((Self(begun), members));
                continue;
            }
            let (ended, longer): (Vec<_>, Vec<_>) =
                members.iter().partition(|&&it| patterns[it].0.len() == begun.len());
            let classes = longer.iter().map(|&it: &usize| (it, &patterns[it].0[begun.len()]));
            for (class, members) in disjoint_classes(classes, steps)? {
                *steps = steps.checked_sub(STEPS_PER_COPY * begun.len() as u64)?;
                open.push(([&begun[..], &[class]].concat(), members));
            }
            if !ended.is_empty() {
                for &member in &ended {
                    is_shared[member] |= ended.len() > 1;
                }
                parts.push((Self(begun), ended));
            }
        }
        // A pattern that shares no text may still have been cut, and is put back whole.
        parts.retain(|(_, members)| is_shared[members[0]]);
        let whole = (0..patterns.len()).filter(|&it| !is_shared[it]);
        parts.extend(whole.map(|it| (patterns[it].clone(), vec![it])));
        sort_by_key(&mut parts, |(_, members)| members[0]);
        Some(parts)
    }
}

/// Groups characters by which of the numbered `classes` have them, in one sweep over their ends.
fn disjoint_classes<'a>(
    classes: impl Iterator<Item = (usize, &'a Class)>,
    steps: &mut u64,
) -> Option<Vec<(Class, Vec<usize>)>> {
    let mut ends = Vec::new();
    for (number, class) in classes {
        let ranges = class.ranges().iter();
        ends.extend(ranges.flat_map(|&[first, last]| [(first, number), (last + 1, number)]));
    }
    ends.sort_unstable();
    // The classes that the sweep is inside, in order. Each end enters its class or leaves it.
    let mut inside = Vec::new();
    let mut groups = Vec::<(Vec<_>, _)>::new();
    let mut places = FxHashMap::default();
    let stops = Vec::from_iter(ends.chunk_by(|a, b| a.0 == b.0));
    for pair in stops.windows(2) {
        let [first, next] = [pair[0][0].0, pair[1][0].0];
        inside.extend(pair[0].iter().map(|&(_, number)| number));
        *steps = steps.checked_sub(inside.len() as u64)?;
        inside.sort_unstable();
        inside = inside
            .chunk_by(|a, b| a == b)
            .filter(|run| run.len() % 2 == 1)
            .map(|run| run[0])
            .collect();
        if !inside.is_empty() {
            let place = *places.entry(inside.clone()).or_insert_with(|| {
                groups.push((Vec::new(), inside.clone()));
                groups.len() - 1
            });
            groups[place].0.push([first, next - 1]);
        }
    }
    Some(groups.into_iter().map(|(ranges, members)| (Class::new(ranges), members)).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_text_is_in_one_part_which_knows_its_patterns() {
        let mut rng = fastrand::Rng::with_seed(1);
        let letters = ["", "a", "b", "c"];
        let texts = letters.map(|a| letters.map(|b| format!("{a}{b}"))).concat();
        for _ in 0..1000 {
            let class =
                |rng: &mut fastrand::Rng| Class::of([rng.char('a'..='c'), rng.char('a'..='c')]);
            let patterns = Vec::from_iter((0..rng.usize(1..5)).map(|_| {
                let length = rng.usize(1..3);
                Pattern((0..length).map(|_| class(&mut rng)).collect())
            }));
            let parts = Pattern::disjoint(&Vec::from_iter(&patterns), &mut 10_000).unwrap();
            for text in &texts {
                let want =
                    Vec::from_iter((0..patterns.len()).filter(|&it| patterns[it].matches(text)));
                let got = parts.iter().filter(|part| part.0.matches(text)).map(|part| &part.1);
                assert_eq!(
                    Vec::from_iter(got),
                    Vec::from_iter((!want.is_empty()).then_some(&want))
                );
            }
        }
    }
}
