//! Lining up the inner index of a product by name.
//!
//! If A's columns are `x, y, z` and B's rows are `z, x, w`, then A's column 0 moves to 1, its column
//! 2 moves to 0, and its column 1 is dropped, since `y` leads nowhere in B. After that the product
//! is an ordinary one. Only A is rewritten, and not even that where the names already agree.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::list::Index;
use super::{Kind, Labels, Names, Spelling};
use crate::matrix::sort::ReadBudget;
use crate::matrix::{Matrix, Stream};
use crate::{Advice, Error, Message, Result};

/// Stands for a name that the other side does not have.
const ABSENT: u32 = u32::MAX;

/// Where each of some names stands among others.
pub struct Matching {
    moves: Moves,
    /// How many names both sides have.
    pub shared: usize,
    /// A shared name that one side has twice, so that the match is ambiguous.
    pub repeated: Option<String>,
}

enum Moves {
    /// A place for each name.
    Table(Vec<u32>),
    /// Counted names may be billions, so only those that the other side lists are kept.
    Few(FxHashMap<u32, u32>),
    /// Both sides are counted: the first number of this side, and all those of the other.
    Shift(u64, Range<u64>),
}

impl Matching {
    pub fn new(from: &Names, onto: &Names) -> Self {
        let (listed, other) = match (&from.spelling, &onto.spelling) {
            (Spelling::Counted(from), Spelling::Counted(onto)) => {
                let shared = from.end.min(onto.end).saturating_sub(from.start.max(onto.start));
                let moves = Moves::Shift(from.start, onto.clone());
                return Self { moves, shared: shared as usize, repeated: None };
            }
            (Spelling::Counted(_), _) => (onto, from),
            _ => (from, onto),
        };
        let index = Index::new(other);
        let mut digits = itoa::Buffer::new();
        let mut repeated = None;
        let places = Vec::from_iter((0..listed.len()).map(|at| {
            let (place, is_repeated) =
                index.find(listed.spell(at, &mut digits)).unwrap_or((ABSENT, false));
            repeated = repeated.or(is_repeated.then_some(place));
            place
        }));
        drop(index);
        let mut met = Vec::from_iter(places.iter().copied().filter(|&place| place != ABSENT));
        met.sort_unstable();
        let repeated =
            repeated.or(met.array_windows().find(|[a, b]| a == b).map(|&[place, _]| place));
        let repeated = repeated.and_then(|place| other.get(place as usize)).map(String::from);
        let moves = match from.is_counted() {
            true => Moves::Few(places.into_iter().zip(0..).filter(|it| it.0 != ABSENT).collect()),
            false => Moves::Table(places),
        };
        Self { moves, shared: met.len(), repeated }
    }

    /// Where the name at `at` stands on the other side.
    #[inline]
    pub fn place(&self, at: usize) -> Option<usize> {
        match &self.moves {
            Moves::Table(places) => {
                Some(places[at]).filter(|&it| it != ABSENT).map(|it| it as usize)
            }
            Moves::Few(places) => places.get(&(at as u32)).map(|&it| it as usize),
            Moves::Shift(first, onto) => Some(first + at as u64)
                .filter(|it| onto.contains(it))
                .map(|it| (it - onto.start) as usize),
        }
    }

    /// Whether every shared name has the same place on both sides.
    fn moves_nothing(&self) -> bool {
        match &self.moves {
            Moves::Table(places) => {
                places.iter().zip(0..).all(|(&to, at)| to == at || to == ABSENT)
            }
            Moves::Few(places) => places.iter().all(|(at, to)| at == to),
            Moves::Shift(first, onto) => *first == onto.start,
        }
    }
}

/// One operand's side of the inner index.
#[derive(Clone, Copy)]
pub struct Inner<'a> {
    /// What messages call the operand.
    pub operand: &'a str,
    pub names: Option<&'a Names>,
}

impl Matching {
    /// How A's columns must move to meet B's rows, or `None` if they are to meet by position. `fit`
    /// says whether they could. Whatever a user might not expect is told to `warn`.
    pub fn of_product(
        a: Inner<'_>,
        b: Inner<'_>,
        fit: bool,
        warn: impl Fn(Message),
    ) -> Result<Option<Self>> {
        let both = format!("the columns of {} and the rows of {}", a.operand, b.operand);
        let kinds = [a, b].map(|side| side.names.map(|names| names.kind));
        let least = kinds[0].min(kinds[1]);
        let most = kinds[0].max(kinds[1]);
        let has_order = most != Some(Kind::Vertices);
        let Some((left, right)) = a.names.zip(b.names) else {
            if fit && !has_order {
                warn(Message::new(both).and(" are matched by position, since only one of them has names; those are in sorted order"));
            }
            return Ok(None);
        };
        let needed = if least == Some(Kind::Places) { Kind::Shown } else { Kind::Hidden };
        if most < Some(needed) || left == right {
            return Ok(None);
        }
        let matching = Self::new(left, right);
        let shared = matching.shared;
        let lens = (left.len(), right.len());
        if shared == 0 && has_order {
            if fit && lens.0 > 0 {
                warn(
                    Message::new(both)
                        .and(" have no name in common, so they are matched by position"),
                );
            }
            return Ok(None);
        }
        if let Some(name) = &matching.repeated {
            let cause =
                format!("{both} cannot be matched by name, since {} is there twice; ", shown(name));
            return Err(
                Error::mismatch(cause).advising("rename one, or pass {}", &[Advice::ByPosition])
            );
        }
        if fit && shared == lens.0.min(lens.1) && matching.moves_nothing() {
            return Ok(None);
        }
        // A plain edge list has an id 0 whether it uses that or not.
        let lacks = |names: &Names| names.len() > shared + usize::from(names.kind <= Kind::Ids);
        if lacks(left) || lacks(right) {
            let counts = format!(
                " have {shared} of their {} and {} names in common; the others add nothing",
                lens.0, lens.1
            );
            let message = Message::new(both).and(counts);
            warn(if fit && has_order {
                message.advising(" (to ignore the names, pass {})", &[Advice::ByPosition])
            } else {
                message
            });
        }
        Ok(Some(matching))
    }
}

/// `a`, with its columns moved to meet the rows of `b` by name, or `None` if they need not move.
pub fn align(
    (a, a_name, a_labels): (&Matrix, &str, &Labels),
    (b, b_name, b_labels): (&Matrix, &str, &Labels),
    fit: bool,
    warn: impl Fn(Message),
) -> Result<Option<Matrix>> {
    let left = Inner { operand: a_name, names: a_labels.cols.as_ref() };
    let right = Inner { operand: b_name, names: b_labels.rows.as_ref() };
    let Some(matching) = Matching::of_product(left, right, fit, warn)? else { return Ok(None) };
    let to = |i, k| Some((i, matching.place(k)?));
    Stream::from(a.clone())
        .moved((a.rows(), b.rows()), to, &ReadBudget::unlimited())?
        .into_matrix()
        .map(Some)
}

/// A name, or a piece of a file, as a message shows it: quoted, escaped and short.
pub fn shown(text: &str) -> String {
    let mut shown = String::new();
    for character in text.chars().take(40) {
        match character {
            '"' | '\'' | '\\' => shown.push(character),
            _ => shown.extend(character.escape_debug()),
        }
    }
    format!("`{shown}{}`", if text.chars().nth(40).is_some() { "..." } else { "" })
}
