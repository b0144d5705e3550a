//! Files: our two mapped formats, grammar text, and other tools' matrix formats.

pub mod bcg;
pub mod bcm;
pub mod container;
pub mod excerpt;
pub mod grammar_text;
pub mod grammars;
pub mod input;
pub mod limits;
pub mod matrices;
pub mod output;
pub mod scanning;
pub mod sentences;
mod stripes;
pub mod whole;
