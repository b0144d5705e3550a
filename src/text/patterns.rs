//! Finding the terminal of a token where that is not just a matter of its name.

use crate::bits::sort::sort_by;
use crate::grammar::{Grammar, Pattern, Symbol};

/// The terminals that a character or a pattern may stand for. They must share no text.
#[derive(Default)]
pub struct Patterns {
    /// The first and last character of each range that a terminal of one character matches, in order.
    ranges: Vec<([u32; 2], Symbol)>,
    /// The patterns of several characters.
    long: Vec<(Pattern, Symbol)>,
}

impl Patterns {
    pub fn new(grammar: &Grammar) -> Self {
        let mut patterns = Self::default();
        for terminal in grammar.all_terminals() {
            match (grammar.pattern(terminal), grammar.name(terminal).parse::<char>()) {
                (Some(pattern), _) if pattern.0.len() > 1 => {
                    patterns.long.push((pattern, terminal))
                }
                (Some(pattern), _) => {
                    patterns.ranges.extend(pattern.0[0].ranges().iter().map(|&it| (it, terminal)));
                }
                (None, Ok(c)) => patterns.ranges.push(([c.into(); 2], terminal)),
                (None, Err(_)) => {}
            }
        }
        sort_by(&mut patterns.ranges, Ord::cmp);
        patterns
    }

    #[inline]
    pub fn of_char(&self, c: char) -> Option<Symbol> {
        let at = self.ranges.partition_point(|&([_, last], _)| last < c.into());
        let &([first, _], terminal) = self.ranges.get(at)?;
        (first <= c.into()).then_some(terminal)
    }

    pub fn of_word(&self, word: &str) -> Option<Symbol> {
        self.long.iter().find(|(pattern, _)| pattern.matches(word)).map(|&(_, terminal)| terminal)
    }
}
