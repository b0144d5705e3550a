//! From a grammar to a program over relations, which gives the same answer with less work.
//!
//! 1. `binarize` leaves no rule with more than two children, and none that is empty.
//! 2. `loops` turns `A -> A A`, and the uses of such an A, into rules that add one step at a time.
//! 3. `demand` restricts the rules to the rows that the sources need.
//!
//! Between the passes, `simplify` drops what they have made useless.
//!
//! A compiled grammar already has rules of two children, but they are made for a parser. They do not
//! say where an index must be carried, and they hide a repeated body such as that of `A -> A a b`. So
//! the plan starts from the written rules.

mod binarize;
mod demand;
mod loops;
mod simplify;

use super::matching::Matching;
use super::program::{Program, Scope};
use crate::grammar::Compiled;
use simplify::simplify;

/// The program for the paths of one edge or more. The empty path is left to the caller.
pub fn plan(grammar: &Compiled, matching: &Matching, scope: Scope) -> Program {
    let mut program = binarize::binarize(grammar, matching);
    simplify(&mut program);
    loops::linearize(&mut program, scope);
    simplify(&mut program);
    loops::separate(&mut program);
    if let Scope::Sources(count) = scope {
        demand::restrict_to_sources(&mut program, count);
        simplify(&mut program);
        loops::separate(&mut program);
    }
    simplify(&mut program);
    program
}
