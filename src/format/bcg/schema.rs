//! What the reader and the writer agree on: the metadata, the tags of the tables and their records.

use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout};

use crate::format::container::{Decode, Encode, Format};
use crate::grammar::scanning::Lexer;
use crate::reduction::{Form, Split};

pub const MAGIC: &[u8; 8] = b"\x89BCG\r\n\x1a\n";
pub const FORMAT: Format = Format { magic: *MAGIC, version: 1, name: ".bcg" };

/// Names a table. A reader skips an unknown table unless its tag begins with a capital.
pub type Tag = [u8; 4];

#[derive(Encode, Decode)]
pub struct Metadata {
    pub terminals: u32,
    pub start: u32,
    /// The sections before this one are the stripes of the matrices.
    pub first_table: u64,
    /// The tag of each section from `first_table` on.
    pub tags: Vec<Tag>,
}

/// The tags. A pair is the starts and the items of a table of lists.
pub mod tag {
    use super::Tag;

    pub const NAMES: [Tag; 2] = [*b"NAM#", *b"NAME"];
    pub const HEADS: Tag = *b"HEAD";
    pub const BODIES: [Tag; 2] = [*b"BOD#", *b"BODY"];
    pub const WEIGHTS: Tag = *b"WGHT";

    pub const ROLES: Tag = *b"ROLE";
    pub const PATTERNS: [Tag; 2] = [*b"PAT#", *b"PATS"];
    pub const BY_CHARACTERS: Tag = *b"CHRS";

    pub const SCANNER: Tag = *b"SCAN";
    pub const TERMINALS: Tag = *b"TERM";
    pub const SOURCES: [Tag; 2] = [*b"SRC#", *b"SRCS"];
    pub const RULE_SHAPES: Tag = *b"RSHP";
    pub const SYMBOL_SHAPES: Tag = *b"SSHP";

    pub const ARRAYS: Tag = *b"ARRY";
    pub const ARRAY_NAMES: [Tag; 2] = [*b"ANM#", *b"ANME"];
    pub const FAMILIES: Tag = *b"FMLY";
    pub const FANS: Tag = *b"FANS";
    pub const FAN_RULES: [Tag; 2] = [*b"FRL#", *b"FRLS"];
    pub const MATRICES: Tag = *b"MTRX";
    pub const STRIPES: Tag = *b"STRP";

    pub const REDUCTION: Tag = *b"redn";

    pub const NULLABLE: Tag = *b"null";
    pub const RANKS: Tag = *b"rank";
    pub const STEPS: [Tag; 2] = [*b"stp#", *b"stps"];
    pub const PAIRS: [Tag; 2] = [*b"par#", *b"pars"];
    pub const UNITS: [Tag; 2] = [*b"unt#", *b"unts"];
    pub const CORNERS: [Tag; 2] = [*b"cor#", *b"cors"];
    pub const PARENTS: [Tag; 2] = [*b"hed#", *b"heds"];
}

/// An entry of [`tag::FANS`].
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C)]
pub struct FanRecord {
    pub array: u32,
    /// Where the array's element stands among the symbols of the rule, the head being 0.
    pub position: u32,
    /// The matrix that the block is a window onto, or [`EMPTY`] or [`FULL`].
    pub matrix: u32,
    pub top: u32,
    pub left: u32,
}

pub const EMPTY: u32 = u32::MAX;
pub const FULL: u32 = u32::MAX - 1;

/// The one item of [`tag::SCANNER`].
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C)]
pub struct ScannerRecord {
    /// Its place in [`LEXERS`].
    pub lexer: u32,
    pub takes_longest: u32,
    /// The terminals for a line end, an indent and a dedent, or [`NO_TERMINAL`]; and the tab size.
    pub indentation: [u32; 4],
}

pub const LEXERS: [Lexer; 2] = [Lexer::Contextual, Lexer::Dynamic];
pub const NO_TERMINAL: u32 = u32::MAX;

/// An entry of [`tag::TERMINALS`].
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C)]
pub struct TerminalRecord {
    pub kind: u32,
    pub flags: u32,
    pub priority: i32,
    pub rank: u32,
}

/// The bits of [`TerminalRecord::flags`].
pub mod flag {
    pub const IGNORES_CASE: u32 = 1;
    pub const IS_IGNORED: u32 = 2;
    pub const IS_ANONYMOUS: u32 = 4;
    pub const ALL: u32 = 7;
}

/// The forms and splits, as [`tag::REDUCTION`] numbers them.
pub const FORMS: [Form; 2] = [Form::First, Form::Cnf];
pub const SPLITS: [Split; 2] = [Split::Paper, Split::Blocks];
