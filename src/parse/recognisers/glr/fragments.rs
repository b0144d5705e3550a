//! From an entry back to the rules: the fragments of tree that one reduction stands for.
//!
//! The automaton skips unit rules and empty symbols, so an entry says only which entries it joined.
//! With `S -> E`, `E -> E '+' T Space` and `Space ->`, an entry of three children that is wanted as
//! an S is the fragment `(S (E _ + _ (Space)))`. That follows from the labels alone, so it is worked
//! out once for each shape of entry. If the grammar is ambiguous there may be several fragments.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::automaton::Automaton;
use super::graph::NONE;
use super::halt::Halt;
use super::labels::{Label, Labels};
use super::shapes::Shapes;
use crate::grammar::{Compiled, Lists, Symbol};
use crate::parse::answers::tree::fragments::{Fragment, Mark};

/// A fragment is at most this many rules deep, since the search for it recurses.
const MAX_DEPTH: usize = 128;

/// Most fragments have at most this many parts, so room for as many is made at once.
const USUAL_PARTS: usize = 64;

/// One of the decisions that make a fragment. Trees are listed in the order of their decisions.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Decision {
    Rule(u32),
    /// Where a symbol of the rule starts: after this many of the entry's children. The last symbol's
    /// split comes first.
    Split(u32),
}

/// The fragments of one shape, in order, when it is wanted as `symbol`.
#[derive(Clone)]
struct ShapeFragments {
    symbol: Symbol,
    fragments: Range<u32>,
    /// The place among `others` of the next symbol that the shape has been wanted as, or `NONE`.
    next: u32,
}

/// All the fragments that have been found, each under a number. What a walk reads at each entry lies
/// in a few flat arrays, so that it stays in the processor's cache.
#[derive(Default)]
pub struct FragmentCache {
    /// By shape, the first symbol that it was wanted as.
    known: Vec<Option<ShapeFragments>>,
    others: Vec<ShapeFragments>,
    /// For each fragment, the places in `holes` of the symbols that are wanted in its holes. There is
    /// a hole for each child that is no token.
    hole_places: Vec<Range<u32>>,
    holes: Vec<Symbol>,
    pub decisions: Vec<Vec<Decision>>,
    /// The ways in which a symbol derives a token, by all the symbols that derive that token.
    of_tokens: FxHashMap<(Label, Symbol), Vec<PartialFragment>>,
    /// The fragments themselves, which the trees share.
    pub kinds: Arc<Vec<Arc<Fragment>>>,
    /// The steps that finding fragments has taken so far.
    pub work: u64,
    pub bytes: usize,
}

impl FragmentCache {
    /// The fragments of `shape` when it is wanted as `symbol`, if they have been found before.
    #[inline(always)]
    pub fn known(&self, shape: u32, symbol: Symbol) -> Option<Range<u32>> {
        let mut known = self.known.get(shape as usize)?.as_ref()?;
        while known.symbol != symbol {
            known = self.others.get(known.next as usize)?;
        }
        Some(known.fragments.clone())
    }

    /// The symbols that are wanted in the holes of a fragment.
    #[inline(always)]
    pub fn holes(&self, fragment: u32) -> &[Symbol] {
        let Range { start, end } = self.hole_places[fragment as usize];
        &self.holes[start as usize..end as usize]
    }

    /// Finds the fragments that are not [`Self::known`], unless the work would pass `max_work`.
    #[cold]
    pub fn find(
        &mut self,
        grammar: &Compiled,
        Automaton { labels, rules, synonyms, .. }: &mut Automaton,
        shapes: &Shapes,
        (shape, symbol): (u32, Symbol),
        max_work: u64,
    ) -> Result<Range<u32>, Halt> {
        let symbols_of = |&label: &Label| EntrySymbols {
            symbols: labels.closure(rules, label),
            is_token: grammar.written.is_terminal(Symbol(label.0)),
        };
        let entries = Vec::from_iter(shapes.labels(shape).iter().map(symbols_of));
        let own = entries[0].symbols;
        let children = &entries[1..];
        let Self { of_tokens, work, .. } = self;
        let mut search = FragmentSearch {
            grammar,
            rules: &synonyms.rules,
            labels,
            own,
            children,
            above: Vec::new(),
            of_tokens,
            work,
            max_work,
        };
        let mut partials = search.derivations(symbol, Cover::Whole)?;
        partials.sort_by(|a, b| decisions(a).cmp(decisions(b)));

        let first = self.decisions.len() as u32;
        partials.iter().for_each(|partial| self.add(partial));
        let fragments = first..self.decisions.len() as u32;
        let mut known = ShapeFragments { symbol, fragments: fragments.clone(), next: NONE };
        self.known.resize(self.known.len().max(shape as usize + 1), None);
        match &mut self.known[shape as usize] {
            Some(earliest) => {
                known.next = std::mem::replace(&mut earliest.next, self.others.len() as u32);
                self.others.push(known);
            }
            none => *none = Some(known),
        }
        Ok(fragments)
    }

    fn add(&mut self, partial: &[FragmentPart]) {
        let mut marks = Vec::with_capacity(partial.len());
        let first_hole = self.holes.len() as u32;
        for &part in partial {
            match part {
                FragmentPart::Mark(mark) => marks.push(mark),
                FragmentPart::Hole(symbol) => {
                    marks.push(Mark::Hole);
                    self.holes.push(symbol);
                }
                FragmentPart::Split(_) => {}
            }
        }
        self.hole_places.push(first_hole..self.holes.len() as u32);
        let mut made = Vec::with_capacity(partial.len());
        made.extend(decisions(partial));
        self.decisions.push(made);
        Arc::make_mut(&mut self.kinds).push(Arc::new(Fragment::new(marks)));
        // The marks, the decisions and the text each take about as much as the parts.
        self.bytes += size_of::<(Fragment, ShapeFragments)>() + 3 * size_of_val(partial);
    }
}

/// What one symbol of a rule covers.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Cover {
    Nothing,
    Child(u32),
    Whole,
}

/// What the search needs to know of an entry.
#[derive(Clone, Copy)]
struct EntrySymbols {
    /// All the symbols that derive it.
    symbols: Label,
    is_token: bool,
}

/// A fragment in the making. Its marks, holes and splits are in one list, so it takes one allocation.
type PartialFragment = Vec<FragmentPart>;

#[derive(Clone, Copy)]
enum FragmentPart {
    Mark(Mark),
    Hole(Symbol),
    Split(u32),
}

fn decisions(partial: &[FragmentPart]) -> impl Iterator<Item = Decision> {
    partial.iter().filter_map(|&part| match part {
        FragmentPart::Mark(Mark::Open(rule)) => Some(Decision::Rule(rule)),
        FragmentPart::Split(after) => Some(Decision::Split(after)),
        FragmentPart::Mark(_) | FragmentPart::Hole(_) => None,
    })
}

/// A search from the top down for the rules that lead from a symbol to an entry's children.
struct FragmentSearch<'a> {
    grammar: &'a Compiled,
    /// The rules of each head that the automaton has.
    rules: &'a Lists<u32>,
    labels: &'a Labels,
    /// All the symbols that derive the entry.
    own: Label,
    /// A token has none.
    children: &'a [EntrySymbols],
    /// What the search is in the middle of deriving, from the top down.
    above: Vec<(Symbol, Cover)>,
    of_tokens: &'a mut FxHashMap<(Label, Symbol), Vec<PartialFragment>>,
    work: &'a mut u64,
    max_work: u64,
}

impl FragmentSearch<'_> {
    /// The ways in which the nonterminal `symbol` derives nothing or the whole entry, down to the
    /// children that are no tokens.
    fn derivations(&mut self, symbol: Symbol, cover: Cover) -> Result<Vec<PartialFragment>, Halt> {
        if self.above.contains(&(symbol, cover)) {
            return Err(Halt::Cycle);
        }
        if self.above.len() == MAX_DEPTH {
            return Err(Halt::GaveUp);
        }
        self.above.push((symbol, cover));
        let grammar = self.grammar;
        let mut all = Vec::new();
        for &rule in &self.rules[symbol] {
            let body = &grammar.written.bodies[rule as usize];
            for covers in self.placements(body, cover)? {
                let mut partial = Vec::with_capacity(USUAL_PARTS);
                partial.push(FragmentPart::Mark(Mark::Open(rule)));
                partial.extend(
                    covers.iter().rev().skip(1).map(|&(_, used)| FragmentPart::Split(used)),
                );
                let first = all.len();
                all.push(partial);
                for (&symbol, &(cover, _)) in body.iter().zip(&covers) {
                    self.continue_partials(&mut all, first, symbol, cover)?;
                }
                all[first..]
                    .iter_mut()
                    .for_each(|partial| partial.push(FragmentPart::Mark(Mark::Close)));
            }
        }
        self.above.pop();
        Ok(all)
    }

    /// Continues each of `partials[first..]` with each way in which `symbol` derives `cover`.
    fn continue_partials(
        &mut self,
        partials: &mut Vec<PartialFragment>,
        first: usize,
        symbol: Symbol,
        cover: Cover,
    ) -> Result<(), Halt> {
        let single;
        let found;
        let ways: &[PartialFragment] = match cover {
            _ if self.grammar.written.is_terminal(symbol) => {
                single = [vec![FragmentPart::Mark(Mark::Token(symbol))]];
                &single
            }
            Cover::Child(child) if !self.children[child as usize].is_token => {
                single = [vec![FragmentPart::Hole(symbol)]];
                &single
            }
            Cover::Child(child) => {
                let key = (self.children[child as usize].symbols, symbol);
                if !self.of_tokens.contains_key(&key) {
                    let mut search = FragmentSearch {
                        own: key.0,
                        children: &[],
                        above: Vec::new(),
                        of_tokens: &mut *self.of_tokens,
                        work: &mut *self.work,
                        ..*self
                    };
                    let ways = search.derivations(symbol, Cover::Whole)?;
                    self.of_tokens.insert(key, ways);
                }
                &self.of_tokens[&key]
            }
            Cover::Nothing | Cover::Whole => {
                found = self.derivations(symbol, cover)?;
                &found
            }
        };
        if let [only] = ways {
            partials[first..].iter_mut().for_each(|partial| partial.extend_from_slice(only));
            return spend(self.work, self.max_work, (partials.len() - first) * (4 + only.len()));
        }
        for partial in partials.split_off(first) {
            for way in ways {
                spend(self.work, self.max_work, 16 + partial.len() + way.len())?;
                partials.push([&partial[..], way].concat());
            }
        }
        Ok(())
    }

    /// The ways to share out `cover`, which is nothing or the whole entry, among the symbols of `body`.
    /// Each symbol's cover comes with the number of children that are used up to its end.
    fn placements(
        &mut self,
        body: &[Symbol],
        cover: Cover,
    ) -> Result<Vec<Vec<(Cover, u32)>>, Halt> {
        let count = if cover == Cover::Nothing { 0 } else { self.children.len().max(1) as u32 };
        // A depth-first search: `covers` is the start of a placement, and `tried` counts the options
        // that have been tried for the next symbol.
        let mut all = Vec::new();
        let mut covers = Vec::new();
        let mut tried = 0;
        loop {
            spend(self.work, self.max_work, 1)?;
            let used = covers.last().map_or(0, |&(_, used)| used);
            let rest = &body[covers.len()..];
            if rest.is_empty() && used == count {
                spend(self.work, self.max_work, covers.len())?;
                all.push(covers.clone());
            }
            let options =
                [(Cover::Nothing, used), (Cover::Child(used), used + 1), (Cover::Whole, count)];
            let fits = |&(cover, now_used): &(Cover, u32)| match cover {
                _ if rest.is_empty() || now_used > count => false,
                // Once a child is placed, each of the others needs a symbol of its own.
                _ if now_used > 0 && (count - now_used) as usize >= rest.len() => false,
                Cover::Nothing => self.grammar.is_nullable(rest[0]),
                Cover::Child(child) => self
                    .children
                    .get(child as usize)
                    .is_some_and(|it| self.labels.has(it.symbols, rest[0])),
                Cover::Whole => used == 0 && count > 0 && self.labels.has(self.own, rest[0]),
            };
            if let Some(option) = options.into_iter().skip(tried).find(fits) {
                covers.push(option);
                tried = 0;
                continue;
            }
            // Go back one symbol, and on to the option after the one that it had.
            tried = match covers.pop() {
                Some((Cover::Nothing, _)) => 1,
                Some((Cover::Child(_), _)) => 2,
                Some((Cover::Whole, _)) => 3,
                None => return Ok(all),
            };
        }
    }
}

/// Adds `steps` to `work`, and gives up if that passes `max_work`.
fn spend(work: &mut u64, max_work: u64, steps: usize) -> Result<(), Halt> {
    *work += steps as u64;
    if *work > max_work { Err(Halt::GaveUp) } else { Ok(()) }
}
