//! From the rules of a nonterminal to a regular expression, so that a scanner can match it.
//!
//! The nonterminals are taken children first, and one that is not recursive is just the union of its
//! bodies. Those that lead to each other are solved like equations, by Arden's rule:
//!
//! ```text
//! digits -> digits digit | digit        X = X a | b    has the solution    X = b a*
//! ```
//!
//! That works unless a nonterminal stands in the middle of its own body, which no automaton can follow.

use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::{Class, Compiled, Pattern, Symbol, graph};
use crate::bits::sort::sort_by_key;

/// The most bytes of one terminal's regular expression, with all that it names written out.
pub const MAX_REGEX: usize = 1 << 20;

/// The most bytes that may be written on the way to one expression.
const MAX_WORK: usize = 64 * MAX_REGEX;

/// Why a nonterminal has no regular expression.
#[derive(Debug, PartialEq, Eq)]
pub enum NotRegular {
    /// This nonterminal is, or may be, nested within itself.
    Nested(Symbol),
    TooLarge,
}

/// One alternative of an equation: `before`, then perhaps an unknown and `after`.
#[derive(Clone, Default)]
struct Summand {
    before: String,
    unknown: Option<Symbol>,
    after: String,
}

/// The expression for `root`, as Python writes it, and whether any of `given` is a part of it. Those are
/// the expressions for some nonterminals that have no rules.
pub fn regex_of(
    grammar: &Compiled,
    root: Symbol,
    given: &FxHashMap<Symbol, String>,
) -> Result<(String, bool), NotRegular> {
    let written = &grammar.written;
    let bodies =
        |head: Symbol| grammar.steps[head].iter().map(|step| &written.bodies[step.origin as usize]);
    let children = |head: Symbol| bodies(head).flatten().copied();
    let is_needed = graph::reachable(written.symbols(), root, children);
    let components = graph::components_by(written.symbols(), |symbol| {
        children(Symbol(symbol as u32)).map(Symbol::index)
    });
    let component = |symbol: &Symbol| components[symbol.index()];
    let mut needed = Vec::from_iter(written.all_nonterminals().filter(|it| is_needed[it.index()]));
    sort_by_key(&mut needed, component);

    let mut solver = Solver { known: FxHashMap::default(), work: 0 };
    for terminal in written.all_terminals().filter(|it| is_needed[it.index()]) {
        let pattern = written.pattern(terminal);
        let pattern = pattern.unwrap_or_else(|| Pattern::literal(written.name(terminal)));
        solver.known.insert(terminal, regex_of_pattern(&pattern));
    }
    for members in needed.chunk_by(|a, b| component(a) == component(b)) {
        if let Some(source) = given.get(&members[0]) {
            solver.known.insert(members[0], format!("(?:{source})"));
            continue;
        }
        let mut equations = Vec::new();
        for &member in members {
            let summands = bodies(member).map(|body| solver.summand(body));
            equations.push((member, summands.collect::<Result<_, _>>()?));
        }
        solver.solve(equations)?;
    }
    let has_given = given.keys().any(|symbol| is_needed[symbol.index()]);
    Ok((solver.known.remove(&root).unwrap_or_default(), has_given))
}

struct Solver {
    /// The expression of each symbol so far. Any two can be written one after the other.
    known: FxHashMap<Symbol, String>,
    /// The bytes written.
    work: usize,
}

impl Solver {
    fn summand(&mut self, body: &[Symbol]) -> Result<Summand, NotRegular> {
        let mut summand = Summand::default();
        for symbol in body {
            match (self.known.get(symbol), summand.unknown) {
                (Some(known), None) => summand.before += known,
                (Some(known), Some(_)) => summand.after += known,
                (None, None) => summand.unknown = Some(*symbol),
                (None, Some(_)) => return Err(NotRegular::Nested(*symbol)),
            }
            check_length(&summand)?;
        }
        self.charge(&summand)?;
        Ok(summand)
    }

    /// Eliminates one unknown after another, and then finds them in the opposite order.
    fn solve(&mut self, mut equations: Vec<(Symbol, Vec<Summand>)>) -> Result<(), NotRegular> {
        let mut eliminated = Vec::new();
        while let Some((unknown, summands)) = equations.pop() {
            let solution = without_recursion(unknown, summands)?;
            for (_, summands) in &mut equations {
                *summands = self.substituted(summands, unknown, &solution)?;
            }
            eliminated.push((unknown, solution));
        }
        for (unknown, solution) in eliminated.into_iter().rev() {
            let alternatives = solution.iter().map(|Summand { before, unknown, after }| {
                let middle = unknown.map_or("", |other| &self.known[&other]);
                format!("{before}{middle}{after}")
            });
            let whole = Summand { before: union(alternatives.collect()), ..Summand::default() };
            self.charge(&whole)?;
            self.known.insert(unknown, whole.before);
        }
        Ok(())
    }

    /// `summands`, with `solution` in the place of `unknown`.
    fn substituted(
        &mut self,
        summands: &[Summand],
        unknown: Symbol,
        solution: &[Summand],
    ) -> Result<Vec<Summand>, NotRegular> {
        let mut result = Vec::new();
        for outer in summands {
            if outer.unknown != Some(unknown) {
                add(&mut result, outer.clone());
                continue;
            }
            for inner in solution {
                let mut summand = inner.clone();
                summand.before.insert_str(0, &outer.before);
                summand.append(&outer.after);
                add(&mut result, summand);
            }
        }
        result.iter().try_for_each(|summand| self.charge(summand))?;
        Ok(result)
    }

    fn charge(&mut self, summand: &Summand) -> Result<(), NotRegular> {
        self.work += 1 + check_length(summand)?;
        if self.work > MAX_WORK { Err(NotRegular::TooLarge) } else { Ok(()) }
    }
}

impl Summand {
    fn append(&mut self, regex: &str) {
        if self.unknown.is_some() { self.after += regex } else { self.before += regex }
    }
}

fn check_length(summand: &Summand) -> Result<usize, NotRegular> {
    let length = summand.before.len() + summand.after.len();
    if length > MAX_REGEX { Err(NotRegular::TooLarge) } else { Ok(length) }
}

/// Adds a summand to a sum. It joins one that differs from it on one side only, to keep the sum short.
fn add(sum: &mut Vec<Summand>, new: Summand) {
    for old in sum.iter_mut().filter(|old| old.unknown == new.unknown) {
        if old.after == new.after {
            old.before = union(vec![std::mem::take(&mut old.before), new.before]);
            return;
        } else if old.before == new.before {
            old.after = union(vec![std::mem::take(&mut old.after), new.after]);
            return;
        }
    }
    sum.push(new);
}

/// Arden's rule, on both sides at once: `X = a X | X b | c` gives `X = a* c b*`.
fn without_recursion(unknown: Symbol, summands: Vec<Summand>) -> Result<Vec<Summand>, NotRegular> {
    let mut prefixes = Vec::new();
    let mut suffixes = Vec::new();
    let mut others = Vec::new();
    for summand in summands {
        if summand.unknown != Some(unknown) {
            others.push(summand);
            continue;
        }
        match (summand.before.is_empty(), summand.after.is_empty()) {
            (true, true) => {}
            (false, true) => prefixes.push(summand.before),
            (true, false) => suffixes.push(summand.after),
            (false, false) => return Err(NotRegular::Nested(unknown)),
        }
    }
    let [prefix, suffix] = [prefixes, suffixes].map(|parts| match parts[..] {
        [] => String::new(),
        _ => format!("(?:{})*", parts.join("|")),
    });
    for summand in &mut others {
        summand.before.insert_str(0, &prefix);
        summand.append(&suffix);
    }
    Ok(others)
}

/// An expression that matches what any of `alternatives` does. Where the order counts, as it does
/// beside a pattern of Python's, the longer comes first.
fn union(mut alternatives: Vec<String>) -> String {
    sort_by_key(&mut alternatives, |alternative| std::cmp::Reverse(alternative.len()));
    alternatives.dedup();
    match &mut alternatives[..] {
        [] => r"[^\s\S]".to_owned(),
        [only] => std::mem::take(only),
        _ => format!("(?:{})", alternatives.join("|")),
    }
}

/// An expression that matches the texts of `pattern`.
pub fn regex_of_pattern(pattern: &Pattern) -> String {
    let mut regex = String::new();
    pattern.0.iter().for_each(|class| push_class(class, &mut regex));
    regex
}

fn push_class(class: &Class, regex: &mut String) {
    let is_one_character = class.only().is_some();
    regex.push_str(if is_one_character { "" } else { "[" });
    for &[first, last] in class.ranges() {
        push_character(first, regex);
        if last > first {
            regex.push('-');
            push_character(last, regex);
        }
    }
    regex.push_str(if is_one_character { "" } else { "]" });
}

fn push_character(code: u32, regex: &mut String) {
    match char::from_u32(code) {
        Some(c) if c.is_ascii_alphanumeric() => regex.push(c),
        Some(c) if c.is_ascii_punctuation() => regex.extend(['\\', c]),
        _ if code <= 0xff => _ = write!(regex, "\\x{code:02x}"),
        _ => _ = write!(regex, "\\U{code:08x}"),
    }
}
