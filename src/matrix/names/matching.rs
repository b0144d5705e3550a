//! Lining up the inner index of a product by name.
//!
//! If A's columns are `x, y, z` and B's rows are `z, x, w`, then A's column 0 moves to 1, its column
//! 2 moves to 0, and its column 1 is dropped, since `y` leads nowhere in B. After that the product
//! is an ordinary one. Only A is rewritten, and not even that where the names already agree.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::index::NameIndex;
use super::{Labels, NameKind, Names, Spelling};
use crate::bits::memory::ReadBudget;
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
    /// A place for each name, or [`ABSENT`].
    Table(Vec<u32>),
    /// Counted names may be billions, so only those that the other side lists are kept.
    Few(FxHashMap<u32, u32>),
    /// Both sides are counted: this one from `first`, and the other through the numbers `onto`.
    Shift { first: u64, onto: Range<u64> },
}

impl Matching {
    /// Finds where each of the names `from` stands among the names `onto`.
    pub fn new(from: &Names, onto: &Names) -> Self {
        // The names of a listed side are looked up in the other, which may be counted.
        let (listed, other) = match (&from.spelling, &onto.spelling) {
            (Spelling::Counted(from), Spelling::Counted(onto)) => {
                let shared = from.end.min(onto.end).saturating_sub(from.start.max(onto.start));
                let moves = Moves::Shift { first: from.start, onto: onto.clone() };
                return Self { moves, shared: shared as usize, repeated: None };
            }
            (Spelling::Counted(_), _) => (onto, from),
            _ => (from, onto),
        };
        let index = NameIndex::new(other);
        let mut digits = itoa::Buffer::new();
        let mut repeated_in_other = None;
        let places = Vec::from_iter((0..listed.len()).map(|at| {
            let Some(found) = index.find(listed.spell(at, &mut digits)) else { return ABSENT };
            if found.is_repeated {
                repeated_in_other.get_or_insert(found.place);
            }
            found.place
        }));
        drop(index);
        let mut shared = Vec::from_iter(places.iter().copied().filter(|&place| place != ABSENT));
        shared.sort_unstable();
        let repeated_in_listed = shared.array_windows().find(|[a, b]| a == b).map(|&[it, _]| it);
        let repeated = repeated_in_other.or(repeated_in_listed);
        let repeated = repeated.and_then(|place| other.get(place as usize)).map(String::from);
        let moves = if from.is_counted() {
            // The look-up went from `onto` to `from`, so it is turned round.
            Moves::Few(places.into_iter().zip(0..).filter(|&(place, _)| place != ABSENT).collect())
        } else {
            Moves::Table(places)
        };
        Self { moves, shared: shared.len(), repeated }
    }

    /// Where the name at `at` stands on the other side.
    #[inline]
    pub fn place(&self, at: usize) -> Option<usize> {
        match &self.moves {
            Moves::Table(places) => match places[at] {
                ABSENT => None,
                place => Some(place as usize),
            },
            Moves::Few(places) => places.get(&(at as u32)).map(|&it| it as usize),
            Moves::Shift { first, onto } => {
                let number = first + at as u64;
                onto.contains(&number).then(|| (number - onto.start) as usize)
            }
        }
    }

    /// Whether every shared name has the same place on both sides.
    fn moves_nothing(&self) -> bool {
        match &self.moves {
            Moves::Table(places) => {
                places.iter().zip(0..).all(|(&to, at)| to == at || to == ABSENT)
            }
            Moves::Few(places) => places.iter().all(|(at, to)| at == to),
            Moves::Shift { first, onto } => *first == onto.start,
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
    /// says whether the shapes would allow that. Whatever a user might not expect is told to `warn`.
    pub fn of_product(
        a: Inner<'_>,
        b: Inner<'_>,
        fit: bool,
        warn: impl Fn(Message),
    ) -> Result<Option<Self>> {
        let both = format!("the columns of {} and the rows of {}", a.operand, b.operand);
        let kinds = [a, b].map(|side| side.names.map(|names| names.kind));
        let weaker = kinds[0].min(kinds[1]);
        let stronger = kinds[0].max(kinds[1]);
        // Vertices are in an order of our own, so their positions mean nothing to the user.
        let has_order = stronger != Some(NameKind::Vertices);
        let Some((left, right)) = a.names.zip(b.names) else {
            if fit && !has_order {
                warn(Message::new(both).and(
                    " are matched by position, since only one of them has names; those are in \
                     sorted order",
                ));
            }
            return Ok(None);
        };
        let needed =
            if weaker == Some(NameKind::Places) { NameKind::Shown } else { NameKind::Hidden };
        if stronger < Some(needed) || left == right {
            return Ok(None);
        }
        let matching = Self::new(left, right);
        let shared = matching.shared;
        if shared == 0 && has_order {
            if fit && !left.is_empty() {
                let words = " have no name in common, so they are matched by position";
                warn(Message::new(both).and(words));
            }
            return Ok(None);
        }
        if let Some(name) = &matching.repeated {
            let name = shown(name);
            let cause = format!("{both} cannot be matched by name, since {name} is there twice; ");
            let error = Error::mismatch(cause);
            return Err(error.advising("rename one, or pass {}", &[Advice::ByPosition]));
        }
        if fit && shared == left.len().min(right.len()) && matching.moves_nothing() {
            return Ok(None);
        }
        // A plain edge list has an id 0 whether it uses that or not.
        let has_unshared =
            |names: &Names| names.len() > shared + usize::from(names.kind <= NameKind::Ids);
        if has_unshared(left) || has_unshared(right) {
            let counts = format!(
                " have {shared} of their {} and {} names in common; the others add nothing",
                left.len(),
                right.len()
            );
            let mut message = Message::new(both).and(counts);
            if fit && has_order {
                message =
                    message.advising(" (to ignore the names, pass {})", &[Advice::ByPosition]);
            }
            warn(message);
        }
        Ok(Some(matching))
    }

    /// `a` with its columns moved to their places among `cols` columns.
    fn move_columns(&self, a: &Matrix, cols: usize) -> Result<Matrix> {
        let to = |i, k| Some((i, self.place(k)?));
        Stream::from(a.clone()).moved((a.rows(), cols), to, &ReadBudget::unlimited())?.into_matrix()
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
    let matching = Matching::of_product(left, right, fit, &warn as &dyn Fn(Message))?;
    matching.map(|matching| matching.move_columns(a, b.rows())).transpose()
}

/// A name, or a piece of a file, as a message shows it: quoted, escaped and short.
pub fn shown(text: &str) -> String {
    const MOST_CHARACTERS: usize = 40;
    let mut shown = String::new();
    for character in text.chars().take(MOST_CHARACTERS) {
        match character {
            '"' | '\'' | '\\' => shown.push(character),
            _ => shown.extend(character.escape_debug()),
        }
    }
    let ellipsis = if text.chars().nth(MOST_CHARACTERS).is_some() { "..." } else { "" };
    format!("`{shown}{ellipsis}`")
}
