//! From an input to tokens, each of which is one of a grammar's terminals.
//!
//! An [`Input`] is some text, a FASTA record or a list of tokens. A [`Lexicon`] finds the terminal of a
//! word or a character. A [`Tokenizer`] puts the two together, and gives the [`Tokens`] that a parser
//! takes.
//!
//! Source text has a `scanner` instead. The parser tells that which terminals may come next, and this
//! layer knows nothing else of parsing.

mod input;
mod leaves;
mod lexicon;
mod lookalikes;
mod part;
mod patterns;
mod position;
pub mod scanner;
mod terminals;
mod tokenizer;
mod tokens;

pub use input::Input;
pub use leaves::Leaves;
pub use lexicon::{Folding, Lexicon, TokenUnit};
pub use lookalikes::Lookalikes;
pub use part::TextPart;
pub use position::{Position, PositionIndex};
pub use tokenizer::{SHORTEN, Tokenizer};
pub use tokens::Tokens;
