"""Grammars, and the ways to parse with one."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeAlias, TypedDict, Unpack, cast, final

from . import _native, _nltk
from ._arguments import Path, optional
from ._parse import Input, Parse

if TYPE_CHECKING:
    import nltk

Algorithm: TypeAlias = Literal["auto", "cky", "valiant", "earley", "glr"]
Notation: TypeAlias = Literal[
    "nltk", "bnf", "textbook", "treebank", "ebnf", "w3c", "iso", "gbnf", "abnf", "pocr", "lark"
]
Lexer: TypeAlias = Literal["contextual", "dynamic"]
Tokens: TypeAlias = Iterable[str] | Input

# `parse_all` holds the charts of a whole batch, so a batch ends at so many inputs or tokens.
_BATCH_INPUTS = 1024
_BATCH_TOKENS = 16384


class CompilingOptions(TypedDict, total=False):
    """The keyword arguments of `Grammar.from_text` and `Grammar.load`."""

    notation: Notation | None
    start: str | None
    tokens: Iterable[str]
    ignore: Iterable[str]
    lexer: Lexer | None
    indent: str | None
    tab_size: int | None
    placeholders: bool
    keep_tokens: bool


class Compiling:
    def __init__(
        self,
        *,
        notation: Notation | None = None,
        start: str | None = None,
        tokens: Iterable[str] = (),
        ignore: Iterable[str] = (),
        lexer: Lexer | None = None,
        indent: str | None = None,
        tab_size: int | None = None,
        placeholders: bool = True,
        keep_tokens: bool = False,
    ) -> None:
        self.notation, self.start, self.lexer, self.indent = notation, start, lexer, indent
        self.tokens, self.ignore = _rule_names(tokens), _rule_names(ignore)
        self.tab_size = optional("tab_size", tab_size)
        self.placeholders, self.keep_tokens = bool(placeholders), bool(keep_tokens)


def _rule_names(names: Iterable[str]) -> list[str]:
    return [name.strip() for name in names.split(",")] if isinstance(names, str) else list(names)


class Parsing(NamedTuple):
    algorithm: Algorithm
    ignore_case: bool
    t_is_u: bool
    memory: int | None


def _parsing(algorithm: Algorithm, ignore_case: bool, t_is_u: bool, memory: int | None) -> Parsing:
    return Parsing(algorithm, ignore_case, t_is_u, optional("memory", memory))


@dataclass(frozen=True)
class Statistics:
    """The size of a grammar. A reduction is counted as if it were spelled out."""

    terminals: int
    nonterminals: int
    rules: int
    size: int
    """The paper's |G|: the number of symbols in all the rules, heads included."""
    weighted: bool


@final
class Grammar:
    """Any context-free grammar, compiled. Threads may share one.

    `from_text`, `load`, `from_nltk` and `bitchart.reduce` make one. A likely mistake in it, such as
    a nonterminal with no rules, gives a `UserWarning`.
    """

    def __init__(self, native: _native.Grammar, /) -> None:
        if not isinstance(native, _native.Grammar):
            raise TypeError("make a Grammar with Grammar.from_text, .load or .from_nltk")
        self._native = native
        for warning in native.warnings():
            warnings.warn(warning, stacklevel=3)

    @classmethod
    def from_text(cls, text: str, **options: Unpack[CompilingOptions]) -> Grammar:
        """Compiles NLTK's or Lark's notation, BNF, EBNF, GBNF, ABNF, or a textbook's rules.

        A fault in the text is a `ValueError` that has its `line` and `column`.

        Args:
            notation: which of those it is. By default that follows from the text.
            start: a nonterminal to be the start symbol, in place of the grammar's own.
            tokens: in any notation but Lark's, regular rules to scan as tokens. The quoted strings
                are tokens too, and white space between tokens is skipped.
            ignore: regular rules whose matches are skipped as well, such as comments.
            lexer: "contextual" takes one token at each place, as by default, and "dynamic" follows
                every terminal that matches.
            indent: the terminal for a line end, after which `_INDENT` and `_DEDENT` are made.
            tab_size: the spaces that a tab counts for in indentation. By default they are 8.
            placeholders, keep_tokens: Lark's `maybe_placeholders` and `keep_all_tokens`.
        """
        return cls(_native.Grammar.from_text(text, Compiling(**options)))

    @classmethod
    def load(cls, path: Path, **options: Unpack[CompilingOptions]) -> Grammar:
        """Reads grammar text or a .bcg, whichever the file holds. The options are `from_text`'s."""
        return cls(_native.Grammar.load(os.fsdecode(path), Compiling(**options)))

    @classmethod
    def from_nltk(cls, grammar: nltk.CFG) -> Grammar:
        """Compiles an `nltk.CFG` or `nltk.PCFG` whose symbols are strings."""
        return cls(_native.Grammar.from_text(_nltk.to_text(grammar), Compiling(notation="nltk")))

    def save(self, path: Path, *, force: bool = False) -> None:
        """Writes what the extension names: .bcg, NLTK's notation (.cfg, .pcfg, .txt) or .bnf.

        With `force`, a reduction is spelled out as text however many rules that takes.
        """
        self._native.save(os.fsdecode(path), bool(force))

    def to_text(self) -> str:
        """The grammar in NLTK's notation, one rule a line."""
        return self._native.to_text()

    def to_cnf(self, *, force: bool = False) -> Grammar:
        """A grammar for the same language in Chomsky normal form, without weights.

        With `force`, it is made however many rules it has.
        """
        return Grammar(self._native.to_cnf(bool(force)))

    @property
    def statistics(self) -> Statistics:
        """How large it is."""
        return Statistics(*self._native.statistics())

    @property
    def start(self) -> str:
        """The name of the start symbol."""
        return self._native.start()

    @property
    def notation(self) -> str | None:
        """The notation that it was read in, if it came from text."""
        return self._native.notation()

    @property
    def lexer(self) -> str | None:
        """Its lexer, if it has a scanner. Then a `str` of source text goes wherever tokens do."""
        return self._native.lexer()

    def read_inputs(self, path: Path, *, chars: bool = False) -> Iterator[Input]:
        """The lines of a file that are not blank, or its FASTA records, as they are needed.

        A line's tokens are its words, or with `chars` its characters. A record's are its letters.
        """
        return map(Input, iter(self._native.read_inputs(os.fsdecode(path), bool(chars)).next, None))

    def parse(
        self,
        tokens: Tokens,
        *,
        count: bool = False,
        best: bool = False,
        trees: bool = False,
        algorithm: Algorithm = "auto",
        ignore_case: bool = False,
        t_is_u: bool = False,
        memory: int | None = None,
    ) -> Parse:
        """All the parses of `tokens`. An unknown token is no error: the input is rejected.

        Args:
            count, best, trees: the method of that name will be called on the result. Saying so
                lets one pass over the input find both the yes or no and that answer.
            algorithm: the parser to use. No answer depends on it, only the time.
            ignore_case: a token that the grammar lacks may match a terminal in another letter case.
            t_is_u: DNA's T and RNA's U may match each other.
            memory: the most bytes that this call, and questions to its result, may add to the
                process. Work that needs more, or more than is free, raises `MemoryError`.
        """
        how = _parsing(algorithm, ignore_case, t_is_u, memory)
        ahead = _ahead(count, best, trees)
        tokens = self._source(tokens)
        return Parse(self._native.parse(_native_input(tokens), how, ahead), _if_input(tokens))

    def parse_all(
        self,
        inputs: Iterable[Tokens],
        *,
        count: bool = False,
        best: bool = False,
        trees: bool = False,
        threads: int | None = None,
        algorithm: Algorithm = "auto",
        ignore_case: bool = False,
        t_is_u: bool = False,
        memory: int | None = None,
    ) -> Iterator[Parse]:
        """What `parse` gives for each input, in order. A batch of them is parsed at once.

        Args:
            count, best, trees: as for `parse`. The count and the best tree are worked out in
                parallel, and kept.
            threads: the most inputs to work on at once. By default, one for each core.
        """
        how = _parsing(algorithm, ignore_case, t_is_u, memory)
        ahead = _ahead(count, best, trees)
        threads = optional("threads", threads) or os.cpu_count() or 1
        for batch in _batches(map(self._source, inputs), threads):
            parses, error = self._native.parse_all([it for it, _ in batch], how, threads, ahead)
            yield from map(Parse, parses, (source for _, source in batch))
            if error is not None:
                raise error

    def prefixes(
        self,
        tokens: Tokens,
        *,
        ignore_case: bool = False,
        t_is_u: bool = False,
        memory: int | None = None,
    ) -> list[Literal["sentence", "viable", "dead"]]:
        """How the input stands after each token. It is viable if some sentence begins with it."""
        how = _parsing("auto", ignore_case, t_is_u, memory)
        return self._native.prefixes(_native_input(self._source(tokens)), how)

    def search(
        self,
        tokens: Tokens,
        symbol: str,
        *,
        max_span: int | None = None,
        algorithm: Algorithm = "auto",
        ignore_case: bool = False,
        t_is_u: bool = False,
        memory: int | None = None,
    ) -> list[tuple[int, int]]:
        """The start and end of each span of `tokens`, not empty, that `symbol` derives, sorted.

        With `max_span`, longer spans are left out, and the time is linear in the input. The other
        options are those of `parse`. An `Input` that one of them would mend gives a `UserWarning`.
        """
        how = _parsing(algorithm, ignore_case, t_is_u, memory)
        max_span = optional("max_span", max_span, 0)
        tokens = self._source(tokens)
        if isinstance(tokens, Input):
            return list(self._spans(tokens, symbol, max_span, how))
        return self._native.search(_listed(tokens), symbol, max_span, how)

    def iter_search(
        self,
        tokens: Tokens,
        symbol: str,
        *,
        max_span: int | None = None,
        algorithm: Algorithm = "auto",
        ignore_case: bool = False,
        t_is_u: bool = False,
        memory: int | None = None,
    ) -> Iterator[tuple[int, int]]:
        """The spans of `search`, each as soon as it is known. They need not fit in memory."""
        how = _parsing(algorithm, ignore_case, t_is_u, memory)
        return self._spans(self._source(tokens), symbol, optional("max_span", max_span, 0), how)

    def _source(self, tokens: Tokens) -> Tokens:
        """Under a scanner, one string is a whole input."""
        is_source = isinstance(tokens, str | bytes) and self.lexer is not None
        return Input.whole(cast(str, tokens)) if is_source else tokens

    def _spans(
        self, tokens: Tokens, symbol: str, max_span: int | None, how: Parsing
    ) -> Iterator[tuple[int, int]]:
        search, warning = self._native.start_search(_native_input(tokens), symbol, max_span, how)
        if warning is not None:
            warnings.warn(warning, stacklevel=3)
        return (span for spans in iter(search.next, []) for span in spans)

    def __repr__(self) -> str:
        return f"<bitchart.Grammar start={self.start!r}>"


def _ahead(count: bool, best: bool, trees: bool) -> dict[str, bool]:
    return {"count": bool(count), "best": bool(best), "trees": bool(trees)}


def _listed(tokens: Iterable[str]) -> list[str]:
    if isinstance(tokens, str | bytes):
        raise TypeError(
            "tokens is one string: use text.split() for words, list(text) for letters, "
            "or Input.whole(text) for a document"
        )
    return list(tokens)


def _native_input(tokens: Tokens) -> _native.Input:
    return tokens._native if isinstance(tokens, Input) else _native.Input(_listed(tokens))


def _if_input(tokens: Tokens) -> Input | None:
    return tokens if isinstance(tokens, Input) else None


def _batches(
    inputs: Iterable[Tokens], threads: int
) -> Iterator[list[tuple[_native.Input, Input | None]]]:
    """Cuts `inputs` into batches that are small, but have an input for each thread."""
    batch, size = [], 0
    try:
        for tokens in inputs:
            batch.append((_native_input(tokens), _if_input(tokens)))
            size += batch[-1][0].size()
            if len(batch) >= threads and (len(batch) >= _BATCH_INPUTS or size >= _BATCH_TOKENS):
                yield batch
                batch, size = [], 0
    except Exception:
        # What came before a fault in the inputs is answered first.
        yield batch
        raise
    yield batch
