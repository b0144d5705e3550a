//! The notations that have operators. Each is a `Dialect` that cuts its text into the same `Token`s.
//! One parser makes a `RuleSet` of those, which `grammar::extended` lowers to plain rules.

pub mod abnf;
mod brackets;
mod common_tokens;
mod dialect;
pub mod ebnf;
pub mod gbnf;
mod parser;
mod rule_set;
mod token;
