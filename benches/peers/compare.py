"""Times bitchart beside its peers in one run, and prints a Markdown table.

bitchart is timed as a whole process, file to file, unless a line says "in Python".
Every answer is checked.
"""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path

from parsing import ambiguous, documents, languages, prefixes, sentences, weighted
from products import products
from program import Line, Program
from reaching import closure
from sources import sources


def lines(program: Program, options: argparse.Namespace) -> Iterator[Line]:
    yield from products(program, options.graph)
    yield from ambiguous(program)
    yield from prefixes(program)
    yield from languages(program)
    yield from sources(program)
    for grammar, inputs in options.sentences:
        yield from sentences(program, grammar, inputs)
    for grammar, inputs in options.weighted:
        yield from weighted(program, grammar, inputs)
    if options.json_grammar:
        yield from documents(program, options.json_grammar)
    for graph in options.closure:
        yield from closure(program, graph)


def main() -> None:
    def existing(text: str) -> Path:
        if not Path(text).exists():
            raise argparse.ArgumentTypeError(f"{text}: no such file")
        return Path(text).resolve()

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=existing, required=True, help="the bitchart to time")
    parser.add_argument(
        "--graph", type=existing, action="append", default=[], help="also square this matrix file"
    )
    parser.add_argument(
        "--sentences",
        type=existing,
        nargs=2,
        action="append",
        default=[],
        metavar=("GRAMMAR", "INPUTS"),
        help="also recognise these lines with this NLTK grammar",
    )
    parser.add_argument(
        "--weighted",
        type=existing,
        nargs=2,
        action="append",
        default=[],
        metavar=("GRAMMAR", "INPUTS"),
        help="also find the best trees and counts of these lines, with this weighted NLTK grammar",
    )
    parser.add_argument(
        "--json-grammar", type=existing, help="also check JSON files against this grammar for them"
    )
    parser.add_argument(
        "--closure", type=existing, action="append", default=[], help="also close this graph"
    )
    options = parser.parse_args()
    print("| work | bitchart | against | its time | ratio |\n|---|--:|---|--:|--:|")
    # In memory where possible, so that the times are the program's and not the disk's.
    with tempfile.TemporaryDirectory(
        dir="/dev/shm" if Path("/dev/shm").is_dir() else None
    ) as folder:
        for work, ours, others in lines(Program(options.program, Path(folder)), options):
            first = f"{work} | {ours * 1e3:.1f} ms"
            for peer, theirs in others.items():
                print(
                    f"| {first} | {peer} | {theirs * 1e3:.1f} ms | {theirs / ours:.2f} |",
                    flush=True,
                )
                first = "|"


if __name__ == "__main__":
    main()
