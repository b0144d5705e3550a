//! Writing a grammar's tables as they are in memory.

use std::io::Write;

use zerocopy::{Immutable, IntoBytes};

use super::schema::{FORMAT, FORMS, Metadata, SPLITS, Tag, tag};
use super::{fans, scanner};
use crate::Result;
use crate::format::container;
use crate::grammar::{Compiled, Family, Grammar, Lists};
use crate::reduction::Layout;

/// Writes a grammar, and gives the sink back.
pub fn write<W: Write>(sink: W, grammar: &Compiled, layout: Option<Layout>) -> Result<W> {
    let mut tables = TableWriter::begin(sink, &grammar.written)?;
    tables.table(tag::REDUCTION, layout.map(layout_record).as_slice())?;
    tables.table(tag::NULLABLE, &grammar.nullable)?;
    tables.table(tag::RANKS, &grammar.ranks)?;
    tables.lists(tag::STEPS, &grammar.steps)?;
    tables.lists(tag::PAIRS, &grammar.pairs)?;
    tables.lists(tag::UNITS, &grammar.units)?;
    tables.lists(tag::CORNERS, &grammar.corners)?;
    tables.lists(tag::PARENTS, &grammar.parents)?;
    tables.finish()
}

fn layout_record(Layout { rows, inner, cols, d, form, split }: Layout) -> [u32; 6] {
    let form = FORMS.iter().position(|&it| it == form).expect("every form has a number");
    let split = SPLITS.iter().position(|&it| it == split).expect("every split has a number");
    [rows, inner, cols, d, form, split].map(|field| field as u32)
}

pub(super) struct TableWriter<W> {
    container: container::Writer<W>,
    metadata: Metadata,
}

impl<W: Write> TableWriter<W> {
    /// Starts a file with the written grammar.
    pub fn begin(sink: W, grammar: &Grammar) -> Result<Self> {
        let mut matrices = Vec::new();
        let (fan_records, fan_rules): (Vec<_>, Vec<_>) =
            grammar.fans.iter().map(|fan| fans::encode_fan(fan, &mut matrices)).unzip();
        let mut container = container::Writer::new(sink, &FORMAT)?;
        let (matrices, stripes) = fans::write_matrices(&mut container, &matrices)?;
        let metadata = Metadata {
            terminals: grammar.terminals as u32,
            start: grammar.start.0,
            first_table: stripes.len() as u64,
            tags: Vec::new(),
        };
        let mut tables = Self { container, metadata };
        tables.lists(tag::NAMES, &grammar.names)?;
        tables.table(tag::HEADS, &grammar.heads)?;
        tables.lists(tag::BODIES, &grammar.bodies)?;
        tables.table(tag::WEIGHTS, &grammar.weights)?;
        tables.table(tag::ROLES, &grammar.roles)?;
        tables.lists(tag::PATTERNS, &grammar.patterns)?;
        tables.table(tag::BY_CHARACTERS, grammar.is_by_characters.then_some(1u32).as_slice())?;
        if let Some((record, terminals, sources)) = grammar.scanning.as_ref().map(scanner::encode) {
            tables.table(tag::SCANNER, &[record])?;
            tables.table(tag::TERMINALS, &terminals)?;
            tables.lists(tag::SOURCES, &sources)?;
        }
        tables.table(tag::RULE_SHAPES, &grammar.rule_shapes)?;
        tables.table(tag::SYMBOL_SHAPES, &grammar.symbol_shapes)?;

        let arrays = grammar.arrays.iter();
        let shapes: Vec<_> = arrays.clone().map(|it| [it.rows as u32, it.cols as u32]).collect();
        let family = |&Family { head, left, right }| [head, left, right].map(|array| array as u32);
        tables.table(tag::ARRAYS, &shapes)?;
        tables.lists(tag::ARRAY_NAMES, &Lists::new(arrays.map(|array| array.name.as_bytes())))?;
        tables.table(tag::FAMILIES, &grammar.families.iter().map(family).collect::<Vec<_>>())?;
        tables.table(tag::FANS, &fan_records)?;
        tables.lists(tag::FAN_RULES, &Lists::new(fan_rules.iter().map(Vec::as_slice)))?;
        tables.table(tag::MATRICES, &matrices)?;
        tables.table(tag::STRIPES, &stripes)?;
        Ok(tables)
    }

    /// Adds a table, unless it is empty.
    pub fn table<T: IntoBytes + Immutable>(&mut self, tag: Tag, items: &[T]) -> Result<()> {
        if !items.is_empty() {
            self.container.section(items)?;
            self.metadata.tags.push(tag);
        }
        Ok(())
    }

    fn lists<T: IntoBytes + Immutable>(
        &mut self,
        [starts_tag, items_tag]: [Tag; 2],
        lists: &Lists<T>,
    ) -> Result<()> {
        if lists.count() > 0 {
            self.table(starts_tag, &lists.starts)?;
        }
        self.table(items_tag, &lists.items)
    }

    pub fn finish(self) -> Result<W> {
        self.container.finish(&self.metadata)
    }
}
