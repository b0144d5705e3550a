//! The parsers and lexicons of a grammar, for one way of cutting input into tokens.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use super::causes::Lookalikes;
use crate::Result;
use crate::grammar::{Compiled, Term};
use crate::parse;
use crate::text::{Folding, Lexicon};

pub(super) struct Engine {
    /// The parser that the others are cloned from.
    model: parse::Parser,
    /// Parsers between inputs, kept for the sake of their work space.
    idle: Mutex<Vec<parse::Parser>>,
    /// One for each way of folding tokens. They build their tables when first used.
    lexicons: [Arc<Lexicon>; 4],
    /// The last nonterminal to be looked up by name, since a search asks again for each input.
    last_symbol: Mutex<Option<(String, Term)>>,
    lookalikes: OnceLock<Lookalikes>,
}

impl Engine {
    pub fn new(grammar: Compiled) -> Self {
        let model = parse::Parser::new(Arc::new(grammar));
        let lexicons =
            [(false, false), (true, false), (false, true), (true, true)].map(|(case, t_is_u)| {
                Arc::new(Lexicon::new(Arc::clone(model.grammar()), Folding { case, t_is_u }))
            });
        let (idle, last_symbol, lookalikes) = Default::default();
        Self { model, idle, lexicons, last_symbol, lookalikes }
    }

    pub fn compiled(&self) -> &Compiled {
        self.model.grammar()
    }

    pub fn symbol(&self, name: &str) -> Result<Term> {
        let mut last = self.last_symbol.lock().unwrap_or_else(PoisonError::into_inner);
        match &*last {
            Some((known, symbol)) if known == name => Ok(*symbol),
            _ => Ok(last.insert((name.to_owned(), self.compiled().written.term(name)?)).1),
        }
    }

    pub fn lexicon(&self, Folding { case, t_is_u }: Folding) -> &Arc<Lexicon> {
        &self.lexicons[usize::from(case) + 2 * usize::from(t_is_u)]
    }

    pub fn lookalikes(&self) -> &Lookalikes {
        self.lookalikes.get_or_init(|| Lookalikes::new(&self.compiled().written))
    }

    /// Lends `work` a parser that no other thread is using. After a failure its work space is freed,
    /// since that may be what ran short.
    pub fn with_parser<T, E>(
        &self,
        work: impl FnOnce(&mut parse::Parser) -> Result<T, E>,
    ) -> Result<T, E> {
        let idle = self.idle().pop();
        let mut parser = idle.unwrap_or_else(|| self.model.clone());
        work(&mut parser).inspect(|_| self.idle().push(parser))
    }

    /// Frees the work space of the parsers that are not in use.
    pub fn forget_idle(&self) {
        self.idle().clear();
    }

    fn idle(&self) -> MutexGuard<'_, Vec<parse::Parser>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
