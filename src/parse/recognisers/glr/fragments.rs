//! From an entry back to the rules: the fragments of tree that one reduction stands for.
//!
//! The automaton skips unit rules and empty symbols, so an entry says only which entries it joined.
//! With `S -> E`, `E -> E '+' T Space` and `Space ->`, an entry of three children that is wanted as
//! an S is the fragment `(S (E _ + _ (Space)))`. That follows from the labels alone, so it is worked
//! out once for each shape of entry. If the grammar is ambiguous there may be several fragments.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Halt;
use super::automaton::Automaton;
use super::graph::NONE;
use super::labels::{Label, Labels};
use super::shapes::Shapes;
use crate::grammar::{Compiled, Symbol};
use crate::parse::answers::tree::fragments::{Fragment, Mark};

/// A fragment is at most this many rules deep, since the search for it recurses.
const MAX_DEPTH: usize = 128;

/// Most drafts fit in this many notes, and never have to grow.
const DRAFT_ROOM: usize = 64;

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
struct Known {
    symbol: Symbol,
    fragments: Range<u32>,
    /// The place among `others` of the next symbol that the shape has been wanted as, or `NONE`.
    next: u32,
}

/// What a walk reads at each entry lies in a few flat arrays, so that it stays in the cache.
#[derive(Default)]
pub struct Fragments {
    /// By shape, the first symbol that it was wanted as.
    known: Vec<Option<Known>>,
    others: Vec<Known>,
    /// For each fragment, the places in `holes` of the symbols that are wanted in its holes. There is
    /// a hole for each child that is no token.
    hole_places: Vec<Range<u32>>,
    holes: Vec<Symbol>,
    pub decisions: Vec<Vec<Decision>>,
    /// The ways in which a symbol derives a token, by all the symbols that derive that token.
    of_tokens: FxHashMap<(Label, Symbol), Vec<Draft>>,
    /// The fragments themselves, which the trees share.
    pub kinds: Arc<Vec<Arc<Fragment>>>,
    /// The steps that finding fragments has taken so far.
    pub work: u64,
    pub bytes: usize,
}

impl Fragments {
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

    /// Finds the fragments that are not [`Self::known`], unless the work would pass `limit`.
    #[cold]
    pub fn find(
        &mut self,
        grammar: &Compiled,
        Automaton { labels, rules, .. }: &mut Automaton,
        shapes: &Shapes,
        (shape, symbol): (u32, Symbol),
        limit: u64,
    ) -> Result<Range<u32>, Halt> {
        let is_token = |label: Label| grammar.written.is_terminal(Symbol(label.0));
        let span = |&label: &Label| Span {
            symbols: labels.closure(rules, label),
            is_token: is_token(label),
        };
        let spans = Vec::from_iter(shapes.labels(shape).iter().map(span));
        let own = spans[0].symbols;
        let children = &spans[1..];
        let Self { of_tokens, work, .. } = self;
        let mut search =
            Search { grammar, labels, own, children, above: Vec::new(), of_tokens, work, limit };
        let mut drafts = search.derivations(symbol, Cover::Whole)?;
        drafts.sort_by(|a, b| decisions(a).cmp(decisions(b)));

        let first = self.decisions.len() as u32;
        drafts.iter().for_each(|draft| self.add(draft));
        let fragments = first..self.decisions.len() as u32;
        let mut known = Known { symbol, fragments: fragments.clone(), next: NONE };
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

    fn add(&mut self, draft: &[Note]) {
        let mut marks = Vec::with_capacity(draft.len());
        let first_hole = self.holes.len() as u32;
        for &note in draft {
            match note {
                Note::Mark(mark) => marks.push(mark),
                Note::Hole(symbol) => {
                    marks.push(Mark::Hole);
                    self.holes.push(symbol);
                }
                Note::Split(_) => {}
            }
        }
        self.hole_places.push(first_hole..self.holes.len() as u32);
        let mut made = Vec::with_capacity(draft.len());
        made.extend(decisions(draft));
        self.decisions.push(made);
        Arc::make_mut(&mut self.kinds).push(Arc::new(Fragment::new(marks)));
        // The marks, the decisions and the text each take about as much as the draft.
        self.bytes += size_of::<(Fragment, Known)>() + 3 * size_of_val(draft);
    }
}

/// What one symbol of a rule covers.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Cover {
    Nothing,
    Child(u32),
    Whole,
}

/// What is known of an entry.
#[derive(Clone, Copy)]
struct Span {
    /// All the symbols that derive it.
    symbols: Label,
    is_token: bool,
}

/// A fragment in the making. Its marks, holes and splits are in one list, so it takes one allocation.
type Draft = Vec<Note>;

#[derive(Clone, Copy)]
enum Note {
    Mark(Mark),
    Hole(Symbol),
    Split(u32),
}

fn decisions(draft: &[Note]) -> impl Iterator<Item = Decision> {
    draft.iter().filter_map(|&note| match note {
        Note::Mark(Mark::Open(rule)) => Some(Decision::Rule(rule)),
        Note::Split(after) => Some(Decision::Split(after)),
        Note::Mark(_) | Note::Hole(_) => None,
    })
}

struct Search<'a> {
    grammar: &'a Compiled,
    labels: &'a Labels,
    /// All the symbols that derive the entry.
    own: Label,
    /// A token has none.
    children: &'a [Span],
    /// What the search is in the middle of deriving, from the top down.
    above: Vec<(Symbol, Cover)>,
    of_tokens: &'a mut FxHashMap<(Label, Symbol), Vec<Draft>>,
    work: &'a mut u64,
    limit: u64,
}

impl Search<'_> {
    /// The ways in which the nonterminal `symbol` derives nothing or the whole entry, down to the
    /// children that are no tokens.
    fn derivations(&mut self, symbol: Symbol, cover: Cover) -> Result<Vec<Draft>, Halt> {
        if self.above.contains(&(symbol, cover)) {
            return Err(Halt::Cycle);
        } else if self.above.len() == MAX_DEPTH {
            return Err(Halt::GaveUp);
        }
        self.above.push((symbol, cover));
        let grammar = self.grammar;
        let mut all = Vec::new();
        for rule in grammar.steps[symbol].iter().map(|step| step.origin) {
            let body = &grammar.written.bodies[rule as usize];
            for covers in self.placements(body, cover)? {
                let mut draft = Vec::with_capacity(DRAFT_ROOM);
                draft.push(Note::Mark(Mark::Open(rule)));
                draft.extend(covers.iter().rev().skip(1).map(|&(_, used)| Note::Split(used)));
                let first = all.len();
                all.push(draft);
                for (&symbol, &(cover, _)) in body.iter().zip(&covers) {
                    self.continue_drafts(&mut all, first, symbol, cover)?;
                }
                all[first..].iter_mut().for_each(|draft| draft.push(Note::Mark(Mark::Close)));
            }
        }
        self.above.pop();
        Ok(all)
    }

    /// Continues each of `drafts[first..]` with each way in which `symbol` derives `cover`.
    fn continue_drafts(
        &mut self,
        drafts: &mut Vec<Draft>,
        first: usize,
        symbol: Symbol,
        cover: Cover,
    ) -> Result<(), Halt> {
        let (single, found);
        let ways: &[Draft] = match cover {
            _ if self.grammar.written.is_terminal(symbol) => {
                single = [vec![Note::Mark(Mark::Token(symbol))]];
                &single
            }
            Cover::Child(child) if !self.children[child as usize].is_token => {
                single = [vec![Note::Hole(symbol)]];
                &single
            }
            Cover::Child(child) => {
                let key = (self.children[child as usize].symbols, symbol);
                if !self.of_tokens.contains_key(&key) {
                    let own = key.0;
                    let above = Vec::new();
                    let of_tokens = &mut *self.of_tokens;
                    let work = &mut *self.work;
                    let mut search = Search { own, children: &[], above, of_tokens, work, ..*self };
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
            drafts[first..].iter_mut().for_each(|draft| draft.extend_from_slice(only));
            return spend(self.work, self.limit, (drafts.len() - first) * (4 + only.len()));
        }
        for draft in drafts.split_off(first) {
            for way in ways {
                spend(self.work, self.limit, 16 + draft.len() + way.len())?;
                drafts.push([&draft[..], way].concat());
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
        // A search in depth: `covers` is the start of a placement, and `tried` counts the options that
        // have been tried for the next symbol.
        let mut all = Vec::new();
        let mut covers = Vec::new();
        let mut tried = 0;
        loop {
            spend(self.work, self.limit, 1)?;
            let used = covers.last().map_or(0, |&(_, used)| used);
            let rest = &body[covers.len()..];
            if rest.is_empty() && used == count {
                spend(self.work, self.limit, covers.len())?;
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
            tried = match covers.pop() {
                Some((Cover::Nothing, _)) => 1,
                Some((Cover::Child(_), _)) => 2,
                Some((Cover::Whole, _)) => 3,
                None => return Ok(all),
            };
        }
    }
}

fn spend(work: &mut u64, limit: u64, steps: usize) -> Result<(), Halt> {
    *work += steps as u64;
    if *work > limit { Err(Halt::GaveUp) } else { Ok(()) }
}
