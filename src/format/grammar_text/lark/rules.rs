//! From Lark's rules to plain ones, each with the shape that a tree gives it.
//!
//! They are the very rules that Lark makes, because which tree its parser finds depends on where they
//! conflict. Choices and optional parts are multiplied out, and a repeat gets a helper:
//!
//! ```text
//! call: NAME [args] ";"+        call -> NAME args H | NAME H        the second has a placeholder
//!                               H -> ";" | H ";"
//! ```

use std::cmp::Reverse;
use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::LarkOptions;
use super::files::{Files, Scope};
use super::syntax::{Definition, Expression, Name, Repeat};
use super::terminals::Terminals;
use crate::bits::sort::sort_by_key;
use crate::format::grammar_text::fault::{Fault, Result};
use crate::format::limits::{MAX_EXPANDED_RULES, MAX_RULE_LENGTH, MAX_TEMPLATE_TEXT};
use crate::grammar::{Builder, Grammar, Role, RuleShape, Symbol, SymbolShape};

/// A sequence is multiplied out to at most this many bodies. Past that, its first part gets a helper.
const MAX_PRODUCT: usize = 1 << 14;

/// From this count on, Lark does not write out each number of repeats.
const LONG_REPEAT: u32 = 50;

/// One element of a body.
#[derive(Clone, Copy)]
enum Element {
    Rule(Symbol),
    Token { terminal: Symbol, is_kept: bool },
    Placeholder,
}

/// An expression, multiplied out.
#[derive(Clone, Default)]
struct Expansion {
    bodies: Vec<Vec<Element>>,
    /// The most nodes that it gives to a tree, not counting those of spliced rules.
    nodes: usize,
    /// How it was written. Two repeats share a helper if this is the same for both.
    key: String,
}

/// What a name, a literal or the use of a template comes to.
#[derive(Clone)]
struct Value {
    name: String,
    is_terminal: bool,
    /// For a terminal, whether a tree has its tokens.
    is_kept: bool,
}

/// A rule, or a template with its arguments.
struct Instance<'a> {
    name: String,
    definition: &'a Definition,
    arguments: Vec<Value>,
}

pub struct RuleExpander<'a> {
    files: &'a Files,
    scope: &'a Scope,
    options: &'a LarkOptions,
    pub terminals: Terminals,
    pub builder: Builder,
    /// The shapes of the rules so far. Their labels are places in `labels`, until the symbols are final.
    rule_shapes: Vec<RuleShape>,
    symbol_shapes: Vec<SymbolShape>,
    labels: Vec<String>,
    waiting: VecDeque<Instance<'a>>,
    /// The uses of templates so far, and the bytes of their names.
    instances: FxHashSet<String>,
    instance_bytes: usize,
    /// The helper of each repeat so far, by its [`Expansion::key`].
    repeats: FxHashMap<String, Symbol>,
    helpers: usize,
    /// The elements of all the bodies that have been made, on the way to a rule or for one.
    elements: u64,
}

impl<'a> RuleExpander<'a> {
    /// Expands every rule in `scope`.
    pub fn expand(files: &'a Files, scope: &'a Scope, options: &'a LarkOptions) -> Result<Self> {
        let definitions = scope.numbers.iter().map(|&number| &files.definitions[number]);
        let rules = definitions.filter(|it| !it.name.is_terminal && it.parameters.is_empty());
        let instance = |definition: &'a Definition| Instance {
            name: definition.name.text.clone(),
            definition,
            arguments: Vec::new(),
        };
        let mut expander = Self {
            files,
            scope,
            options,
            terminals: Terminals::new(files, scope)?,
            builder: Builder::default(),
            rule_shapes: Vec::new(),
            symbol_shapes: Vec::new(),
            labels: Vec::new(),
            waiting: rules.map(instance).collect(),
            instances: FxHashSet::default(),
            instance_bytes: 0,
            repeats: FxHashMap::default(),
            helpers: 0,
            elements: 0,
        };
        while let Some(instance) = expander.waiting.pop_front() {
            expander.add_instance(&instance)?;
        }
        Ok(expander)
    }

    pub fn finish(mut self, start: &str) -> (Grammar, Terminals) {
        let start = self.builder.nonterminal(start);
        let grammar = self.builder.finish(start);
        let symbols =
            FxHashMap::from_iter(grammar.all_nonterminals().map(|it| (grammar.name(it), it)));
        for shape in self.rule_shapes.iter_mut().filter(|shape| shape.label != Symbol::NONE) {
            shape.label = symbols[&*self.labels[shape.label.index()]];
        }
        let rule_shapes = self.rule_shapes.into();
        let symbol_shapes = self.symbol_shapes.into();
        (Grammar { rule_shapes, symbol_shapes, ..grammar }, self.terminals)
    }

    fn add_instance(&mut self, rule: &Instance<'a>) -> Result<()> {
        let Definition { name, priority, collapses, alternatives, .. } = rule.definition;
        let head = self.builder.nonterminal(&rule.name);
        let alternatives = alternatives.as_deref().unwrap_or_default();
        self.name_literals(alternatives);
        let is_spliced = rule.name.starts_with('_');
        for alternative in alternatives {
            let (body, alias) = match alternative {
                Expression::Alias(_, alias) if is_spliced => {
                    return Err(
                        alias.fault("a rule that begins with _ has no node for an alias to name")
                    );
                }
                Expression::Alias(body, alias) => (&**body, Some(alias)),
                body => (body, None),
            };
            let label =
                if is_spliced { Symbol::NONE } else { self.label(&alias.unwrap_or(name).text) };
            let collapses = u32::from(*collapses && alias.is_none() && !is_spliced);
            for body in self.expansion(body, rule)?.bodies {
                let shape = RuleShape { label, collapses, placeholders: 0, priority: *priority };
                self.add_rule(head, &body, shape, rule)?;
            }
        }
        Ok(())
    }

    /// Gives the literals of a rule their terminals in the order in which Lark does, which is the deepest
    /// first. Of two strings that suggest one name, the first gets it.
    fn name_literals(&mut self, alternatives: &[Expression]) {
        let mut literals = Vec::new();
        let mut open = Vec::from_iter(alternatives.iter().map(|it| (0, it)));
        while let Some((depth, expression)) = open.pop() {
            if let Expression::Literal(at, pattern) = expression {
                literals.push((depth, *at, pattern));
            }
            let levels = if matches!(expression, Expression::Template(..)) { 2 } else { 1 };
            open.extend(expression.parts().iter().map(|part| (depth + levels, part)));
        }
        sort_by_key(&mut literals, |&(depth, at, _)| (Reverse(depth), at));
        for (_, at, pattern) in literals {
            self.terminals.of_literal(at, pattern);
        }
    }

    /// The place in `labels` of a node's name.
    fn label(&mut self, name: &str) -> Symbol {
        let definition = self.scope.find(name).map(|number| &self.files.definitions[number]);
        let is_rule = definition.is_some_and(|it| !it.name.is_terminal && it.parameters.is_empty());
        self.builder.with_role(name, if is_rule { Role::Named } else { Role::Alias });
        self.labels.push(name.to_owned());
        Symbol(self.labels.len() as u32 - 1)
    }

    fn keeps_tokens(&self, rule: &Instance<'_>) -> bool {
        self.options.keeps_tokens || rule.definition.keeps_tokens
    }

    /// Adds a rule, unless its head has that body already.
    fn add_rule(
        &mut self,
        head: Symbol,
        body: &[Element],
        mut shape: RuleShape,
        rule: &Instance<'_>,
    ) -> Result<()> {
        self.charge(body.len(), body.len(), rule)?;
        let mut symbols = Vec::new();
        let mut shapes = Vec::new();
        for &element in body {
            let (symbol, is_kept) = match element {
                Element::Rule(symbol) => (symbol, true),
                Element::Token { terminal, is_kept } => {
                    (terminal, is_kept || self.keeps_tokens(rule))
                }
                Element::Placeholder => {
                    shape.placeholders += u32::from(!self.options.omits_placeholders);
                    continue;
                }
            };
            symbols.push(symbol);
            let placeholders = std::mem::take(&mut shape.placeholders);
            shapes.push(SymbolShape { placeholders, is_dropped: u32::from(!is_kept) });
        }
        self.builder.rule(head, &symbols, None);
        if self.builder.rules() > self.rule_shapes.len() {
            self.rule_shapes.push(shape);
            self.symbol_shapes.extend(shapes);
        }
        Ok(())
    }

    /// Counts `elements` that are about to be made, of which one body has as many as `longest`.
    fn charge(&mut self, elements: usize, longest: usize, rule: &Instance<'_>) -> Result<()> {
        /// A body is copied a few times on its way to a rule.
        const COPIES: u64 = 8;
        let at = rule.definition.name.at;
        self.elements += 1 + elements as u64;
        if longest > MAX_RULE_LENGTH {
            Err(Fault::rule_too_long(at))
        } else if self.elements > COPIES * MAX_EXPANDED_RULES {
            let cause = "multiplied out, the rules have too many symbols; split this rule";
            Err(Fault::limit(at, cause.to_owned()))
        } else {
            Ok(())
        }
    }

    fn expansion(&mut self, expression: &Expression, rule: &Instance<'_>) -> Result<Expansion> {
        let mut parts = Vec::new();
        if !matches!(expression, Expression::Template(..)) {
            for part in expression.parts() {
                parts.push(self.expansion(part, rule)?);
            }
        }
        match expression {
            Expression::Sequence(_) => self.sequence(&parts, rule),
            Expression::Choice(_) => Ok(choice(parts)),
            Expression::Maybe(_) => {
                let nodes = parts[0].nodes;
                self.charge(nodes, nodes, rule)?;
                let bodies = vec![vec![Element::Placeholder; nodes]];
                parts.push(Expansion { bodies, nodes: 0, key: format!("({})", "_".repeat(nodes)) });
                Ok(choice(parts))
            }
            Expression::Repeat(_, repeat) => self.repeat(parts.remove(0), *repeat, rule),
            _ => self.symbol(expression, rule),
        }
    }

    fn symbol(&mut self, expression: &Expression, rule: &Instance<'_>) -> Result<Expansion> {
        let Value { name, is_terminal, is_kept } = self.value(expression, rule)?;
        if let Expression::Name(used) = expression
            && self.template(&name).is_some()
        {
            return Err(
                used.fault(format!("{name} is a template, and needs its arguments in braces"))
            );
        }
        let (element, is_node) = if is_terminal {
            let terminal = self.builder.terminal(&name);
            (Element::Token { terminal, is_kept }, is_kept || self.keeps_tokens(rule))
        } else {
            (Element::Rule(self.builder.nonterminal(&name)), !name.starts_with('_'))
        };
        Ok(Expansion { bodies: vec![vec![element]], nodes: is_node.into(), key: name + " " })
    }

    fn template(&self, name: &str) -> Option<&'a Definition> {
        let definition = &self.files.definitions[self.scope.find(name)?];
        Some(definition).filter(|it| !it.parameters.is_empty())
    }

    fn value(&mut self, expression: &Expression, rule: &Instance<'_>) -> Result<Value> {
        match expression {
            Expression::Name(name) => self.value_of_name(name, rule),
            Expression::Literal(at, pattern) => Ok(Value {
                name: self.terminals.of_literal(*at, pattern),
                is_terminal: true,
                is_kept: pattern.identity.is_regex || self.keeps_tokens(rule),
            }),
            Expression::Template(name, arguments) => self.instantiate(name, arguments, rule),
            _ => unreachable!("the reader allows nothing else here"),
        }
    }

    fn value_of_name(&self, name: &Name, rule: &Instance<'_>) -> Result<Value> {
        if let Some(place) = rule.definition.parameters.iter().position(|it| *it == name.text) {
            return Ok(rule.arguments[place].clone());
        }
        let number = self.scope.find(&name.text).ok_or_else(|| self.files.undefined(name))?;
        let is_terminal = self.files.definitions[number].name.is_terminal;
        Ok(Value { name: name.text.clone(), is_terminal, is_kept: !name.has_underscore })
    }

    /// The rule for a template with these arguments. A new one waits its turn to be expanded.
    fn instantiate(
        &mut self,
        used: &Name,
        given: &[Expression],
        rule: &Instance<'_>,
    ) -> Result<Value> {
        let template = self.value_of_name(used, rule)?.name;
        let definition = self.template(&template).filter(|it| it.parameters.len() == given.len());
        let Some(definition) = definition else {
            let count = given.len();
            return Err(used.fault(format!("{template} is not a template with {count} parameters")));
        };
        let arguments = given.iter().map(|argument| self.value(argument, rule));
        let arguments = arguments.collect::<Result<Vec<_>>>()?;
        let names = Vec::from_iter(arguments.iter().map(|argument| &*argument.name));
        let name = format!("{template}{{{}}}", names.join(","));
        if self.instances.insert(name.clone()) {
            self.instance_bytes += name.len();
            if self.instance_bytes > MAX_TEMPLATE_TEXT {
                return Err(used.fault("the templates use each other in a cycle that has no end"));
            }
            self.waiting.push_back(Instance { name: name.clone(), definition, arguments });
        }
        Ok(Value { name, is_terminal: false, is_kept: true })
    }

    fn sequence(&mut self, parts: &[Expansion], rule: &Instance<'_>) -> Result<Expansion> {
        let mut bodies = vec![Vec::new()];
        for part in parts {
            if bodies.len() > 1 && bodies.len() * part.bodies.len() > MAX_PRODUCT {
                bodies = vec![vec![self.helper("part", &bodies, rule)?]];
            }
            let mut longer = Vec::new();
            for mut body in bodies {
                let (last, others) = part.bodies.split_last().expect("each has a body");
                for other in others {
                    self.charge(body.len() + other.len(), 0, rule)?;
                    longer.push([&body[..], other].concat());
                }
                self.charge(last.len(), body.len() + last.len(), rule)?;
                body.extend(last);
                longer.push(body);
            }
            bodies = longer;
        }
        let key = format!("({})", String::from_iter(parts.iter().map(|part| &*part.key)));
        Ok(Expansion { bodies, nodes: parts.iter().map(|part| part.nodes).sum(), key })
    }

    fn repeat(
        &mut self,
        inner: Expansion,
        repeat: Repeat,
        rule: &Instance<'_>,
    ) -> Result<Expansion> {
        let empty = self.sequence(&[], rule)?;
        let (min, max) = match repeat {
            Repeat::Optional => return Ok(choice(vec![inner, empty])),
            Repeat::Plus => return self.one_or_more(inner, "plus", rule),
            Repeat::Star => return Ok(choice(vec![self.one_or_more(inner, "star", rule)?, empty])),
            Repeat::Count(min, max) => (min, max.unwrap_or(min)),
        };
        if max < LONG_REPEAT {
            let times = |count: u32| self.sequence(&vec![inner.clone(); count as usize], rule);
            return Ok(choice((min..=max).map(times).collect::<Result<_>>()?));
        }
        // The optional ones are nested to the right, so that a parser need not know how many will come.
        self.charge(max as usize, min as usize, rule)?;
        let once = self.helper("item", &inner.bodies, rule)?;
        let mut rest = Vec::new();
        for _ in min..max {
            rest = vec![self.helper("more", &[[&[once], &rest[..]].concat(), Vec::new()], rule)?];
        }
        let whole = self.helper("times", &[[vec![once; min as usize], rest].concat()], rule)?;
        Ok(Expansion {
            bodies: vec![vec![whole]],
            nodes: 0,
            key: format!("{}~{min}..{max} ", inner.key),
        })
    }

    fn one_or_more(
        &mut self,
        inner: Expansion,
        kind: &str,
        rule: &Instance<'_>,
    ) -> Result<Expansion> {
        let helper = match self.repeats.get(&inner.key) {
            Some(&known) => known,
            None => {
                let helper = self.new_helper(kind, rule);
                let again =
                    inner.bodies.iter().map(|body| [&[Element::Rule(helper)], &body[..]].concat());
                self.add_helper_rules(helper, &inner.bodies, rule)?;
                self.add_helper_rules(helper, &Vec::from_iter(again), rule)?;
                self.repeats.insert(inner.key, helper);
                helper
            }
        };
        Ok(Expansion {
            bodies: vec![vec![Element::Rule(helper)]],
            nodes: 0,
            key: format!("{} ", helper.0),
        })
    }

    /// A new spliced rule with these bodies.
    fn helper(
        &mut self,
        kind: &str,
        bodies: &[Vec<Element>],
        rule: &Instance<'_>,
    ) -> Result<Element> {
        let helper = self.new_helper(kind, rule);
        self.add_helper_rules(helper, bodies, rule)?;
        Ok(Element::Rule(helper))
    }

    /// No name of an author's begins with two underscores.
    fn new_helper(&mut self, kind: &str, rule: &Instance<'_>) -> Symbol {
        self.helpers += 1;
        self.builder.nonterminal(&format!("__{}_{kind}_{}", rule.name, self.helpers - 1))
    }

    fn add_helper_rules(
        &mut self,
        head: Symbol,
        bodies: &[Vec<Element>],
        rule: &Instance<'_>,
    ) -> Result<()> {
        let spliced = RuleShape { label: Symbol::NONE, collapses: 0, placeholders: 0, priority: 0 };
        bodies.iter().try_for_each(|body| self.add_rule(head, body, spliced, rule))
    }
}

fn choice(alternatives: Vec<Expansion>) -> Expansion {
    let mut whole = Expansion { key: "[".to_owned(), ..Expansion::default() };
    for Expansion { bodies, nodes, key } in alternatives {
        whole.bodies.extend(bodies);
        whole.nodes = whole.nodes.max(nodes);
        whole.key += &key;
    }
    whole.key.push(']');
    whole
}
