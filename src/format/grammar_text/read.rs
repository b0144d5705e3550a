//! Reads a text by trying each notation that it may be in.

use super::extended::{abnf, ebnf, gbnf};
use super::fault::{self, Fault};
use super::reading::{Assumptions, Reading};
use super::{LarkOptions, Notation, detect, foreign, lark, plain, pocr, words};
use crate::bits::sort::sort_by_key;
use crate::grammar::Grammar;
use crate::{Error, Message, Result};

/// The grammar, its notation, and warnings about how its text was understood. The notation is
/// `named`, or else follows from the text and from the file's `extension` in lower case.
pub fn read(
    text: &str,
    named: Option<Notation>,
    extension: &str,
    lark_options: &LarkOptions,
) -> Result<(Grammar, Notation, Vec<Message>)> {
    let as_lark = || {
        let (grammar, warnings) = lark::read(text, lark_options)?;
        Ok((grammar, Notation::Lark, warnings))
    };
    if named == Some(Notation::Lark) || named.is_none() && extension == "lark" {
        return as_lark();
    }
    if named == Some(Notation::Pocr) || named.is_none() && pocr::is_pocr(text) {
        let (grammar, warnings) = pocr::read(text)?;
        return Ok((grammar, Notation::Pocr, warnings));
    }
    let candidates = detect::candidates(text, named, extension);
    let mut to_report: Option<Fault> = None;
    for (at, &notation) in candidates.iter().enumerate() {
        let assumptions = Assumptions {
            is_only_candidate: candidates.len() == 1,
            expects_operators: named.is_some() || extension == "ebnf",
            is_tried_again: candidates[at + 1..].contains(&notation),
        };
        let fault = match read_as(text, notation, assumptions) {
            Ok(Reading { grammar, mut typo_warnings }) => {
                sort_by_key(&mut typo_warnings, |warning| warning.at);
                let warnings = typo_warnings.iter().map(|it| it.to_message(text)).collect();
                return Ok((grammar, notation, warnings));
            }
            Err(fault) => fault,
        };
        let is_fatal = fault.is_fatal();
        if to_report.as_ref().is_none_or(|earlier| fault.outranks(earlier)) {
            to_report = Some(fault);
        }
        if is_fatal {
            break;
        }
    }
    if named.is_none()
        && let Some(refusal) = foreign::refusal(text, extension)
    {
        return Err(refusal);
    } else if named.is_none() && lark::has_marks(text) {
        return as_lark();
    }
    Err(match to_report {
        Some(fault) if !fault.means_no_rules(text) => fault.into_error(text),
        _ => Error::malformed("there are no rules: expected lines such as S -> NP 'sings'"),
    })
}

fn read_as(text: &str, notation: Notation, assumptions: Assumptions) -> fault::Result<Reading> {
    match notation {
        Notation::Nltk | Notation::Bnf => plain::read(text, notation, assumptions),
        Notation::Textbook | Notation::Treebank => words::read(text, notation, assumptions),
        Notation::Ebnf | Notation::W3c | Notation::Iso => ebnf::read(text, notation, assumptions),
        Notation::Gbnf => gbnf::read(text, assumptions),
        Notation::Abnf => abnf::read(text, assumptions),
        Notation::Pocr | Notation::Lark => {
            unreachable!("it has marks of its own, so it is no candidate")
        }
    }
}
