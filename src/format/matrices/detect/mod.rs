//! Which format a file has: by its content, then by its extension.

mod head;
mod recognisers;

use head::Head;
use recognisers::{Verdict, recognise};

use super::{Format, ReadOptions, ReadReport};
use crate::format::bcg;
use crate::format::input::Source;
use crate::{Error, Result};

/// The format of a matrix file, and how many lines to skip first. An edge list or a table gives
/// `None`, since telling those apart takes a closer look.
pub(super) fn format_of(
    source: &mut Source,
    options: &ReadOptions,
    report: &mut ReadReport,
) -> Result<(Option<Format>, usize)> {
    let mut head = Head::of(source)?;
    let mut verdict = recognise(&head);
    let skip = if matches!(verdict, Some(Verdict::Certain(_))) { 0 } else { options.skip };
    if skip > 0 {
        head.lines.drain(..skip.min(head.lines.len()));
        verdict = recognise(&head);
    }
    let format = match (verdict, options.from) {
        (Some(Verdict::Certain(format)), _) | (_, Some(format)) => Some(format),
        (Some(Verdict::Ours), None) => None,
        (Some(Verdict::Foreign(cause)), None) => return Err(Error::malformed(cause)),
        _ if head.bytes.starts_with(bcg::MAGIC) || head.has_rules() => {
            return Err(Error::malformed("this is a grammar, not a matrix"));
        }
        (Some(Verdict::Likely(format, reason)), None) => {
            report.note(format_args!("it is {}, since {reason}", format.name()));
            Some(format)
        }
        (None, None) => None,
    };
    Ok((format.filter(|format| !format.is_delimited()), skip))
}

/// Refuses a file that plainly holds something other than a labelled edge list. A likely verdict is
/// ignored here, since labels can make such a list look like other formats.
pub(super) fn check_edge_list(source: &mut Source) -> Result<()> {
    let head = Head::of(source)?;
    let cause = match recognise(&head) {
        Some(Verdict::Certain(format)) => {
            format!("this is {}, whose edges have no labels", format.name())
        }
        Some(Verdict::Foreign(cause)) => {
            let what = cause.split([',', ';']).next().unwrap_or(cause);
            format!("{what}; save it as a list of edges, each a source, a target and a label")
        }
        _ if head.bytes.starts_with(bcg::MAGIC) || head.has_rules() && head.starts_with_rule() => {
            "this is a grammar, not a graph".to_owned()
        }
        _ => return Ok(()),
    };
    Err(Error::malformed(cause))
}

/// Whether the source holds a grammar, compiled or as text. Nothing of it is consumed.
pub fn is_grammar(source: &mut Source) -> Result<bool> {
    if source.starts_with(bcg::MAGIC)? {
        return Ok(true);
    }
    let head = Head::of(source)?;
    Ok(matches!(recognise(&head), Some(Verdict::Likely(..)) | None) && head.has_rules())
}
