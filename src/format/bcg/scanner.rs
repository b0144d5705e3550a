//! A grammar's scanner as tables, and back.

use super::schema::{LEXERS, NO_TERMINAL, ScannerRecord, TerminalRecord, flag};
use crate::grammar::scanning::{Indentation, Scanning, TerminalDefinition, TerminalKind};
use crate::grammar::{Lists, Symbol};

pub fn encode(scanning: &Scanning) -> (ScannerRecord, Vec<TerminalRecord>, Lists<u8>) {
    let indentation = match scanning.indentation {
        Some(Indentation { newline, indent, dedent, tab_size }) => {
            [newline.0, indent.0, dedent.0, tab_size]
        }
        None => [NO_TERMINAL, NO_TERMINAL, NO_TERMINAL, 0],
    };
    let lexer =
        LEXERS.iter().position(|&it| it == scanning.lexer).expect("each has a number") as u32;
    let record = |definition: &TerminalDefinition| TerminalRecord {
        kind: definition.kind as u32,
        flags: (flag::IGNORES_CASE * u32::from(definition.ignores_case))
            | (flag::IS_IGNORED * u32::from(definition.is_ignored))
            | (flag::IS_ANONYMOUS * u32::from(definition.is_anonymous)),
        priority: definition.priority,
        rank: definition.rank,
    };
    (
        ScannerRecord { lexer, takes_longest: scanning.takes_longest.into(), indentation },
        scanning.terminals.iter().map(record).collect(),
        Lists::new(scanning.terminals.iter().map(|definition| definition.source.as_bytes())),
    )
}

/// None if a field has a value that it cannot have, or if the tables do not agree in length.
pub fn decode(
    scanner: ScannerRecord,
    terminals: &[TerminalRecord],
    sources: &Lists<u8>,
) -> Option<Scanning> {
    if scanner.takes_longest > 1 || terminals.len() != sources.count() {
        return None;
    }
    let definition = |(record, source): (&TerminalRecord, &[u8])| {
        let kind = *TerminalKind::ALL.get(record.kind as usize)?;
        let is_sound =
            record.flags <= flag::ALL && (kind != TerminalKind::Declared || source.is_empty());
        is_sound.then_some(TerminalDefinition {
            kind,
            source: str::from_utf8(source).ok()?.to_owned(),
            ignores_case: record.flags & flag::IGNORES_CASE != 0,
            is_ignored: record.flags & flag::IS_IGNORED != 0,
            is_anonymous: record.flags & flag::IS_ANONYMOUS != 0,
            priority: record.priority,
            rank: record.rank,
        })
    };
    let [newline, indent, dedent, tab_size] = scanner.indentation;
    let [newline, indent, dedent] = [newline, indent, dedent].map(Symbol);
    Some(Scanning {
        lexer: *LEXERS.get(scanner.lexer as usize)?,
        takes_longest: scanner.takes_longest == 1,
        terminals: terminals.iter().zip(sources.iter()).map(definition).collect::<Option<_>>()?,
        indentation: (newline.0 != NO_TERMINAL).then_some(Indentation {
            newline,
            indent,
            dedent,
            tab_size,
        }),
    })
}
