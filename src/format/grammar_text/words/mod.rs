//! Textbook and treebank grammars, in which a word is a nonterminal if it is the head of a rule.
//!
//! That lets a name be anything: `E'`, `.`, `S|<VP-.>`. In a textbook, which quotes nothing, every other
//! word is a terminal. In a treebank grammar the terminals are quoted.
//!
//! All the heads must be known before any body can be understood, so there are three passes: `lines`
//! finds the heads, `bodies` cuts the rest into words, and this file turns the words into symbols.

mod alternative;
mod bodies;
mod lines;
mod typo_warnings;
mod unspaced;
mod weights;

use self::alternative::{Alternative, Heads, Word};
use self::lines::RuleLines;
pub use self::lines::{HASH_RULE, is_tabbed_grammar};
use self::unspaced::WordSplitter;
use super::cursor::Cursor;
use super::fault::{Fault, Result};
use super::reading::{Assumptions, Reading};
use super::warning::{TypoWarning, WeightCheck};
use super::{Notation, empty};
use crate::format::limits::MAX_RULE_LENGTH;
use crate::grammar::{Builder, Symbol};

pub fn read(text: &str, notation: Notation, assumptions: Assumptions) -> Result<Reading> {
    let is_textbook = notation == Notation::Textbook;
    let RuleLines { rules, start } = RuleLines::of(text)?;
    let heads = Heads::from_iter(rules.iter().map(|rule| &*rule.head));
    let (mut alternatives, hash_warning) = bodies::read(&rules, &heads, is_textbook, assumptions)?;

    weights::take_trailing(&mut alternatives);
    let mut typo_warnings = Vec::from_iter(weights::normalise(&mut alternatives)?);
    typo_warnings.extend(hash_warning);
    if is_textbook {
        typo_warnings.extend(typo_warnings::of_bare_words(&alternatives, &heads));
    }

    let mut resolver = WordResolver {
        heads: &heads,
        splitter: WordSplitter::new(&heads, &alternatives),
        is_textbook,
        builder: Builder::default(),
        body: Vec::new(),
        weight_check: WeightCheck::default(),
        empty_warning: None,
        split_warning: None,
    };
    for alternative in &alternatives {
        resolver.add_rule(alternative)?;
    }
    typo_warnings.extend(resolver.weight_check.typo_warnings());
    typo_warnings.extend(resolver.empty_warning);
    typo_warnings.extend(resolver.split_warning);
    let start = resolver.builder.nonterminal(start.as_deref().unwrap_or(&rules[0].head));
    Ok(Reading { grammar: resolver.builder.finish(start), typo_warnings })
}

/// Decides which symbols each word stands for, and builds the grammar of them.
struct WordResolver<'a, 'h> {
    heads: &'h Heads<'a>,
    splitter: WordSplitter<'a, 'h>,
    is_textbook: bool,
    builder: Builder,
    /// The symbols so far of the rule that is being added.
    body: Vec<Symbol>,
    weight_check: WeightCheck,
    /// The warning for the first word that was read as the empty string.
    empty_warning: Option<TypoWarning>,
    /// The warning for the first word that was read as several symbols.
    split_warning: Option<TypoWarning>,
}

impl<'a> WordResolver<'a, '_> {
    fn add_rule(&mut self, alternative: &Alternative<'a>) -> Result<()> {
        let head = self.builder.nonterminal(alternative.head);
        let is_alone = alternative.body.len() == 1;
        self.body.clear();
        for word in &alternative.body {
            match *word {
                Word::Nonterminal(ref name) => self.body.push(self.builder.nonterminal(name)),
                Word::Quoted(ref text) if text.is_empty() => {}
                Word::Quoted(ref text) => self.body.push(self.builder.terminal(text)),
                Word::Bare(word, at) if self.is_textbook => self.textbook_word(word, at, is_alone),
                Word::Bare(word, at) => self.treebank_word(word, at)?,
            }
        }
        if self.body.len() > MAX_RULE_LENGTH {
            return Err(Fault::rule_too_long(alternative.at));
        }
        let agrees = self.builder.rule(head, &self.body, alternative.weight);
        self.weight_check.note(alternative.at, alternative.weight, agrees);
        Ok(())
    }

    /// In a textbook a bare word is the empty string, a terminal, or several symbols run together.
    fn textbook_word(&mut self, word: &'a str, at: usize, is_alone: bool) {
        if empty::is_word_for_empty(word, is_alone) {
            if self.empty_warning.is_none() {
                self.empty_warning = empty::typo_warning(word, at);
            }
            return;
        }
        let pieces = self.splitter.pieces(word);
        if pieces.len() > 1 && self.split_warning.is_none() && !self.splitter.is_run_together() {
            let words = format!("{word} is read as {}", pieces.join(" "));
            self.split_warning = Some(TypoWarning::new(at, words));
        }
        for piece in pieces {
            self.body.push(if self.heads.contains(piece) {
                self.builder.nonterminal(piece)
            } else {
                self.builder.terminal(piece)
            });
        }
    }

    /// In a treebank grammar a bare word is the empty string, or a nonterminal that has no rule.
    fn treebank_word(&mut self, word: &str, at: usize) -> Result<()> {
        if empty::is_name_for_empty(word) {
            return Ok(());
        }
        if Cursor::new(word).nltk_name() != word {
            let cause = "expected a quoted terminal, or a nonterminal that has a rule";
            return Err(Fault::new(at..at + word.len(), cause));
        }
        self.body.push(self.builder.nonterminal(word));
        Ok(())
    }
}
