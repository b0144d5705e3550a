//! Finds what separates a rule's head from its body, without knowing the notation.

use super::cursor::{ARROWS, is_blank};

/// How NLTK begins when it prints a grammar.
pub const NLTK_HEADER: &str = "Grammar with ";

const BLOCK_COMMENTS: [(&str, &str); 2] = [("/*", "*/"), ("(*", "*)")];

/// What stands between a rule's head and its body.
#[derive(Clone, Copy, PartialEq)]
pub enum Separator {
    Arrow,
    /// `::=` or `:=`
    Colons,
    Equals,
    /// The rule is a weight, a head and a body, with tabs between them.
    Tabs,
}

/// The separator of the first line that has one, and the number of lines before that one, not
/// counting blank lines and comments.
pub fn first_separator(text: &str) -> Option<(Separator, usize)> {
    let is_comment = |line: &str| line.starts_with(['#', ';', '%']) || line.starts_with("//");
    let mut comment_end = None;
    text.split(['\n', '\r'])
        .map(|line| after_block_comments(line, &mut comment_end))
        .filter(|line| !line.is_empty() && !is_comment(line))
        .enumerate()
        .find_map(|(before, line)| Some((separator(line)?, before)))
}

/// A line without the blanks and block comments that begin it. While a comment is open, from one line
/// to the next, `comment_end` is the mark that will close it.
fn after_block_comments<'a>(mut line: &'a str, comment_end: &mut Option<&'static str>) -> &'a str {
    loop {
        if let Some(close) = *comment_end {
            let Some((_, after)) = line.split_once(close) else { return "" };
            line = after;
            *comment_end = None;
        }
        line = line.trim_start_matches(is_blank);
        let comment = BLOCK_COMMENTS.into_iter().find(|(open, _)| line.starts_with(open));
        let Some((open, close)) = comment else { return line };
        line = &line[open.len()..];
        *comment_end = Some(close);
    }
}

fn separator(line: &str) -> Option<Separator> {
    if line.starts_with(NLTK_HEADER) {
        return Some(Separator::Arrow);
    }
    // A name in angle brackets may hold any separator.
    let name = line.strip_prefix('$').unwrap_or(line).strip_prefix('<');
    let rest = name.and_then(|name| name.split_once('>')).map_or(line, |(_, rest)| rest);
    let arrows = ARROWS.map(|arrow| (arrow, Separator::Arrow));
    let marks = arrows.into_iter().chain([(":=", Separator::Colons), ("=", Separator::Equals)]);
    let found = marks.filter_map(|(mark, separator)| Some((rest.find(mark)?, separator)));
    let first = found.min_by_key(|&(at, _)| at);
    // In `NP=2 -> N`, the `=` is a part of the head.
    let is_in_head = |at: usize| rest[at..].split_whitespace().nth(1) == Some("->");
    let (before_tab, _) = line.split_once('\t').unwrap_or_default();
    let has_weight = before_tab.trim().parse::<f64>().is_ok();
    match first {
        Some((at, Separator::Equals)) if is_in_head(at) => Some(Separator::Arrow),
        Some((_, Separator::Equals)) | None if has_weight => Some(Separator::Tabs),
        _ => first.map(|(_, separator)| separator),
    }
}
