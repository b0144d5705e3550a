//! A [`Parser`]: a grammar, the caller's settings, and what the engines keep from one input to the next.
//!
//! The methods that parse are in `route`, `search` and `source`.

use std::sync::{Arc, OnceLock};

use super::algorithm::Algorithm;
use super::recognisers::earley::Workspace;
use super::recognisers::glr::Glr;
use super::recognisers::lalr::LalrTables;
use super::recognisers::memo::Memo;
use crate::bits::ParseLimits;
use crate::grammar::Compiled;
use crate::{Advice, Error, Result};

/// Trees and prefixes need fans and families spelled out as plain rules, and this is the most rules
/// that we will make for that.
const MAX_SPELLED_OUT: u128 = 1_000_000;

/// The windows of a search start at least this many tokens apart, so that each is worth a task.
pub const MIN_STRIDE: usize = 4096;

/// Parses one input after another with one grammar. Clone it for each thread.
pub struct Parser {
    pub algorithm: Algorithm,
    pub limits: ParseLimits,
    /// Whether the tokens are characters.
    pub is_by_characters: bool,
    /// The least distance between the windows of a search. Tests lower it.
    pub(super) min_stride: usize,
    pub(super) grammar: Arc<Compiled>,
    /// All clones share GLR's tables.
    pub(super) glr: Arc<Glr>,
    /// The tables that guide a scanner, once they are made. They are None if they would be too large.
    pub(super) lalr: Arc<OnceLock<Option<LalrTables>>>,
    /// The grammar in plain rules and GLR's tables for that, once [`Self::spelled_out`] has made them.
    expansion: Arc<OnceLock<(Arc<Compiled>, Arc<Glr>)>>,
    /// Each clone has its own memory for Earley, and its own memo.
    pub(super) space: Option<Box<Workspace>>,
    pub(super) memo: Memo,
}

impl Clone for Parser {
    fn clone(&self) -> Self {
        Self {
            algorithm: self.algorithm,
            limits: self.limits.clone(),
            is_by_characters: self.is_by_characters,
            min_stride: self.min_stride,
            grammar: Arc::clone(&self.grammar),
            glr: Arc::clone(&self.glr),
            lalr: Arc::clone(&self.lalr),
            expansion: Arc::clone(&self.expansion),
            space: None,
            memo: Memo::default(),
        }
    }
}

impl Parser {
    pub fn new(grammar: Arc<Compiled>) -> Self {
        Self {
            algorithm: Algorithm::Auto,
            limits: ParseLimits::default(),
            is_by_characters: false,
            min_stride: MIN_STRIDE,
            grammar,
            glr: Arc::default(),
            lalr: Arc::default(),
            expansion: Arc::default(),
            space: None,
            memo: Memo::default(),
        }
    }

    /// The same parser with another tuning of GLR, so that a test's short inputs can use up its quota.
    #[cfg(any(test, feature = "internals"))]
    pub fn tuned(self, algorithm: Algorithm, tuning: super::Tuning) -> Self {
        Self { algorithm, glr: Arc::new(Glr::new(tuning)), ..self }
    }

    pub fn grammar(&self) -> &Arc<Compiled> {
        &self.grammar
    }

    /// A parser for the same grammar in plain rules, whose plain symbols have the same numbers.
    pub(super) fn spelled_out(&self) -> Result<Self> {
        if self.expansion.get().is_none() {
            let (rules, _) = self.grammar.written.expanded_size();
            if rules > MAX_SPELLED_OUT {
                let error = Error::limit(format_args!(
                    "this needs the grammar's arrays spelled out, as {rules} rules, and the limit is \
                     {MAX_SPELLED_OUT}; "
                ));
                return Err(
                    error.advising("a yes or no and {} work at any size", &[Advice::Search])
                );
            }
            let grammar = Compiled::new(self.grammar.written.expanded())?;
            let _ = self.expansion.set((Arc::new(grammar), Arc::new(Glr::new(self.glr.tuning()))));
        }
        let (grammar, glr) = self.expansion.wait().clone();
        let limits = self.limits.clone();
        Ok(Self { algorithm: self.algorithm, limits, glr, ..Self::new(grammar) })
    }
}
