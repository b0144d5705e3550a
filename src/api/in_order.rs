//! Many inputs, parsed in parallel and answered in order.

use std::sync::OnceLock;
use std::thread;

use super::{Grammar, Input, Inputs, Parser, Reply};
use crate::bits::memory::{PER_THREAD, beside_others};
use crate::{Error, Result, batch};

/// A thread takes at least this many bytes of inputs at a time, so that short ones go in a group.
const GROUP_BYTES: usize = 128;

/// A group has at least a batch's inputs divided by this, and so the threads seldom meet at the queue.
const MAX_GROUPS: usize = 256;

/// A copy of a grammar repays its cost after this many inputs, and one more for each symbol of its rules.
const INPUTS_A_COPY: usize = 1024;

/// It takes at most about this much memory for each of those symbols.
const COPY_BYTES_A_SYMBOL: usize = 256;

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
        let parser = self.with_settled_limit();
        let mut threads = None;
        let mut copies = Vec::new();
        let mut seen = 0;
        inputs.set_memory_limit(parser.memory_limit());
        loop {
            let mut batch = Vec::new();
            // What came before a fault in the file is answered first.
            let goes_on = inputs.read_batch(&mut batch);
            let mut rest = &batch[..];
            seen += batch.len();
            while !rest.is_empty() {
                let groups = groups_of(rest);
                // Asking the system for its cores takes longer than a short parse, so it is put off.
                let at_once = match groups.len() {
                    1 => 1,
                    _ => *threads.get_or_insert_with(|| parser.count_threads()),
                };
                if copies.is_empty() && parser.do_copies_pay(seen, at_once) {
                    copies.resize_with(at_once - 1, OnceLock::new);
                }
                match parser.run_groups(&groups, at_once, &copies, &work, &mut deliver) {
                    Ok(()) => break,
                    Err(Failure { retry: Some(at), .. }) if at_once > 1 => {
                        // That input is tried alone, and those after it on half as many threads.
                        parser.prepared(&rest[at])?.forget_idle();
                        copies.clear();
                        let alone = [&rest[at..=at]];
                        parser
                            .run_groups(&alone, 1, &[], &work, &mut deliver)
                            .map_err(|it| it.error)?;
                        rest = &rest[at + 1..];
                        threads = Some(at_once / 2);
                    }
                    Err(failure) => return Err(failure.error),
                }
            }
            if !goes_on? {
                return Ok(());
            }
        }
    }

    /// The number of threads that were asked for, or as many as there is memory for.
    fn count_threads(&self) -> usize {
        let wanted = match (self.threads, rayon::current_thread_index()) {
            (0, Some(_)) => rayon::current_num_threads(),
            (0, None) => thread::available_parallelism().map_or(1, usize::from),
            (threads, _) => threads,
        };
        wanted.min(self.memory_limit().available() as usize / PER_THREAD).max(1)
    }

    /// Whether each of so many `threads` should have a grammar of its own, after so many `inputs`. Threads
    /// that share one take turns at its reference counts, and on a short input that costs more than the parse.
    fn do_copies_pay(&self, inputs: usize, threads: usize) -> bool {
        let grammar = &self.grammar.compiled().written;
        let symbols = grammar.bodies.items.len();
        grammar.is_plain()
            && inputs >= threads * (INPUTS_A_COPY + symbols)
            && self.memory_limit().spare(threads, symbols * COPY_BYTES_A_SYMBOL) == threads
    }

    /// Does `work` for the inputs of `groups`, of which each thread takes one after another. Any `copies` of
    /// the grammar are for the threads after the first.
    fn run_groups<T: Send, E: From<Error> + Send>(
        &self,
        groups: &[&[Input]],
        threads: usize,
        copies: &[OnceLock<Grammar>],
        work: &(impl Fn(&Parser, &Input, &mut Reply<'_, T>) -> Result<(), E> + Sync),
        deliver: &mut (impl FnMut(Vec<T>) -> Result<(), E> + Send),
    ) -> Result<(), Failure<E>> {
        let stop = self.cancel.child();
        let run_group = |parser: &Parser, group: usize, reply: &mut Reply<'_, T>| {
            stop.check()?;
            for (at, input) in groups[group].iter().enumerate() {
                let sent = reply.sent;
                let (outcome, ran_short) = beside_others(|| work(parser, input, reply));
                if let Err(error) = outcome {
                    let before: usize = groups[..group].iter().map(|it| it.len()).sum();
                    let can_retry = ran_short && reply.sent == sent;
                    return Err(Failure { error, retry: can_retry.then_some(before + at) });
                }
            }
            Ok(())
        };
        let start = |thread: usize| {
            let mut parser = self.clone().cancel(&stop.child());
            if let Some(copy) = thread.checked_sub(1).and_then(|place| copies.get(place)) {
                parser.grammar = copy.get_or_init(|| self.grammar.copy()).clone();
            }
            move |group: usize, reply: &mut Reply<'_, T>| run_group(&parser, group, reply)
        };
        let deliver = &mut |ready| deliver(ready).map_err(|error| Failure { error, retry: None });
        batch::in_order(groups.len(), threads, &stop, start, deliver)
    }
}

/// The error that ended the work on some groups.
struct Failure<E> {
    error: E,
    /// The place of the input, if it ran short of memory and has sent nothing. Alone, it may fit.
    retry: Option<usize>,
}

impl<E: From<Error>> From<Error> for Failure<E> {
    fn from(error: Error) -> Self {
        Self { error: error.into(), retry: None }
    }
}

/// Cuts `batch` into groups, each of which ends once it has both enough bytes and enough inputs.
fn groups_of(batch: &[Input]) -> Vec<&[Input]> {
    let mut bytes = 0;
    let mut inputs = 0;
    let ends_group = |input: &Input| {
        bytes += input.bytes() + 1;
        inputs += 1;
        let is_full = bytes >= GROUP_BYTES && inputs >= batch.len() / MAX_GROUPS;
        if is_full {
            (bytes, inputs) = (0, 0);
        }
        is_full
    };
    batch.split_inclusive(ends_group).collect()
}
