//! Gathers the definitions of a file and of those that it imports.
//!
//! An import brings along the rules and terminals that its rules use. So that those clash with nothing,
//! each gets the file's name in front: after `%import .sums.expr`, its `term` is `sums__term`.

use std::collections::hash_map::Entry;
use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::common;
use super::syntax::{self, Definition, Expression, Import, Name, Statement};
use crate::format::grammar_text::fault::{Fault, Result};
use crate::format::input::Text;
use crate::format::limits::{MAX_GRAMMAR_TEXT, MAX_IMPORTS};
use crate::grammar::extended::MAX_NESTING;
use crate::{Error, ErrorKind};

/// All that has been read.
#[derive(Default)]
pub struct Files {
    /// The texts of all the files, one after another, so that one number is a place in any of them.
    text: String,
    /// Where each text starts, and its file.
    starts: Vec<(usize, PathBuf)>,
    /// The files that are being read, each of which imports the next.
    open: Vec<PathBuf>,
    /// Every definition, even one that is replaced or not imported, since a terminal may refer to it.
    pub definitions: Vec<Definition>,
    /// The terminals under `%ignore` in the first file.
    pub ignored: Vec<Name>,
    /// The names that were imported from a file that lacks them. That is a fault only if they are used.
    missing: FxHashMap<String, (Name, String)>,
}

/// The definitions that one file can use.
#[derive(Default)]
pub struct Scope {
    /// Their numbers, in the order defined.
    pub numbers: Vec<usize>,
    /// For each name, its place in `numbers`.
    places: FxHashMap<String, usize>,
}

impl Scope {
    pub fn find(&self, name: &str) -> Option<usize> {
        self.places.get(name).map(|&place| self.numbers[place])
    }
}

/// Gives a name of the file in hand the form that it has in the first file.
type Rename<'a> = &'a dyn Fn(&str) -> String;

impl Files {
    /// Reads the first file, which has `text` and lies at `path`.
    pub fn read_first(&mut self, text: &str, path: &Path) -> Result<Scope> {
        self.read(text, path, &str::to_owned)
    }

    /// The error for a fault in any of the files.
    pub fn error(&self, fault: Fault) -> Error {
        let file = self.starts.partition_point(|&(start, _)| start <= fault.start()) - 1;
        let (start, path) = &self.starts[file];
        let error = fault.earlier_by(*start).into_error(&self.text[*start..]);
        // The caller names the first file, if it has a name.
        if file == 0 { error } else { error.in_file(path) }
    }

    /// The fault for a name that has no definition.
    pub fn undefined(&self, name: &Name) -> Fault {
        match self.missing.get(&name.text) {
            Some((imported, file)) => imported.fault(format!("{file} has no {}", imported.text)),
            None => name.fault(format!("{} is used but not defined", name.text)),
        }
    }

    fn read(&mut self, text: &str, path: &Path, rename: Rename<'_>) -> Result<Scope> {
        let start = self.text.len();
        self.text += &text.replace("\r\n", "\n").replace('\r', "\n");
        self.starts.push((start, path.to_owned()));
        let statements = syntax::statements(&self.text, start)?;
        self.text.push_str("\n\n");
        self.open.push(path.canonicalize().unwrap_or_default());

        // Imports come first, wherever they stand, and those of one file are done together.
        let mut imports = Vec::<Import>::new();
        let mut others = Vec::new();
        for statement in statements {
            match statement {
                Statement::Import(new) => match imports.iter_mut().find(|it| it.path == new.path) {
                    Some(known) => known.names.extend(new.names),
                    None => imports.push(new),
                },
                other => others.push(other),
            }
        }
        let mut scope = Scope::default();
        for import in imports {
            self.import(&mut scope, &import, path, rename)?;
        }
        for statement in others {
            self.apply(&mut scope, statement, rename)?;
        }
        self.open.pop();
        self.resolve_terminals(&scope)?;
        Ok(scope)
    }

    fn apply(&mut self, scope: &mut Scope, statement: Statement, rename: Rename<'_>) -> Result<()> {
        match statement {
            Statement::Define(definition) => self.define(scope, renamed(definition, rename))?,
            Statement::Declare(names) => {
                for name in names {
                    self.define(scope, renamed(Definition::new(name, None), rename))?;
                }
            }
            Statement::Override(definition) => {
                let definition = renamed(definition, rename);
                let place = scope.places.get(&definition.name.text);
                let place =
                    *place.ok_or_else(|| definition.name.fault("there is none to override"))?;
                scope.numbers[place] = self.definitions.len();
                self.definitions.push(definition);
            }
            Statement::Extend(definition) => self.extend(scope, renamed(definition, rename))?,
            Statement::Ignore(at, expression) if self.open.len() == 1 => {
                self.ignore(scope, at, expression)?
            }
            Statement::Ignore(..) | Statement::Import(_) => {}
        }
        Ok(())
    }

    fn define(&mut self, scope: &mut Scope, definition: Definition) -> Result<()> {
        self.definitions.push(definition);
        self.add(scope, self.definitions.len() - 1)
    }

    fn add(&self, scope: &mut Scope, number: usize) -> Result<()> {
        let name = &self.definitions[number].name;
        let Entry::Vacant(place) = scope.places.entry(name.text.clone()) else {
            let cause = format!("{} is defined twice; use %override or %extend", name.text);
            return Err(name.fault(cause));
        };
        place.insert(scope.numbers.len());
        scope.numbers.push(number);
        Ok(())
    }

    fn extend(&mut self, scope: &Scope, more: Definition) -> Result<()> {
        let known = scope.find(&more.name.text).map(|number| &mut self.definitions[number]);
        let known = known.filter(|known| known.parameters == more.parameters);
        let Some(alternatives) = known.and_then(|known| known.alternatives.as_mut()) else {
            return Err(more.name.fault("there is no definition with this head to extend"));
        };
        let new = more.alternatives.unwrap_or_default();
        alternatives
            .splice(..0, if more.name.is_terminal { vec![Expression::Choice(new)] } else { new });
        Ok(())
    }

    fn ignore(&mut self, scope: &mut Scope, at: usize, expression: Expression) -> Result<()> {
        if let [sequence] = expression.parts()
            && let [Expression::Name(name)] = sequence.parts()
            && name.is_terminal
        {
            self.ignored.push(name.clone());
            return Ok(());
        }
        let text = format!("__IGNORE_{}", self.ignored.len());
        let name = Name { text, at, is_terminal: true, has_underscore: true };
        self.ignored.push(name.clone());
        self.define(scope, Definition::new(name, Some(vec![expression])))
    }

    /// Replaces each name within a terminal by the definition that it has at the end of its own file.
    fn resolve_terminals(&mut self, scope: &Scope) -> Result<()> {
        let mut unresolved = None;
        for &number in &scope.numbers {
            let Definition { name, alternatives, .. } = &mut self.definitions[number];
            for alternative in alternatives.iter_mut().flatten().filter(|_| name.is_terminal) {
                alternative.for_each(&mut |part| match part {
                    Expression::Name(used) if used.is_terminal => match scope.find(&used.text) {
                        Some(found) => *part = Expression::Terminal(found),
                        None => _ = unresolved.get_or_insert_with(|| used.clone()),
                    },
                    _ => {}
                });
            }
        }
        unresolved.map_or(Ok(()), |name| Err(self.undefined(&name)))
    }

    fn import(
        &mut self,
        scope: &mut Scope,
        import: &Import,
        from: &Path,
        outer: Rename<'_>,
    ) -> Result<()> {
        let prefix = import.path.join("__");
        let rename = |name: &str| {
            let asked_for = import.names.iter().rfind(|(there, _)| there.text == name);
            outer(&match (asked_for, name.strip_prefix('_')) {
                (Some((_, here)), _) => here.clone(),
                (None, Some(bare)) => format!("_{prefix}__{bare}"),
                (None, None) => format!("{prefix}__{name}"),
            })
        };
        let inner = self.read_imported(import, from, &rename)?;
        let mut needed = FxHashSet::default();
        let mut open = Vec::new();
        for (there, _) in &import.names {
            let here = rename(&there.text);
            match inner.find(&here) {
                Some(number) => open.push(number),
                None => _ = self.missing.insert(here, (there.clone(), import.path.join("."))),
            }
        }
        while let Some(number) = open.pop() {
            if needed.insert(number) {
                for alternative in self.definitions[number].alternatives.iter_mut().flatten() {
                    alternative.for_each(&mut |part| {
                        if let Expression::Name(used) | Expression::Template(used, _) = part {
                            open.extend(inner.find(&used.text));
                        }
                    });
                }
            }
        }
        let mut needed = inner.numbers.iter().filter(|number| needed.contains(number));
        needed.try_for_each(|&number| self.add(scope, number))
    }

    fn read_imported(&mut self, import: &Import, from: &Path, rename: Rename<'_>) -> Result<Scope> {
        let fault = |cause: String| Fault::new(import.at..import.at + "%import".len(), cause);
        let file = import.path.join("/");
        if let Some(terminals) = common::terminals(&file).filter(|_| !import.is_relative) {
            let mut scope = Scope::default();
            for (name, pattern) in terminals {
                let at = import.at;
                let name =
                    Name { text: rename(name), at, is_terminal: true, has_underscore: false };
                let body = vec![Expression::Literal(at, pattern)];
                self.define(&mut scope, Definition::new(name, Some(body)))?;
            }
            return Ok(scope);
        }
        let path = from.with_file_name(file + ".lark");
        if path.canonicalize().is_ok_and(|path| self.open.contains(&path)) {
            return Err(fault(format!("{} imports itself by way of this", path.display())));
        } else if self.starts.len() > MAX_IMPORTS || self.open.len() > MAX_NESTING {
            let cause =
                format!("there are over {MAX_IMPORTS} imports, or they go {MAX_NESTING} deep");
            return Err(Fault::limit(import.at, cause));
        }
        let room = MAX_GRAMMAR_TEXT.saturating_sub(self.text.len());
        let text = Text::open(&path).and_then(|mut text| text.read_all(room)).map_err(|error| {
            let is_missing = error.kind() == ErrorKind::Io(std::io::ErrorKind::NotFound);
            let hint = "; only common and unicode are built in, so put the file beside this one";
            fault(format!("{error}{}", if is_missing && !import.is_relative { hint } else { "" }))
        })?;
        self.read(&text, &path, rename)
    }
}

fn renamed(mut definition: Definition, rename: Rename<'_>) -> Definition {
    definition.name.text = rename(&definition.name.text);
    definition.parameters.iter_mut().for_each(|parameter| *parameter = rename(parameter));
    for alternative in definition.alternatives.iter_mut().flatten() {
        alternative.for_each(&mut |part| {
            if let Expression::Name(name)
            | Expression::Template(name, _)
            | Expression::Alias(_, name) = part
            {
                name.text = rename(&name.text);
            }
        });
    }
    definition
}
