//! The same grammar over terminals that share no text, so that each token is just one of them.
//!
//! The parsers know nothing of classes, or of terminals that are several characters long. Here each
//! such terminal becomes a *leaf*: a nonterminal that a tree shows as one token. By characters,
//!
//! ```text
//! S -> "if" | [a-z]    becomes    S -> L1 | L2
//!                                 L1 -> "i" "f"
//!                                 L2 -> "i" | "f" | [a-eghj-z]
//! ```

use rustc_hash::FxHashMap;

use super::{Builder, Class, Grammar, MAX_STATES, Pattern, Role, Symbol};

/// The steps that cutting classes apart may take for each rule that it may add.
const STEPS_PER_RULE: u64 = 8;

/// The rules that it may add for each range of the classes, beyond [`MAX_STATES`].
const RULES_PER_RANGE: u64 = 64;

impl Grammar {
    /// Whether a terminal is several characters long.
    pub fn has_long_terminals(&self) -> bool {
        self.all_terminals().any(|terminal| match self.pattern(terminal) {
            Some(pattern) => pattern.0.len() > 1,
            None => self.name(terminal).chars().nth(1).is_some(),
        })
    }

    /// The grammar for input whose tokens are characters. None if its classes overlap too much.
    pub fn by_characters(&self) -> Option<Self> {
        let patterns = self.terminal_patterns();
        let mut classes = Vec::new();
        let mut numbers = FxHashMap::default();
        for class in patterns.iter().flat_map(|pattern| &pattern.0) {
            numbers.entry(class).or_insert_with(|| {
                classes.push(Pattern(vec![class.clone()]));
                classes.len() - 1
            });
        }
        let mut builder = self.builder_with_nonterminals();
        let choices = choices(&classes, &mut builder)?;
        let terminals = Vec::from_iter(patterns.iter().map(|pattern| match &pattern.0[..] {
            [] => builder.terminal(""),
            [class] => choices[numbers[class]],
            classes => {
                let leaf = builder.fresh(&pattern.name(), Role::Leaf);
                let body = Vec::from_iter(classes.iter().map(|class| choices[numbers[class]]));
                builder.rule(leaf, &body, None);
                leaf
            }
        }));
        Some(self.with_terminals(builder, &terminals))
    }

    /// The grammar for input whose tokens are words. None if its classes overlap too much.
    pub fn by_words(&self) -> Option<Self> {
        let mut builder = self.builder_with_nonterminals();
        let terminals = choices(&self.terminal_patterns(), &mut builder)?;
        Some(self.with_terminals(builder, &terminals))
    }

    /// A grammar for the same language in which each class is a nonterminal, with a rule for each of
    /// its characters. That is all that NLTK's notation can say.
    pub fn without_patterns(&self) -> Self {
        let mut builder = self.builder_with_nonterminals();
        let mut classes = FxHashMap::default();
        let mut symbol = |builder: &mut Builder, class: Class| {
            *classes.entry(class).or_insert_with_key(|class| {
                let chars = Vec::from_iter(class.chars().map(|c| builder.terminal(&c.to_string())));
                one_of(&chars, "class", Role::Hidden, builder)
            })
        };
        let terminals = Vec::from_iter(self.all_terminals().map(|terminal| {
            let Some(Pattern(classes)) = self.pattern(terminal) else {
                return builder.terminal(self.name(terminal));
            };
            let body = Vec::from_iter(classes.into_iter().map(|class| symbol(&mut builder, class)));
            if let [only] = body[..] {
                return only;
            }
            let text = builder.fresh("text", Role::Hidden);
            builder.rule(text, &body, None);
            text
        }));
        self.with_terminals(builder, &terminals)
    }

    /// A builder that knows these nonterminals, so that it makes up none of their names.
    fn builder_with_nonterminals(&self) -> Builder {
        let mut builder = Builder::default();
        for symbol in self.all_nonterminals() {
            builder.with_role(self.name(symbol), self.role(symbol));
        }
        builder
    }

    fn terminal_patterns(&self) -> Vec<Pattern> {
        let pattern = |it| self.pattern(it).unwrap_or_else(|| Pattern::literal(self.name(it)));
        self.all_terminals().map(pattern).collect()
    }

    /// Adds these rules to `builder`, with one of `terminals` in the place of each terminal.
    fn with_terminals(&self, mut builder: Builder, terminals: &[Symbol]) -> Self {
        let mut symbols = terminals.to_vec();
        symbols.extend(
            self.all_nonterminals().map(|it| builder.with_role(self.name(it), self.role(it))),
        );
        for rule in self.rules() {
            let body = Vec::from_iter(rule.body.iter().map(|symbol| symbols[symbol.index()]));
            builder.rule(symbols[rule.head.index()], &body, rule.weight);
        }
        Self {
            is_by_characters: self.is_by_characters,
            ..builder.finish(symbols[self.start.index()])
        }
    }
}

/// For each of `patterns`, a symbol that derives its texts, by terminals that share none.
fn choices(patterns: &[Pattern], builder: &mut Builder) -> Option<Vec<Symbol>> {
    let classes = patterns.iter().flat_map(|pattern| &pattern.0);
    let ranges: usize = classes.map(|class| class.ranges().len()).sum();
    let mut steps = STEPS_PER_RULE * (MAX_STATES + RULES_PER_RANGE * ranges as u64);
    let mut parts = vec![Vec::new(); patterns.len()];
    for (part, members) in Pattern::disjoint(&Vec::from_iter(patterns), &mut steps)? {
        let terminal = builder.pattern(&part);
        for member in members {
            parts[member].push(terminal);
        }
    }
    let whole =
        |(parts, pattern): (&Vec<_>, &Pattern)| one_of(parts, &pattern.name(), Role::Leaf, builder);
    Some(parts.iter().zip(patterns).map(whole).collect())
}

/// A symbol that derives any one of `symbols`. If there are several, it is a new nonterminal.
fn one_of(symbols: &[Symbol], stem: &str, role: Role, builder: &mut Builder) -> Symbol {
    if let [only] = *symbols {
        return only;
    }
    let head = builder.fresh(stem, role);
    for &symbol in symbols {
        builder.rule(head, &[symbol], None);
    }
    head
}
