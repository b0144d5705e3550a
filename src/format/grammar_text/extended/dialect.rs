//! What the parser needs to know of a notation with operators.

use super::rule_set::RuleSet;
use super::token::Token;
use crate::format::grammar_text::cursor::Cursor;
use crate::format::grammar_text::fault::Result;

pub trait Dialect {
    /// Whether the inputs of its grammars are always read by characters.
    fn is_by_characters(&self) -> bool;

    /// Skips white space and comments.
    fn skip(&self, cursor: &mut Cursor<'_>) -> Result<()>;

    /// Takes a rule's name and the separator after it, if they are here.
    fn head(&self, cursor: &mut Cursor<'_>) -> Option<RuleHead>;

    /// Takes the token that is here. `is_after_operand` says that an operator could follow what came
    /// last.
    fn token(&mut self, cursor: &mut Cursor<'_>, is_after_operand: bool) -> Result<Token>;

    /// Whether each rule ends in a [`Token::Terminator`], so that its lines need no indentation.
    fn has_terminators(&self) -> bool {
        false
    }

    /// The form of a name in which two that mean the same are equal.
    fn key(&self, name: &str) -> String {
        name.to_owned()
    }

    /// Completes the rules once all are read, or finds that the text is in another notation.
    fn finish(&mut self, rules: &mut RuleSet) -> Result<()>;
}

pub struct RuleHead {
    pub name: String,
    /// Whether the rule says that it adds to an earlier one, or the notation lets any do so.
    pub may_add: bool,
}
