//! The answer to one input, as text or as JSON.

use std::fmt::{self, Display};
use std::io::{self, Write};

use anyhow::Context;
use bitchart::host::{afford_nodes, quoted, why_not, word};
use bitchart::{Choice, Input, Parse, Parser, Prefix, Question, Reason, Tree};
use serde_json::{Value, json};

use super::offsets;
use super::printer::Out;
use super::spans::SpanWriter;
use crate::cli::Outcome;
use crate::cli::print::worded;

/// What the flags ask to be printed for each input.
#[derive(Clone, Copy)]
pub enum Request<'a> {
    Accepted,
    Count,
    Trees(usize),
    Best,
    /// The best tree without its weight.
    BestTree,
    Forest,
    Spans(&'a str),
    Constituents(&'a str),
    Prefixes,
}

impl Request<'_> {
    /// What the parser can prepare for.
    pub fn question(self) -> Question {
        match self {
            Self::Count => Question::Count,
            Self::Trees(_) => Question::Trees,
            Self::Best | Self::BestTree => Question::Best,
            _ => Question::Accepted,
        }
    }
}

/// The flags that decide how each input is answered.
pub struct Answerer<'a> {
    pub request: Request<'a>,
    pub max_span: Option<usize>,
    pub draw: bool,
    pub treebank: bool,
    pub json: bool,
    pub offsets: bool,
    pub explain: bool,
    /// Whether the grammar has a scanner.
    pub is_scanned: bool,
    /// The file that the inputs come from. It is None for `--text` and `--whole`.
    pub file: Option<String>,
}

impl Answerer<'_> {
    /// Writes the answer to `input`, and any messages about it.
    pub fn answer(
        &self,
        parser: &Parser,
        input: &Input,
        out: &mut Out<'_, '_>,
    ) -> anyhow::Result<Outcome> {
        let result = match self.request {
            Request::Spans(symbol) => self.search(parser, input, symbol, out),
            Request::Prefixes => self.prefixes(parser, input, out),
            _ => self.parse(parser, input, out),
        };
        // Whatever came before an error is printed too.
        out.flush()?;
        match (&self.file, input.name()) {
            (Some(file), _) => result.with_context(|| format!("{file}: line {}", input.line())),
            (None, Some(file)) => result.with_context(|| file.to_owned()),
            (None, None) => result,
        }
    }

    fn search(
        &self,
        parser: &Parser,
        input: &Input,
        symbol: &str,
        out: &mut Out<'_, '_>,
    ) -> anyhow::Result<Outcome> {
        let mut spans = self.span_writer(input);
        let found = |span| spans.push(out, span).map_err(anyhow::Error::from);
        let choice = parser.search_input(input, symbol, self.max_span, found)?;
        spans.finish(out)?;
        self.end(out)?;
        self.explain(input, choice, out);
        self.warn(parser, input, out);
        Ok(Outcome::Done)
    }

    fn parse(
        &self,
        parser: &Parser,
        input: &Input,
        out: &mut Out<'_, '_>,
    ) -> anyhow::Result<Outcome> {
        let parse = parser.parse_input(input)?;
        self.ask(&parse, input, out)?;
        if self.json {
            let reason = parse.reason()?;
            write!(out, ",\"accepted\":{}", parse.accepted())?;
            if let Some(reason) = reason {
                write!(out, ",\"reason\":{}", reason_as_json(&reason))?;
            }
        }
        self.end(out)?;
        self.explain(input, parse.choice(), out);
        if !self.json
            && let Some(Reason { message, excerpt, .. }) = why_not(&parse)?
        {
            out.tell(format_args!("{}{}", self.place(input), worded(&message)));
            if let Some(excerpt) = excerpt {
                out.tell(excerpt);
            }
        }
        Ok(if parse.accepted() { Outcome::Done } else { Outcome::Negative })
    }

    /// Writes what is requested of a parse. Nothing is written until the answer is sure to come.
    fn ask(&self, parse: &Parse, input: &Input, out: &mut Out<'_, '_>) -> anyhow::Result<()> {
        match self.request {
            Request::Constituents(symbol) => {
                let mut spans = self.span_writer(input);
                for span in parse.constituents(symbol)? {
                    if self.max_span.is_none_or(|most| span.len() <= most) {
                        spans.push(out, span)?;
                    }
                }
                spans.finish(out)?;
            }
            Request::BestTree => match parse.best()? {
                Some((_, tree)) => self.tree(&tree, parse, out)?,
                // Tools that score a parser match trees to sentences line by line.
                None => out.write_all(b"(())\n")?,
            },
            _ if self.json => self.ask_as_json(parse, input, out)?,
            _ => self.ask_as_text(parse, out)?,
        }
        Ok(())
    }

    fn ask_as_text(&self, parse: &Parse, out: &mut Out<'_, '_>) -> anyhow::Result<()> {
        match self.request {
            Request::Count => writeln!(out, "{}", parse.count()?)?,
            Request::Forest => out.write_all(parse.to_graphviz()?.as_bytes())?,
            Request::Trees(most) => {
                for (number, tree) in parse.trees()?.take(most).enumerate() {
                    out.write_all(if self.draw && number > 0 { b"\n" } else { b"" })?;
                    self.tree(&tree?, parse, out)?;
                }
                writeln!(out)?;
            }
            Request::Best => match parse.best()? {
                Some((weight, tree)) => {
                    write!(out, "{weight}{}", if self.draw { '\n' } else { '\t' })?;
                    self.tree(&tree, parse, out)?;
                }
                None => out.write_all(b"no\n")?,
            },
            _ => out.write_all(if parse.accepted() { b"yes\n" } else { b"no\n" })?,
        }
        Ok(())
    }

    /// Writes the input's JSON object as far as the answer, and leaves it open.
    fn ask_as_json(
        &self,
        parse: &Parse,
        input: &Input,
        out: &mut Out<'_, '_>,
    ) -> anyhow::Result<()> {
        let opening = opening(input);
        match self.request {
            Request::Count => write!(out, "{opening},\"count\":\"{}\"", parse.count()?)?,
            Request::Forest => {
                write!(out, "{opening},\"forest\":{}", quoted(&parse.to_graphviz()?))?
            }
            Request::Trees(most) => {
                let trees = parse.trees()?.take(most);
                write!(out, "{opening},\"trees\":[")?;
                for (number, tree) in trees.enumerate() {
                    out.write_all(if number > 0 { b"," } else { b"" })?;
                    self.tree(&tree?, parse, out)?;
                }
                out.write_all(b"]")?;
            }
            Request::Best => match parse.best()? {
                Some((weight, tree)) => {
                    write!(out, "{opening},\"log_weight\":{},\"tree\":", json!(weight))?;
                    self.tree(&tree, parse, out)?;
                }
                None => write!(out, "{opening},\"log_weight\":null,\"tree\":null")?,
            },
            _ => write!(out, "{opening}")?,
        }
        Ok(())
    }

    fn prefixes(
        &self,
        parser: &Parser,
        input: &Input,
        out: &mut Out<'_, '_>,
    ) -> anyhow::Result<Outcome> {
        let opening = format!("{},\"prefixes\":[", opening(input));
        let mut position = 0u64;
        let accepted = parser.prefixes(input, |token, prefix: Prefix| -> anyhow::Result<()> {
            position += 1;
            let state = prefix.name();
            if self.json {
                write!(out, "{}\"{state}\"", if position == 1 { &opening } else { "," })?;
            } else {
                writeln!(out, "{}\t{position}\t{}\t{state}", input.number(), word(token))?;
            }
            Ok(())
        })?;
        if self.json {
            let opening = if position == 0 { &opening } else { "" };
            writeln!(out, "{opening}],\"accepted\":{accepted}}}")?;
        }
        self.warn(parser, input, out);
        Ok(if accepted { Outcome::Done } else { Outcome::Negative })
    }

    fn tree(&self, tree: &Tree, parse: &Parse, out: &mut Out<'_, '_>) -> anyhow::Result<()> {
        if self.draw || self.offsets {
            afford_nodes(parse, tree)?;
        }
        if self.treebank {
            writeln!(out, "{}", tree.treebank())?;
        } else if self.offsets {
            offsets::write(tree, self.is_scanned, out)?;
        } else if self.draw {
            writeln!(out, "{}", tree.drawing())?;
        } else if self.json {
            write!(out, "{}", tree.json())?;
        } else {
            writeln!(out, "{tree}")?;
        }
        Ok(())
    }

    fn span_writer(&self, input: &Input) -> SpanWriter {
        SpanWriter::new(input.number(), self.json.then(|| opening(input)))
    }

    /// Closes the input's JSON object, if it has one.
    fn end(&self, out: &mut Out<'_, '_>) -> io::Result<()> {
        if self.json { out.write_all(b"}\n") } else { Ok(()) }
    }

    fn explain(&self, input: &Input, choice: Choice, out: &mut Out<'_, '_>) {
        if self.explain {
            let Choice { algorithm, reason, .. } = choice;
            out.tell(format_args!("{}{}, because {reason}", self.place(input), algorithm.name()));
        }
    }

    fn warn(&self, parser: &Parser, input: &Input, out: &mut Out<'_, '_>) {
        if let Some(warning) = parser.warning(input) {
            out.tell(format_args!("warning: {}{}", self.place(input), worded(&warning)));
        }
    }

    /// The words that start a message about `input`, and say where it is.
    fn place(&self, input: &Input) -> String {
        match (&self.file, input.name()) {
            (None, None) => String::new(),
            (None, Some(file)) => format!("{file}: "),
            (Some(file), None | Some("")) => format!("{file}: line {}: ", input.line()),
            (Some(file), Some(name)) => format!("{file}: line {} ({}): ", input.line(), word(name)),
        }
    }
}

/// The start of an input's JSON object.
fn opening(input: &Input) -> impl Display {
    fmt::from_fn(|f| {
        write!(f, "{{\"input\":{}", input.number())?;
        if let Some(name) = input.name() {
            write!(f, ",\"name\":{}", quoted(name))?;
        }
        Ok(())
    })
}

fn reason_as_json(reason: &Reason) -> Value {
    let mut object = match &reason.rejection {
        Some(rejection) => json!({
            "position": rejection.position + 1,
            "found": reason.found,
            "expected": rejection.expected,
            "could_end": rejection.could_end,
        }),
        None => json!({}),
    };
    if let Some((line, column)) = reason.place {
        object["line"] = json!(line);
        object["column"] = json!(column);
    }
    object["unknown"] = json!(reason.unknown);
    object["message"] = json!(worded(&reason.message));
    object
}
