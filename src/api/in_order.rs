//! Many inputs, parsed in parallel and answered in order.

use std::thread;

use super::{Input, Inputs, Parser, Reply};
use crate::bits::memory::{PER_THREAD, beside_others};
use crate::{Error, Result, batch};

/// A thread takes about this many bytes of inputs at a time, so that short ones share a turn.
const TURN_BYTES: usize = 128;

impl Parser {
    /// Calls `work` for each input, on several [threads](Self::threads), and gives what it sends to
    /// `deliver` in the order of the inputs, a few results at a time.
    ///
    /// Memory does not grow with the number of inputs or the length of an answer. All that is done
    /// is delivered before more input is waited for, so this also suits a pipe or a terminal.
    ///
    /// An input that runs short of memory beside others, before it has sent anything, is tried again
    /// alone. `work` is then called again for it, and for any later ones that it had begun.
    ///
    /// ```
    /// use bitchart::{Grammar, Input, Inputs, Parser};
    ///
    /// let parser = Parser::new(&Grammar::from_text("S -> S S | 'a'")?).chars(true);
    /// let inputs = Inputs::from_iter(["aaa", "b", "aaaa"].map(Input::new));
    /// let mut counts = Vec::new();
    /// parser.in_order(
    ///     inputs,
    ///     |parser, input, reply| reply.send(parser.parse_input(input)?.count()?.to_u128(), 0),
    ///     |ready| Ok(counts.extend(ready)),
    /// )?;
    /// assert_eq!(counts, [Some(2), Some(0), Some(5)]);
    /// # Ok::<(), bitchart::Error>(())
    /// ```
    ///
    /// # Errors
    /// The first, in that order, of reading, `work` or `deliver`. The results before it are
    /// delivered, and the parser that `work` was given stops on the later inputs.
    pub fn in_order<T: Send, E: From<Error> + Send>(
        &self,
        mut inputs: Inputs,
        work: impl Fn(&Parser, &Input, &mut Reply<'_, T>) -> Result<(), E> + Sync,
        mut deliver: impl FnMut(Vec<T>) -> Result<(), E> + Send,
    ) -> Result<(), E> {
        let parser = self.settled();
        let mut threads = None;
        inputs.keep_under(parser.memory_limit());
        loop {
            let mut batch = Vec::new();
            // What came before a fault in the file is answered first.
            let goes_on = inputs.read_batch(&mut batch);
            let mut rest = &batch[..];
            while !rest.is_empty() {
                let turns = turns_of(rest);
                // Asking the system for its cores takes longer than a short parse, so it is put off.
                let at_once = match turns.len() {
                    1 => 1,
                    _ => *threads.get_or_insert_with(|| parser.count_threads()),
                };
                match parser.take_turns(&turns, at_once, &work, &mut deliver) {
                    Ok(()) => break,
                    Err(Failure { crowded: Some(at), .. }) if at_once > 1 => {
                        parser.engine(&rest[at])?.forget_idle();
                        let alone = [&rest[at..=at]];
                        parser.take_turns(&alone, 1, &work, &mut deliver).map_err(|it| it.error)?;
                        (rest, threads) = (&rest[at + 1..], Some(at_once / 2));
                    }
                    Err(failure) => return Err(failure.error),
                }
            }
            if !goes_on? {
                return Ok(());
            }
        }
    }

    fn count_threads(&self) -> usize {
        let wanted = match (self.threads, rayon::current_thread_index()) {
            (0, Some(_)) => rayon::current_num_threads(),
            (0, None) => thread::available_parallelism().map_or(1, usize::from),
            (threads, _) => threads,
        };
        wanted.min(self.memory_limit().available() as usize / PER_THREAD).max(1)
    }

    fn take_turns<T: Send, E: From<Error> + Send>(
        &self,
        turns: &[&[Input]],
        threads: usize,
        work: &(impl Fn(&Parser, &Input, &mut Reply<'_, T>) -> Result<(), E> + Sync),
        deliver: &mut (impl FnMut(Vec<T>) -> Result<(), E> + Send),
    ) -> Result<(), Failure<E>> {
        let stop = self.cancel.child();
        let parser = self.clone().cancel(&stop);
        let take_turn = |turn: usize, reply: &mut Reply<'_, T>| {
            stop.check()?;
            turns[turn].iter().enumerate().try_for_each(|(at, input)| {
                let sent = reply.sent;
                let (outcome, ran_short) = beside_others(|| work(&parser, input, reply));
                let place = || at + turns[..turn].iter().map(|it| it.len()).sum::<usize>();
                let can_repeat = ran_short && reply.sent == sent;
                outcome.map_err(|error| Failure { error, crowded: can_repeat.then(place) })
            })
        };
        let deliver = &mut |ready| deliver(ready).map_err(|error| Failure { error, crowded: None });
        batch::in_order(turns.len(), threads, &stop, take_turn, deliver)
    }
}

struct Failure<E> {
    error: E,
    /// The place of the input, if it ran short of memory and has sent nothing. Alone, it may fit.
    crowded: Option<usize>,
}

impl<E: From<Error>> From<Error> for Failure<E> {
    fn from(error: Error) -> Self {
        Self { error: error.into(), crowded: None }
    }
}

fn turns_of(batch: &[Input]) -> Vec<&[Input]> {
    let mut bytes = 0;
    let ends_turn = |input: &Input| {
        bytes = if bytes >= TURN_BYTES { 0 } else { bytes } + input.bytes() + 1;
        bytes >= TURN_BYTES
    };
    batch.split_inclusive(ends_turn).collect()
}
