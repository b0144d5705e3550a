//! Grammar files of either kind: an input is told by its content, an output by its extension.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use super::bcg::{self, FORMAT, LoadedGrammar};
use crate::bits::memory::describe;
use crate::error::InFile;
use crate::format::container::Container;
use crate::format::grammar_text::{self, LarkOptions, Notation};
use crate::format::input::{Compression, ENCODING_GUESSED, Source, extension};
use crate::format::limits::{MAX_EXPANDED_RULES, MAX_GRAMMAR_TEXT, MAX_SPELLED_CLASSES};
use crate::format::output::Output;
use crate::format::scanning::ScanningOptions;
use crate::grammar::{Compiled, Grammar, Term, UselessSymbols};
use crate::reduction::Layout;
use crate::{Advice, Error, Message, Result};

/// How to read a grammar.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub notation: Option<Notation>,
    /// The name of the start symbol, if it is not the grammar's own.
    pub start: Option<String>,
    pub scanning: ScanningOptions,
    /// How the trees of a Lark grammar differ from the usual.
    pub omits_placeholders: bool,
    pub keeps_tokens: bool,
}

/// Opens a .bcg or compiles grammar text, whichever the file holds.
pub fn load(path: &Path, options: &Options) -> Result<LoadedGrammar> {
    load_from(Source::open(path)?, options)
}

pub fn load_from(mut source: Source, options: &Options) -> Result<LoadedGrammar> {
    let name = source.name().to_owned();
    if is_binary(&mut source)? {
        let container = match source.plain_file() {
            Some(file) => Container::from_file(file.try_clone().in_file(&name)?, &name, &FORMAT)?,
            None => Container::from_reader(source, &name, &FORMAT)?,
        };
        return options.apply_to_binary(bcg::read(&container)?).in_file(&name);
    }
    let mut text = source.into_text()?;
    let all = text.read_all(MAX_GRAMMAR_TEXT)?;
    let mut loaded = compile_with(&all, options, &name).in_file(&name)?;
    if text.is_encoding_guessed() && !loaded.grammar.written.names.items.is_ascii() {
        loaded.warnings.push(Message::new(ENCODING_GUESSED));
    }
    for warning in &mut loaded.warnings {
        *warning = Message::new(format_args!("{}: ", name.display())).then(warning);
    }
    Ok(loaded)
}

impl Options {
    fn apply_to_binary(&self, mut loaded: LoadedGrammar) -> Result<LoadedGrammar> {
        if (self.omits_placeholders || self.keeps_tokens)
            && !loaded.grammar.written.rule_shapes.is_empty()
        {
            let cause =
                "what its trees show was settled when it was compiled; compile its text again";
            return Err(Error::mismatch(cause));
        }
        if self.apply_start(&mut loaded.grammar.written)? {
            loaded.layout = None;
        }
        if self.scanning.has_token_rules() {
            loaded.grammar =
                Compiled::new(self.scanning.with_token_rules(loaded.grammar.written, false)?)?;
        }
        // Any warning was given when it was compiled.
        self.scanning.apply(&mut loaded.grammar.written)?;
        Ok(loaded)
    }

    /// Gives the grammar the start symbol that was asked for, and returns whether that is a change.
    fn apply_start(&self, grammar: &mut Grammar) -> Result<bool> {
        let Some(name) = &self.start else { return Ok(false) };
        match grammar.term(name)? {
            Term::Plain(start) => Ok(std::mem::replace(&mut grammar.start, start) != start),
            Term::Element(..) => {
                Err(Error::mismatch("an element of an array cannot be the start symbol"))
            }
        }
    }
}

/// Whether this is one of our containers, perhaps cut or with a damaged magic number.
fn is_binary(source: &mut Source) -> Result<bool> {
    let has_extension =
        GrammarFormat::of(source.name()).is_ok_and(|kind| kind == GrammarFormat::Binary);
    let head = source.peek(FORMAT.magic.len())?;
    // Every container begins with these three bytes, so a .bcm is refused as such and not as bad text.
    let is_container = head.starts_with(&FORMAT.magic[..3]);
    let agreeing = head.iter().zip(&FORMAT.magic).filter(|(a, b)| a == b).count();
    let is_one_byte_off = agreeing + 1 >= FORMAT.magic.len();
    let is_cut_short = has_extension && agreeing == head.len();
    Ok(is_container || is_one_byte_off || is_cut_short)
}

/// Compiles grammar text.
pub fn compile(text: &str) -> Result<LoadedGrammar> {
    compile_with(text, &Options::default(), Path::new(""))
}

/// As [`compile`], for the text of the file at `path`, which is empty if there is none.
pub fn compile_with(text: &str, options: &Options, path: &Path) -> Result<LoadedGrammar> {
    let lark = LarkOptions {
        path: path.to_owned(),
        start: options.start.clone(),
        omits_placeholders: options.omits_placeholders,
        keeps_tokens: options.keeps_tokens,
        newline: options.scanning.newline.clone(),
    };
    let (mut written, notation, mut warnings) =
        grammar_text::read(text, options.notation, &extension(path), &lark)?;
    options.apply_start(&mut written)?;
    let is_ebnf = matches!(notation, Notation::W3c | Notation::Iso);
    let mut written = options.scanning.with_token_rules(written, is_ebnf)?;
    warnings.extend(options.scanning.apply(&mut written)?);
    let grammar = Compiled::new(written)?;
    let mut useless = UselessSymbols::new(&grammar);
    // Whoever names a start symbol wants a part of the grammar, and a Lark grammar often has several.
    if options.start.is_some() || notation == Notation::Lark {
        useless.unreachable.clear();
    }
    warnings.extend(useless.warnings(&grammar.written));
    Ok(LoadedGrammar { notation: Some(notation), warnings, ..LoadedGrammar::new(grammar, None) })
}

/// Refuses to spell out classes, fans and families to an enormous number of rules, or to lose a scanner.
pub fn check_expansion(grammar: &Grammar) -> Result<()> {
    if grammar.scanning.is_some() {
        let error = Error::mismatch("plain rules cannot say what a scanner's terminals match; ");
        let words = "keep it in a .bcg, or give {} for rules over the terminals' names";
        return Err(error.advising(words, &[Advice::Force]));
    }
    let classes = grammar.all_terminals().filter_map(|it| grammar.pattern(it)).flat_map(|it| it.0);
    let classes = Vec::from_iter(classes.map(|class| (class.len(), class)));
    let total: usize = classes.iter().map(|(len, _)| len).sum();
    if total > MAX_SPELLED_CLASSES
        && let Some((len, class)) = classes.iter().max_by_key(|(len, _)| *len)
    {
        let cause =
            format!("plain rules have no classes, and {class} alone would take {len} of them; ");
        return Err(Error::limit(cause).advising("keep it in a .bcg, or give {}", &[Advice::Force]));
    }
    if grammar.is_plain() || grammar.expanded_size().0 <= u128::from(MAX_EXPANDED_RULES) {
        return Ok(());
    }
    let (rules, bytes) = grammar_text::text_size(grammar);
    let size = describe(bytes.try_into().unwrap_or(u64::MAX));
    let cause = format!("spelled out, this grammar has {rules} rules, about {size} of text; ");
    Err(Error::limit(cause).advising("keep it compact in a .bcg, or give {}", &[Advice::Force]))
}

/// The format of an output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GrammarFormat {
    Binary,
    Text(Notation, Option<Compression>),
}

impl GrammarFormat {
    /// What the extension names. A path without one, such as `-`, takes NLTK's notation.
    pub fn of(path: &Path) -> Result<Self> {
        let compression = Compression::of_extension(path);
        let inner = if compression.is_some() { &path.with_extension("") } else { path };
        let extension = inner.extension().map(|it| it.to_string_lossy().to_ascii_lowercase());
        match extension.as_deref() {
            Some("bcg") if compression.is_none() => Ok(Self::Binary),
            Some("cfg" | "pcfg" | "txt") | None => Ok(Self::Text(Notation::Nltk, compression)),
            Some("bnf") => Ok(Self::Text(Notation::Bnf, compression)),
            _ => Err(Error::mismatch(
                "a grammar is written as .bcg, or as text: .cfg, .pcfg, .txt or .bnf, \
                 perhaps with .gz, .bz2 or .zst",
            )
            .in_file(path)),
        }
    }
}

/// Writes a grammar to an output, which the caller then commits. Text cannot hold a layout.
pub fn save(
    output: &mut Output,
    kind: GrammarFormat,
    grammar: &Compiled,
    layout: Option<Layout>,
) -> Result<()> {
    match kind {
        GrammarFormat::Binary => _ = bcg::write(output, grammar, layout)?,
        GrammarFormat::Text(notation, None) => {
            grammar_text::write(&grammar.written, notation, output)?
        }
        GrammarFormat::Text(notation, Some(compression)) => {
            let members = MemberWriter { compression, output };
            let mut members = BufWriter::with_capacity(MEMBER_BYTES, members);
            grammar_text::write(&grammar.written, notation, &mut members)?;
            members.flush()?;
        }
    }
    Ok(())
}

/// The text that is compressed at a time.
const MEMBER_BYTES: usize = 1 << 20;

/// Compresses each write on its own, as one member of a file that is a row of them.
struct MemberWriter<'a> {
    compression: Compression,
    output: &'a mut Output,
}

impl Write for MemberWriter<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.output.write_all(&self.compression.pack(bytes)?)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}
