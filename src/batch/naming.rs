//! The names of a job's matrices: matching them between operands, and with a product that is checked.

use std::ops::Range;

use super::loader::Loader;
use super::operand::Operand;
use super::{Verdict, fingerprint};
use crate::matrix::names::{Inner, Kind, Labels, Matching, Names, shown};
use crate::{Error, Message, Result};

/// How A's columns must move to meet B's rows, once each operand is transposed if its flag says so.
pub(super) fn inner_matching(
    [(a, turns_a), (b, turns_b)]: [(&Operand, bool); 2],
    fit: bool,
    warn: impl Fn(Message),
) -> Result<Option<Matching>> {
    let [left, right] = [(a, turns_a), (b, turns_b)].map(|(operand, is_turned)| {
        format!("{}{}", operand.name.display(), if is_turned { ", transposed," } else { "" })
    });
    let a = &a.labels;
    let b = &b.labels;
    Matching::of_product(
        Inner { operand: &left, names: if turns_a { &a.rows } else { &a.cols }.as_ref() },
        Inner { operand: &right, names: if turns_b { &b.cols } else { &b.rows }.as_ref() },
        fit,
        warn,
    )
}

/// The labels of the rows `rows` of a product.
pub(super) fn of_product([a, b]: &[Operand; 2], rows: Range<usize>) -> Labels {
    let labels = Labels::of_product(&a.labels, &b.labels);
    Labels { rows: labels.rows.map(|names| names.slice(rows)), ..labels }
}

/// The fingerprints of a product's operands. The names that the output shows are part of them, so
/// that a shard or a finished output with other names is not taken for this product's.
pub(super) fn fingerprints([a, b]: &[Operand; 2]) -> [u64; 2] {
    let labels = Labels::of_product(&a.labels, &b.labels);
    [(a, &labels.rows), (b, &labels.cols)].map(|(operand, names)| match names {
        Some(names) if labels.are_shown() => {
            fingerprint::of_values([operand.fingerprint, fingerprint::of_names(names)])
        }
        _ => operand.fingerprint,
    })
}

/// A claimed product whose rows and columns have been moved to where the true product has their names.
pub(super) struct Renamed {
    /// The names of the claim's rows and columns as they now stand. The product's own come first.
    labels: [Option<(Names, Names)>; 2],
}

impl Renamed {
    /// Rewrites `c` by name if it and the product, which has `labels` and `shape`, both have names.
    /// A name that the product lacks gets a row or column past the end, where any one is wrong.
    pub fn new(
        loader: &mut Loader<'_>,
        c: &mut Operand,
        labels: &Labels,
        shape: (usize, usize),
    ) -> Result<Option<Self>> {
        if c.labels.kind() < Some(Kind::Hidden) || labels.kind() < Some(Kind::Hidden) {
            return Ok(None);
        }
        let down = Side::new(c.labels.rows.as_ref(), labels.rows.as_ref(), (c.rows, shape.0));
        let across = Side::new(c.labels.cols.as_ref(), labels.cols.as_ref(), (c.cols, shape.1));
        let down = down.map_err(|it| it.in_file(&c.name))?;
        let across = across.map_err(|it| it.in_file(&c.name))?;
        if down.matching.is_some() || across.matching.is_some() {
            let to = |i, j| Some((down.place(i), across.place(j)));
            *c = loader.moved(c, (down.len(), across.len()), to)?;
            // The rows and columns past the end are to be checked, as those of an edge list are.
            c.grows = down.len() >= shape.0 && across.len() >= shape.1;
        }
        Ok(Some(Self { labels: [down.names, across.names] }))
    }

    /// Says which names a wrong cell has.
    pub fn explain(&self, verdict: Verdict) -> Option<Message> {
        let Verdict::WrongCell { row, col, .. } = verdict else { return None };
        let name = |side: usize, at: usize| match &self.labels[side] {
            Some((known, others)) => {
                shown(&known.get(at).or_else(|| others.get(at - known.len())).unwrap_or_default())
            }
            None => at.to_string(),
        };
        Some(Message::new(format_args!(
            "the wrong cell is that of {} and {}",
            name(0, row),
            name(1, col)
        )))
    }
}

/// The rows, or the columns, of a claimed product.
struct Side {
    /// `None` if they are compared by position.
    matching: Option<Matching>,
    /// The product's names, and the claim's.
    names: Option<(Names, Names)>,
    /// How many the claim has, and how many the product has.
    lens: (usize, usize),
}

impl Side {
    fn new(claimed: Option<&Names>, wanted: Option<&Names>, lens: (usize, usize)) -> Result<Self> {
        let Some(claimed) = claimed else { return Ok(Self { matching: None, names: None, lens }) };
        // Beside named rows, an edge list of ours gives unnamed columns by their numbers.
        let wanted = wanted.cloned().unwrap_or(Names::counted(0..lens.1 as u64, Kind::Places));
        let matching = (*claimed != wanted).then(|| Matching::new(claimed, &wanted));
        let matching = matching.filter(|it| it.shared > 0 || claimed.kind == Kind::Vertices);
        if let Some(name) = matching.as_ref().and_then(|it| it.repeated.as_ref()) {
            return Err(Error::mismatch(format_args!(
                "it cannot be compared by name, since {} is there twice",
                shown(name)
            )));
        }
        Ok(Self { matching, names: Some((wanted, claimed.clone())), lens })
    }

    fn len(&self) -> usize {
        match &self.matching {
            Some(matching) if matching.shared < self.lens.0 => {
                (self.lens.0 + self.lens.1).min(crate::matrix::MAX_DIMENSION)
            }
            Some(_) => self.lens.1,
            None => self.lens.0,
        }
    }

    fn place(&self, at: usize) -> usize {
        let Some(matching) = &self.matching else { return at };
        matching.place(at).unwrap_or_else(|| (self.lens.1 + at).min(self.len() - 1))
    }
}
