//! The list of notations.

use crate::named::named_enum;

named_enum! {
    /// A way to write a grammar.
    pub enum Notation {
        /// `S -> NP 'sings'`
        Nltk = "nltk",
        /// `<S> ::= <NP> "sings"`
        Bnf = "bnf",
        /// `E' -> + T E' | ε`, where a symbol without rules is a terminal.
        Textbook = "textbook",
        /// `S|<VP-.> -> VP . [1.0]`, as NLTK prints a grammar that it has taken from trees.
        Treebank = "treebank",
        /// [`Self::W3c`] or [`Self::Iso`], whichever its brackets suit.
        Ebnf = "ebnf",
        /// `name ::= [a-z]+ ("." name)?`, the extended BNF of W3C's standards.
        W3c = "w3c",
        /// `sum = ["-"], term, {"+", term};`, the extended BNF of Wirth and of ISO 14977.
        Iso = "iso",
        /// `root ::= [0-9]{1,3} "\n"`, as llama.cpp has it.
        Gbnf = "gbnf",
        /// `id = 2*3ALPHA / %x2D`, as the RFCs have it.
        Abnf = "abnf",
        /// A head and its body on each line, and the start symbol after `Count:`, for path queries.
        Pocr = "pocr",
        /// `?sum: sum "+" NUMBER -> add`, as Lark has it. Its input is source text.
        Lark = "lark",
    }
}
