//! The parsers and lexicons of a grammar, for one way of cutting input into tokens.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use crate::Result;
use crate::grammar::{Compiled, Term};
use crate::parse;
use crate::text::{Folding, Lexicon, Lookalikes};

/// A compiled grammar, with the parsers and tables that serve one input after another.
pub(super) struct PreparedGrammar {
    /// The parser that the others are cloned from.
    model: parse::Parser,
    /// Parsers between inputs, kept for the sake of their work space.
    idle: Mutex<Vec<parse::Parser>>,
    /// A lexicon for each way of folding tokens. They build their tables when first used.
    lexicons: [Arc<Lexicon>; Folding::ALL.len()],
    /// The last nonterminal to be looked up by name, since a search asks again for each input.
    last_symbol: Mutex<Option<(String, Term)>>,
    lookalikes: OnceLock<Lookalikes>,
}

impl PreparedGrammar {
    pub fn new(grammar: Compiled) -> Self {
        let model = parse::Parser::new(Arc::new(grammar));
        let lexicon = |folding| Arc::new(Lexicon::new(Arc::clone(model.grammar()), folding));
        let lexicons = Folding::ALL.map(lexicon);
        Self {
            model,
            idle: Mutex::default(),
            lexicons,
            last_symbol: Mutex::default(),
            lookalikes: OnceLock::new(),
        }
    }

    pub fn compiled(&self) -> &Compiled {
        self.model.grammar()
    }

    /// The nonterminal called `name`.
    pub fn symbol(&self, name: &str) -> Result<Term> {
        let mut last = self.last_symbol.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((known, symbol)) = &*last
            && known == name
        {
            return Ok(*symbol);
        }
        let symbol = self.compiled().written.term(name)?;
        *last = Some((name.to_owned(), symbol));
        Ok(symbol)
    }

    pub fn lexicon(&self, folding: Folding) -> &Arc<Lexicon> {
        &self.lexicons[folding.index()]
    }

    pub fn lookalikes(&self) -> &Lookalikes {
        self.lookalikes.get_or_init(|| Lookalikes::new(&self.compiled().written))
    }

    /// Calls `work` with a parser that no other thread is using. After a failure its work space is
    /// freed, since that may be what ran short.
    pub fn with_parser<T, E>(
        &self,
        work: impl FnOnce(&mut parse::Parser) -> Result<T, E>,
    ) -> Result<T, E> {
        let idle = self.idle().pop();
        let mut parser = idle.unwrap_or_else(|| self.model.clone());
        let result = work(&mut parser)?;
        self.idle().push(parser);
        Ok(result)
    }

    /// Frees the work space of the parsers that are not in use.
    pub fn forget_idle(&self) {
        self.idle().clear();
    }

    fn idle(&self) -> MutexGuard<'_, Vec<parse::Parser>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
