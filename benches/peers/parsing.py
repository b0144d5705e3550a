"""Parsing, beside Marpa, Bison, a plain Viterbi loop and Python's JSON reader."""

import json
import math
import random
import subprocess
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import bison
import numpy as np
import peers
import viterbi
from peers import best
from program import RUNS, Line, Program


def ambiguous(program: Program) -> Iterator[Line]:
    grammar, tokens = program.folder / "balanced.cfg", program.folder / "tokens.txt"
    grammar.write_text("S -> 'a' 'b' | 'b' 'a' | 'a' S 'b' | 'b' S 'a' | S S\n")
    tokens.write_text(" ".join(np.random.default_rng(1).permutation(["a", "b"] * 4096)) + "\n")
    marpa = peers.marpa(grammar, tokens)
    for algorithm in ("valiant", "cky"):
        command = ("parse", grammar, tokens, "--algorithm", algorithm)
        if program.run(*command) != "yes\n":
            raise SystemExit(f"{algorithm} rejects a sentence")
        others = {"Marpa": marpa, "`--threads 1`": program.time(*command, "--threads", 1)}
        yield f"8,192 ambiguous tokens, {algorithm}", program.time(*command), others


def prefixes(program: Program) -> Iterator[Line]:
    """An answer after each token, beside CKY's one answer at the end."""
    grammar, tokens = program.folder / "dense.cfg", program.folder / "tokens.txt"
    grammar.write_text("S -> S S | 'a'\n")
    tokens.write_text("a " * 8192)
    parse = ("parse", grammar, tokens)
    if program.run(*parse, "--prefixes").count("sentence") != 8192:
        raise SystemExit("--prefixes rejects a sentence")
    others = {"`--algorithm cky`": program.time(*parse, "--algorithm", "cky")}
    yield "8,192 tokens under S -> S S, `--prefixes`", program.time(*parse, "--prefixes"), others


def against_bison(program: Program, name: str, grammar: Path, text: str) -> Iterator[Line]:
    """Both are whole processes here, and write to a file."""

    def time(*command: object) -> tuple[float, bytes]:
        def once() -> None:
            with open(program.folder / "out.txt", "wb") as out:
                subprocess.run([*map(str, command)], cwd=program.folder, stdout=out, check=True)

        return best(once, RUNS), (program.folder / "out.txt").read_bytes()

    def line(work: str, ours: tuple[float, bytes], theirs: tuple[float, bytes]) -> Line:
        if ours[1] != theirs[1]:
            raise SystemExit(f"{name}, {work}: the answer differs from Bison's")
        return f"{name}, {work}", ours[0], {"Bison": theirs[0]}

    bison.build(grammar, program.folder)
    program.run("compile", grammar, "-o", "g.bcg")
    (program.folder / "in.txt").write_text(text + "\n")
    parse, yes = (program.path, "parse", "g.bcg", "in.txt"), time("./yes", "in.txt")
    yield line(f"a yes, in {program.peak(*parse[1:])}", time(*parse), yes)
    yield line("a yes on one thread", time(*parse, "--threads", 1), yes)
    yield line("a tree", time(*parse, "--trees", 1), time("./tree", "in.txt"))
    if "'type'" in grammar.read_text():
        # Bison cannot parse this, so its time is that for the resolved tokens.
        (program.folder / "g.pcfg").write_text(grammar.read_text().replace("'type'", "'name'"))
        program.run("compile", "g.pcfg", "-o", "g.bcg")
        (program.folder / "in.txt").write_text(text.replace("type", "name") + "\n")
        yield line("a yes with type names unresolved", time(*parse), yes)


def languages(program: Program) -> Iterator[Line]:
    here = Path(__file__).resolve().parent
    grammar = here.parent.parent / "src/bench/programs.pcfg"
    definitions = map(" ".join, bison.sentences(grammar, "Definition", 10**6))
    yield from against_bison(program, "10^6 tokens like C", grammar, " ".join(definitions))
    values = map(" ".join, bison.sentences(here / "json.pcfg", "Value", 10**6))
    text = f"[ {' , '.join(values)} ]"
    yield from against_bison(program, "10^6 tokens of JSON", here / "json.pcfg", text)


def sentences(program: Program, grammar: Path, inputs: Path) -> Iterator[Line]:
    program.run("compile", grammar, "-o", "g.bcg")
    if program.run("parse", "g.bcg", inputs) != program.run(
        "parse", "g.bcg", inputs, "--algorithm", "cky"
    ):
        raise SystemExit(f"{grammar}: the parsers disagree")
    yield (
        f"sentences of {grammar.stem}",
        program.time("parse", "g.bcg", inputs),
        {"Marpa": peers.marpa(grammar, inputs)},
    )


def weighted(program: Program, grammar: Path, inputs: Path) -> Iterator[Line]:
    """The loop cannot count, so a count too is set against its time for the best scores."""
    scores, loop = viterbi.scores(grammar, inputs, program.folder)
    program.run("compile", grammar, "-o", "g.bcg")
    parse = ("parse", "g.bcg", inputs)
    ours = [line.split("\t")[0] for line in program.run(*parse, "--best").splitlines()]
    for got, want in zip(ours, scores, strict=True):
        if (got == "no") != (want is None) or want and not math.isclose(float(got), want):
            raise SystemExit(f"{grammar}: a score differs from the loop's")
    for question in ("--best", "--count"):
        others = {"Viterbi loop": loop}
        yield f"{grammar.stem}, `{question}`", program.time(*parse, question), others


def documents(program: Program, grammar: Path) -> Iterator[Line]:
    """The peer also builds the values, and bitchart only says yes."""
    seeded = random.Random(1)

    def value(depth: int) -> object:
        size = seeded.randrange(8) if depth else 0
        if size < 2:
            return seeded.choice([seeded.random(), seeded.randrange(10**6), "a\tword", True, None])
        items = [value(depth - 1) for _ in range(size)]
        return items if size % 2 else {f"key {at}": item for at, item in enumerate(items)}

    values = [value(4) for _ in range(700)]
    texts = {
        "indented JSON": json.dumps(values, indent=2),
        "JSON that is nearly all spaces": json.dumps(list(range(1000)), indent=10_000),
        "Japanese strings": json.dumps(["吾輩は猫である" * 9] * 25_000, ensure_ascii=False),
    }
    parse = ("parse", grammar, "--whole", "in.json")
    for name, text in texts.items():
        size = (program.folder / "in.json").write_bytes(text.encode())
        if program.run(*parse) != "yes\n":
            raise SystemExit(f"{grammar} rejects {name}")
        work = f"{size / 1e6:.1f} MB of {name}, a yes, in {program.peak(*parse)}"
        yield work, program.time(*parse), {"`json.loads`": best(partial(json.loads, text), RUNS)}

    size = (program.folder / "in.json").write_text(text := texts["indented JSON"])
    loads = {"`json.loads`": best(partial(json.loads, text), RUNS)}
    for name, flags in {"a tree": ("--trees", 1), "a count": ("--count",)}.items():
        work = f"{size / 1e6:.1f} MB of indented JSON, {name}, in {program.peak(*parse, *flags)}"
        yield work, program.time(*parse, *flags), loads
