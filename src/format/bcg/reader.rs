//! Using a .bcg's tables in place.

use zerocopy::{FromBytes, Immutable};

use super::schema::{FORMS, FanRecord, Metadata, SPLITS, Tag, tag};
use super::{LoadedGrammar, fans, scanner};
use crate::bits::Buffer;
use crate::bits::sort::sort_by;
use crate::error::InFile;
use crate::format::container::Container;
use crate::grammar::scanning::Scanning;
use crate::grammar::{Array, Compiled, Family, Fan, Grammar, Lists, Symbol};
use crate::reduction::Layout;
use crate::text::scanner::ScannerTables;
use crate::{Error, Result};

/// Reads a container that was opened as [`super::FORMAT`], and checks all that it uses.
pub fn read(container: &Container) -> Result<LoadedGrammar> {
    TableReader::new(container).and_then(TableReader::load).in_file(container.name())
}

struct TableReader<'a> {
    container: &'a Container,
    metadata: Metadata,
    /// The tags that have not been asked for.
    unread: Vec<Tag>,
}

impl<'a> TableReader<'a> {
    fn new(container: &'a Container) -> Result<Self> {
        let metadata: Metadata = container.metadata()?;
        let mut unread = metadata.tags.clone();
        sort_by(&mut unread, Ord::cmp);
        unread.dedup();
        let sections = metadata.first_table.saturating_add(unread.len() as u64);
        if unread.len() < metadata.tags.len() || sections != container.entries().len() as u64 {
            return Err(Error::malformed("there is not one tag for each table").at("metadata"));
        }
        Ok(Self { container, metadata, unread })
    }

    fn load(mut self) -> Result<LoadedGrammar> {
        let written = self.written()?;
        if let Some(&tag) = self.unread.iter().find(|tag| tag[0].is_ascii_uppercase()) {
            return Err(Error::malformed("it needs a newer bitchart").at(table_name(tag)));
        }
        let layout = self.layout().map_err(|error| error.at(table_name(tag::REDUCTION)))?;
        let grammar = self.compiled(written.checked()?)?;
        if let Some(scanning) = &grammar.written.scanning {
            ScannerTables::new(&grammar.written, scanning, false)
                .map_err(|error| error.at(table_name(tag::SOURCES[1])))?;
        }
        Ok(LoadedGrammar::new(grammar, layout))
    }

    fn scanning(&mut self) -> Result<Option<Scanning>> {
        let terminals = self.table(tag::TERMINALS)?;
        let sources = self.lists(tag::SOURCES)?;
        let scanning = match *self.table(tag::SCANNER)? {
            [] if terminals.is_empty() && sources.count() == 0 => return Ok(None),
            [record] => scanner::decode(record, &terminals, &sources),
            _ => None,
        };
        scanning.map(Some).ok_or_else(|| {
            Error::malformed("the scanner's tables do not agree, or need a newer bitchart")
                .at(table_name(tag::SCANNER))
        })
    }

    fn layout(&mut self) -> Result<Option<Layout>> {
        let [rows, inner, cols, d, form, split] = match *self.table::<[u32; 6]>(tag::REDUCTION)? {
            [] => return Ok(None),
            [record] => record.map(|field| field as usize),
            _ => return Err(Error::malformed("it has more than one item")),
        };
        let (Some(&form), Some(&split)) = (FORMS.get(form), SPLITS.get(split)) else {
            return Err(Error::malformed("its form or split needs a newer bitchart"));
        };
        let layout = Layout { rows, inner, cols, d, form, split };
        layout.check()?;
        Ok(Some(layout))
    }

    fn written(&mut self) -> Result<Grammar> {
        let mut grammar = Grammar {
            names: self.lists(tag::NAMES)?,
            terminals: self.metadata.terminals as usize,
            start: Symbol(self.metadata.start),
            heads: self.table(tag::HEADS)?,
            bodies: self.lists(tag::BODIES)?,
            weights: self.table(tag::WEIGHTS)?,
            arrays: self.arrays()?,
            fans: Vec::new(),
            families: Vec::new(),
            roles: self.table(tag::ROLES)?,
            patterns: self.lists(tag::PATTERNS)?,
            is_by_characters: *self.table::<u32>(tag::BY_CHARACTERS)? == [1],
            scanning: self.scanning()?,
            rule_shapes: self.table(tag::RULE_SHAPES)?,
            symbol_shapes: self.table(tag::SYMBOL_SHAPES)?,
        };
        for family in self.table::<[u32; 3]>(tag::FAMILIES)?.iter() {
            let [head, left, right] = family.map(|array| array as usize);
            grammar.families.push(Family { head, left, right });
        }
        grammar.fans = self.fans(&grammar.arrays)?;
        Ok(grammar)
    }

    fn fans(&mut self, arrays: &[Array]) -> Result<Vec<Fan>> {
        let matrices = self.table(tag::MATRICES)?;
        let stripes = self.table(tag::STRIPES)?;
        let matrices = fans::read_matrices(self.container, &matrices, &stripes)?;
        let records = self.table::<FanRecord>(tag::FANS)?;
        let rules = self.lists(tag::FAN_RULES)?;
        let fan = |(&record, rule)| fans::decode_fan(record, rule, arrays, &matrices);
        let decoded: Option<Vec<_>> = records.iter().zip(rules.iter()).map(fan).collect();
        decoded.filter(|_| records.len() == rules.count()).ok_or_else(|| {
            Error::malformed("a fan's array, matrix or rule is missing").at(table_name(tag::FANS))
        })
    }

    fn arrays(&mut self) -> Result<Vec<Array>> {
        let shapes = self.table::<[u32; 2]>(tag::ARRAYS)?;
        let names = self.lists(tag::ARRAY_NAMES)?;
        let array = |(&[rows, cols], name): (&[u32; 2], _)| {
            let name = str::from_utf8(name).ok()?.to_owned();
            Some(Array { name, rows: rows as usize, cols: cols as usize })
        };
        let arrays: Option<Vec<_>> = shapes.iter().zip(names.iter()).map(array).collect();
        arrays.filter(|_| shapes.len() == names.count()).ok_or_else(|| {
            Error::malformed("an array has no name in UTF-8").at(table_name(tag::ARRAYS))
        })
    }

    /// Takes the compiled tables from the file if it has them all, and otherwise compiles `written`.
    fn compiled(&mut self, written: Grammar) -> Result<Compiled> {
        let lists = [tag::STEPS, tag::PAIRS, tag::UNITS, tag::CORNERS, tag::PARENTS];
        let mut wanted =
            lists.iter().map(|[starts, _]| starts).chain([&tag::NULLABLE, &tag::RANKS]);
        if !wanted.all(|tag| self.unread.contains(tag)) {
            return Compiled::new(written);
        }
        let compiled = Compiled {
            written,
            nullable: self.table(tag::NULLABLE)?,
            ranks: self.table(tag::RANKS)?,
            step_index: Default::default(),
            steps: self.lists(tag::STEPS)?,
            pairs: self.lists(tag::PAIRS)?,
            units: self.lists(tag::UNITS)?,
            corners: self.lists(tag::CORNERS)?,
            parents: self.lists(tag::PARENTS)?,
            stages: Vec::new(),
        };
        compiled.checked()
    }

    /// A table that is absent is empty.
    fn table<T: FromBytes + Immutable + Send + Sync + 'static>(
        &mut self,
        tag: Tag,
    ) -> Result<Buffer<T>> {
        self.unread.retain(|&other| other != tag);
        match self.metadata.tags.iter().position(|&other| other == tag) {
            Some(number) => self.container.section(self.metadata.first_table as usize + number),
            None => Ok(Buffer::default()),
        }
    }

    fn lists<T: FromBytes + Immutable + Send + Sync + 'static>(
        &mut self,
        [starts_tag, items_tag]: [Tag; 2],
    ) -> Result<Lists<T>> {
        let mut starts = self.table(starts_tag)?;
        if starts.is_empty() {
            starts = vec![0].into();
        }
        Lists::checked(starts, self.table(items_tag)?).ok_or_else(|| {
            Error::malformed("its starts do not rise from 0 to the number of items")
                .at(table_name(starts_tag))
        })
    }
}

fn table_name(tag: Tag) -> String {
    format!("table {}", tag.escape_ascii())
}
