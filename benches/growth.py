"""Grows each dimension of each command tenfold, and prints how time and memory grow with it.

    python3 benches/growth.py target/release/bitchart [WORD...]

An exponent of 1 is linear growth. The words choose jobs by their names. It needs GNU time.
"""

import argparse
import json
import math
import random
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

EXAMPLES = Path(__file__).resolve().parents[1] / "examples/grammars"
SECONDS = 20
Files = dict[str, str]


@dataclass
class Job:
    dimension: str
    size: int
    files: Callable[[int], Files]
    # In each, `{n}` stands for the size.
    commands: list[str]


def each(template: str, n: int) -> str:
    """`template` for each `i` below n, with `j` for the next."""
    return "".join(template.format(i=i, j=i + 1) for i in range(n))


def parsing(grammar: str, tokens: str | Iterable[str], extension: str = "cfg") -> Files:
    text = tokens if isinstance(tokens, str) else " ".join(tokens)
    return {f"g.{extension}": grammar, "in": text + "\n"}


def questions(command: str = "parse g.cfg in") -> list[str]:
    return [command + flags for flags in ("", " --count", " --trees 1", " --algorithm earley")]


def statements(lexicon: str, words: int, count: int) -> Files:
    rules = "P -> P S | S\nS -> Id '=' E ';'\nE -> E '+' Id | Id\n" + each(lexicon, words)
    lines = ("v{} = v{} + v{} ;".format(*random.choices(range(words), k=3)) for _ in range(count))
    return parsing(rules, lines)


def spaced_json(values: int, spaces: int = 2) -> Files:
    """White space may stand either side of each sign, so the text is ambiguous."""
    rules = """text = ws value ws
value = "[" ws [value *(ws "," ws value)] ws "]" ws / ws 1*DIGIT
ws = *(SP / LF)
"""
    return parsing(rules, json.dumps([[n, [n]] for n in range(values)], indent=spaces), "abnf")


def edges(pairs: Iterable[tuple[object, ...]]) -> Files:
    return {"g.txt": "".join(" ".join(map(str, pair)) + "\n" for pair in pairs)}


def sparse(n: int, name: str = "{}") -> Files:
    return edges((name.format(i), name.format(random.randrange(n))) for i in [*range(n)] * 3)


def labelled(grammar: str, vertices: int, labels: int) -> Files:
    """Short separate paths, so that the answer grows as the graph does."""
    triples = ((i, i + 1, f"l{i % labels}") for i in range(vertices) if i % 5)
    return edges(triples) | {"g.cfg": grammar}


def jobs(count: int) -> Files:
    table = '[[job]]\na = "g.txt"\nb = "g.txt"\nout = "c{i}.bcm"\n'
    return sparse(10) | {"jobs.toml": each(table, count)}


NESTED = "S -> '(' S ')' | 'x'"
WORD = "Id -> 'v{i}'\n"
CHAIN = "N{i} -> 'a' N{j} | 'b'\n"
MATRIX_COMMANDS = [
    "info g.txt",
    "convert g.txt -o c.mtx",
    "multiply g.txt g.txt -o c.csv",
    "show g.txt -o c.png",
]
GRAMMAR_COMMANDS = ["compile g.cfg -o g.bcg", "convert g.cfg --cnf -o c.cfg", "parse g.cfg in"]
LARK = (EXAMPLES / "json.lark").read_text()

JOBS = [
    Job(
        "tokens",
        20_000,
        lambda n: statements(WORD, 20, n),
        [
            *questions(),
            "parse g.cfg in --prefixes",
            "parse g.cfg in --constituents E",
            "parse g.cfg in --spans S --max-span 9",
            "parse g.cfg in --best --json --offsets",
        ],
    ),
    Job("right recursion", 50_000, lambda n: parsing("S -> 'a' S | 'a'", ["a"] * n), questions()),
    Job(
        "nesting",
        50_000,
        lambda n: parsing(NESTED, "( " * n + "x" + " )" * n),
        [*questions(), "parse g.cfg in --draw"],
    ),
    Job("words", 10_000, lambda n: statements(WORD, n, 50_000), questions()),
    Job(
        "weighted words",
        10_000,
        lambda n: statements("Id -> 'v{i}' [0.{j}]\n", n, 50_000),
        ["parse g.cfg in --best"],
    ),
    Job(
        "parts of speech",
        2_000,
        lambda n: statements("Id -> W{i}\nW{i} -> 'v{i}'\n", n, 50_000),
        questions(),
    ),
    Job(
        "keywords",
        2_000,
        lambda n: parsing(
            "P -> P S | S\n" + each("S -> 'do' 'v{i}' ';'\n", n),
            (f"do v{i % n} ;" for i in range(50_000)),
        ),
        questions(),
    ),
    Job(
        "words, with short lines",
        10_000,
        lambda n: parsing("S -> S S | Id\n" + each(WORD, n), each("v1 v2 v3 v4 v5\n", 20_000)),
        questions(),
    ),
    Job(
        "a chain of rules",
        10_000,
        lambda n: parsing(each(CHAIN, n) + f"N{n} -> 'b'", "a " * n + "b"),
        [*questions(), *GRAMMAR_COMMANDS[:2]],
    ),
    Job(
        "a chain of long rules",
        10_000,
        lambda n: parsing(
            each("N{i} -> A 'c' N{j} 'd'\n", n) + f"N{n} -> 'b'\nA -> 'a'",
            "a c " * n + "b" + " d" * n,
        ),
        questions(),
    ),
    Job(
        "a chain to the left",
        10_000,
        lambda n: parsing(each("N{i} -> N{j} 'a'\n", n) + f"N{n} -> 'b'", "b" + " a" * n),
        questions(),
    ),
    Job(
        "a chain of unit rules",
        10_000,
        lambda n: parsing(each("N{i} -> N{j}\n", n) + f"N{n} -> 'b'", "b"),
        [*questions(), *GRAMMAR_COMMANDS[:2]],
    ),
    Job(
        "one rule's length",
        6_000,
        lambda n: parsing("S -> " + "'a' " * n, ["a"] * n),
        [*questions(), *GRAMMAR_COMMANDS[:2]],
    ),
    Job(
        "a repeat's bound",
        2_000,
        lambda n: parsing(f'root ::= ([a-z]+ " "?){{1,{n}}}', ["ab"] * n, "gbnf"),
        questions("parse g.gbnf in"),
    ),
    Job(
        "a repeat's least count",
        10,
        lambda n: parsing(f'root ::= ([a-z]+ " "?){{{n}}}', ["ab"] * n, "gbnf"),
        ["parse g.gbnf in"],
    ),
    Job(
        "alternatives",
        5_000,
        lambda n: parsing('root ::= ("x"' + each(' | "v{i};"', n) + ")*", "v1;", "gbnf"),
        ["parse g.gbnf in"],
    ),
    Job("ambiguous characters", 5_000, spaced_json, questions("parse g.abnf --whole in")),
    Job(
        "ambiguous spaces in a row",
        20,
        lambda n: spaced_json(20, n),
        questions("parse g.abnf --whole in"),
    ),
    Job(
        "ambiguous items",
        50_000,
        lambda n: parsing("S -> S A | A\nA -> B | C\nB -> 'a'\nC -> 'a'", ["a"] * n),
        ["parse g.cfg in --count", "parse g.cfg in --count --algorithm earley"],
    ),
    Job(
        "tokens that are all ambiguous",
        1_000,
        lambda n: parsing("S -> S S | 'a'", ["a"] * n),
        ["parse g.cfg in", "parse g.cfg in --prefixes"],
    ),
    Job("lines", 50_000, lambda n: parsing(NESTED, "( x )\n( x\n" * n), questions()),
    Job(
        "files",
        300,
        lambda n: parsing(NESTED, "") | {f"in{i}": "(x)" for i in range(n)},
        ["parse g.cfg --whole in*"],
    ),
    Job(
        "source text",
        20_000,
        lambda n: parsing(LARK, json.dumps([{"a": [1]}] * n), "lark"),
        [*questions("parse g.lark in"), "parse g.lark in --lexer dynamic --trees 1"],
    ),
    Job(
        "a scanner's keywords",
        200,
        lambda n: parsing(
            "start: (/[a-z0-9]+/" + each(' | "k{i}" ";"', n) + ')*\n%ignore " "',
            (f"k{i % n} ;" for i in range(50_000)),
            "lark",
        ),
        ["parse g.lark in --trees 1"],
    ),
    Job(
        "vertices",
        30_000,
        sparse,
        [*MATRIX_COMMANDS, "closure g.txt --hops 2 -o c.bcm", "reduce g.txt g.txt -o c.bcg"],
    ),
    Job("names", 30_000, lambda n: sparse(n, "name{}"), MATRIX_COMMANDS),
    Job(
        "the greatest id",
        10**8,
        lambda n: edges((i * (n // 1000), i) for i in range(1000)),
        [*MATRIX_COMMANDS[:3], "closure g.txt -o c.bcm"],
    ),
    Job("a cycle", 10_000, lambda n: edges((i, (i + 1) % n) for i in range(n)), ["closure g.txt"]),
    Job("a path", 10_000, lambda n: edges((i, i + 1) for i in range(n)), ["closure g.txt"]),
    Job(
        "hops",
        900,
        lambda _: edges((i, (i + 1) % 10_000) for i in range(10_000)),
        ["closure g.txt --hops {n}"],
    ),
    Job(
        "labelled edges",
        50_000,
        lambda n: labelled("S -> 'l0' S | 'l0'", n, 1),
        ["paths g.cfg g.txt"],
    ),
    Job(
        "labels",
        1_000,
        lambda n: labelled("S -> L S | L\n" + each("L -> 'l{i}'\n", n), 100_000, n),
        ["paths g.cfg g.txt"],
    ),
    Job(
        "a query's rules",
        1_000,
        lambda n: labelled(each("N{i} -> 'l{i}' N{j} | 'l{i}'\n", n) + f"N{n} -> 'l0'", 20_000, n),
        ["paths g.cfg g.txt"],
    ),
    Job(
        "a query's nesting",
        10_000,
        lambda n: (
            edges((i, i + 1, "ab"[i // n]) for i in range(2 * n))
            | {"g.cfg": "S -> 'a' S 'b' | 'a' 'b'"}
        ),
        ["paths g.cfg g.txt"],
    ),
    Job("jobs", 100, jobs, ["batch jobs.toml"]),
]


def measure(program: Path, command: str, folder: Path) -> tuple[float, float]:
    """The best of up to three times in seconds, and the peak memory in MiB."""
    line = f"command time --format=%M --output=peak timeout {SECONDS} '{program}' {command}"
    times: list[float] = []
    while len(times) < 3 and sum(times) < 0.5:
        start = time.perf_counter()
        done = subprocess.run(
            line, shell=True, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
        )
        times.append(time.perf_counter() - start)
        if done.returncode > 1:
            raise RuntimeError(done.stderr.decode().strip()[-200:] or f"over {SECONDS} s")
    return min(times), int((folder / "peak").read_text().split()[-1]) / 1024


def run(program: Path, job: Job) -> None:
    with tempfile.TemporaryDirectory() as small, tempfile.TemporaryDirectory() as large:
        folders = {job.size: Path(small), 10 * job.size: Path(large)}
        for size, folder in folders.items():
            random.seed(1)
            for name, text in job.files(size).items():
                (folder / name).write_text(text)
        for command in job.commands:
            try:
                before, after = (measure(program, command.format(n=n), folders[n]) for n in folders)
                of_time, of_memory = (math.log10(b / a) for a, b in zip(before, after, strict=True))
                cells = f"{after[0]:.2f} s | {of_time:.1f} | {after[1]:.0f} MiB | {of_memory:.1f}"
            except RuntimeError as error:
                cells = f"{error} | | |"
            print(f"| {job.dimension} | {10 * job.size:,} | `{command}` | {cells} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("words", nargs="*", default=[""])
    options = parser.parse_args()
    print("| what grows | to | command | time | exponent | memory | exponent |")
    print("|---|--:|---|--:|--:|--:|--:|")
    for job in JOBS:
        if any(word in job.dimension for word in options.words):
            run(options.program.resolve(), job)


if __name__ == "__main__":
    main()
