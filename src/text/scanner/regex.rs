//! Matching one regular expression at one place.
//!
//! Most run on a DFA whose states are made as the text asks for them. Each terminal has its own, so a
//! large class such as `\w` is compiled once, however many states of the parser expect it. An expression
//! that looks around or refers back is matched by backtracking.

use std::hint::select_unpredictable;

use fancy_regex::{RegexInput, RegexOptionsBuilder};
use regex_automata::hybrid::LazyStateID;
use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::nfa::thompson::{self, WhichCaptures};
use regex_automata::util::{start, syntax};
use regex_automata::{Anchored, MatchKind};

use super::syntax::{MAX_GROUP_DEPTH, Translation};

/// The most times that one match may go back and try another way.
pub const MAX_BACKTRACKS: usize = 10_000_000;

/// The most places that it may be able to go back to at one time. The crate fixes this.
pub const MAX_BACKTRACK_PLACES: usize = 1_000_000;

/// Within so many bytes of a token's start, looking for a run costs more in wrong guesses than it saves.
const SHORT: usize = 24;

/// An expression that is ready to match. Threads may share it.
pub enum Regex {
    Automaton(Box<DFA>),
    Backtracking(fancy_regex::Regex),
}

/// The states that one thread has made of an automaton.
pub struct States {
    cache: Cache,
    start: LazyStateID,
    /// How often the cache had been cleared when `start` was made. Clearing it renumbers the states.
    clears: usize,
}

/// What an attempt to match found.
pub struct Attempt {
    /// The end of the match, or its start if there is none.
    pub end: usize,
    /// The bytes that an automaton read.
    pub read: usize,
}

/// A match went past a limit on backtracking.
pub struct TooMuchBacktracking;

impl Regex {
    /// With `takes_longest` it gives its longest match, and otherwise the one that Python prefers.
    pub fn new(translation: &Translation, takes_longest: bool) -> Result<Self, String> {
        if translation.needs_backtracking || translation.has_early_exit && !takes_longest {
            let mut text = translation.text.clone();
            if translation.has_early_exit {
                // This always holds. It keeps the crate from handing what is before it to an automaton.
                text = format!(r"(?:{text})(?!\b\B)");
            }
            let regex = RegexOptionsBuilder::new()
                .backtrack_limit(MAX_BACKTRACKS)
                .build_delegate_prefilter(false)
                .build(text);
            return regex.map(Self::Backtracking).map_err(|error| error.to_string());
        }
        let kind = if takes_longest { MatchKind::All } else { MatchKind::LeftmostFirst };
        let automaton = DFA::builder()
            .configure(DFA::config().match_kind(kind).skip_cache_capacity_check(true))
            // A group, its alternatives, their sequences and its repeat each count as a level.
            .syntax(syntax::Config::new().nest_limit(4 * MAX_GROUP_DEPTH as u32 + 8))
            .thompson(thompson::Config::new().which_captures(WhichCaptures::None))
            .build(&translation.text);
        automaton.map(|dfa| Self::Automaton(Box::new(dfa))).map_err(|error| error.to_string())
    }

    /// Tries to match `text` from the byte `at` on. `states` must be kept for this expression alone.
    #[inline(always)]
    pub fn attempt(
        &self,
        states: &mut Option<Box<States>>,
        text: &str,
        at: usize,
    ) -> Result<Attempt, TooMuchBacktracking> {
        match self {
            Self::Automaton(dfa) => {
                let states = states.get_or_insert_with(|| States::new(dfa));
                Ok(states.run(dfa, text.as_bytes(), at))
            }
            Self::Backtracking(regex) => backtrack(regex, text, at),
        }
    }
}

#[inline(never)]
fn backtrack(
    regex: &fancy_regex::Regex,
    text: &str,
    at: usize,
) -> Result<Attempt, TooMuchBacktracking> {
    let found = regex.find_input(RegexInput::new(text).from_pos(at).anchored(true));
    let end = found.map_err(|_| TooMuchBacktracking)?.map_or(at, |found| found.end());
    Ok(Attempt { end, read: end - at })
}

/// Only an automaton that was told to give up at some point can fail to make a state.
const NEVER_GIVES_UP: &str = "the automaton may clear its cache any number of times";

impl States {
    #[cold]
    fn new(dfa: &DFA) -> Box<Self> {
        let mut cache = dfa.create_cache();
        Box::new(Self { start: start_state(dfa, &mut cache), clears: cache.clear_count(), cache })
    }

    #[inline(always)]
    fn run(&mut self, dfa: &DFA, text: &[u8], at: usize) -> Attempt {
        if self.clears != self.cache.clear_count() {
            self.start = start_state(dfa, &mut self.cache);
            self.clears = self.cache.clear_count();
        }
        let mut state = self.start;
        let mut end = at;
        let mut place = at;
        while let Some(&byte) = text.get(place) {
            let before = state;
            state = dfa.next_state(&mut self.cache, state, byte).expect(NEVER_GIVES_UP);
            if state.is_dead() {
                return Attempt { end, read: place - at };
            }
            place += 1;
            if place - at > SHORT && state == before {
                place += self.run_length(dfa, state, &text[place..]);
            }
            // The automaton reports a match one byte late.
            end = select_unpredictable(state.is_match(), place - 1, end);
        }
        if dfa.next_eoi_state(&mut self.cache, state).expect(NEVER_GIVES_UP).is_match() {
            end = text.len();
        }
        Attempt { end, read: text.len() - at }
    }

    /// How many bytes of `text` are known to lead from `state` to itself. None of these steps waits for the
    /// one before, so the inside of a name or a string goes several times as fast.
    #[inline(always)]
    fn run_length(&self, dfa: &DFA, state: LazyStateID, text: &[u8]) -> usize {
        if state.is_tagged() {
            return 0;
        }
        text.iter()
            .take_while(|&&byte| dfa.next_state_untagged(&self.cache, state, byte) == state)
            .count()
    }
}

#[cold]
fn start_state(dfa: &DFA, cache: &mut Cache) -> LazyStateID {
    dfa.start_state(cache, &start::Config::new().anchored(Anchored::Yes)).expect(NEVER_GIVES_UP)
}
