"""Source text, beside tree-sitter and Lark."""

import json
import random
import subprocess
import sysconfig
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import lark
import tree_sitter
import tree_sitter_json
import tree_sitter_python
from lark.indenter import PythonIndenter
from peers import best
from program import RUNS, Line, Program

import bitchart

PYTHON = Path(lark.__file__).parent / "grammars/python.lark"
PYTHON_FLAGS = ("--start", "file_input", "--indent", "_NEWLINE")
JSON = Path(__file__).resolve().parents[2] / "examples/grammars/json.lark"
SIZE = 4 * 10**6


def python_text(size: int) -> str:
    """Modules of Python's own library, over and over."""
    library = Path(sysconfig.get_path("stdlib"))
    names = ("calendar", "fractions", "difflib", "textwrap", "argparse", "heapq")
    modules = [(library / f"{name}.py").read_text() for name in names]
    text = ""
    while len(text) < size:
        modules.append(modules.pop(0))
        text += modules[-1]
    return text


def json_text(size: int) -> str:
    seeded = random.Random(1)

    def value(depth: int) -> object:
        length = seeded.randrange(6) if depth else 0
        if length < 2:
            return seeded.choice([seeded.random(), seeded.randrange(10**6), 'a "wörd"', True, None])
        items = [value(depth - 1) for _ in range(length)]
        return items if length % 2 else {f"key {at}": item for at, item in enumerate(items)}

    bytes_a_value = len(json.dumps([value(3) for _ in range(1000)], indent=2)) / 1000
    return json.dumps([value(3) for _ in range(int(size / bytes_a_value))], indent=2)


def load_python() -> lark.Lark:
    return lark.Lark.open(str(PYTHON), parser="lalr", start="file_input", postlex=PythonIndenter())


def against_tree_sitter(program: Program) -> Iterator[Line]:
    """We also print the tree to a file, and the peer only builds its own."""
    command = ("parse", "g.bcg", "--whole", "in.txt", "--trees", "1")

    def to_file() -> None:
        with open(program.folder / "out.txt", "wb") as out:
            subprocess.run([program.path, *command], cwd=program.folder, stdout=out, check=True)

    for name, grammar, language, text in (
        ("Python", (PYTHON, *PYTHON_FLAGS), tree_sitter_python, python_text(SIZE).encode()),
        ("JSON", (JSON,), tree_sitter_json, json_text(SIZE).encode()),
    ):
        program.run("compile", *grammar, "-o", "g.bcg")
        (program.folder / "in.txt").write_bytes(text)
        peer = tree_sitter.Parser(tree_sitter.Language(language.language()))
        if peer.parse(text).root_node.has_error:
            raise SystemExit(f"tree-sitter rejects the {name}")
        work = f"{len(text) / 1e6:.1f} MB of {name}, a printed tree, in {program.peak(*command)}"
        yield work, best(to_file, RUNS), {"tree-sitter": best(partial(peer.parse, text), 3)}


def against_lark(program: Program) -> Iterator[Line]:
    loading = {"Lark": best(load_python, 3)}
    program.run("compile", PYTHON, *PYTHON_FLAGS, "-o", "g.bcg")
    line = ("--whole", "--text", "x = 1\n")
    for form, grammar in (("text", (PYTHON, *PYTHON_FLAGS)), ("a .bcg", ("g.bcg",))):
        if program.run("parse", *grammar, *line) != "yes\n":
            raise SystemExit("python.lark rejects a statement")
        yield (
            f"python.lark from {form}, and one line",
            program.time("parse", *grammar, *line),
            loading,
        )

    for work, ours, peer, theirs, text in (
        (
            "Python",
            bitchart.Grammar.load(program.folder / "g.bcg"),
            "Lark's LALR",
            load_python(),
            python_text(SIZE // 8),
        ),
        (
            "JSON by the dynamic lexer",
            bitchart.Grammar.load(JSON, lexer="dynamic"),
            "Lark's Earley",
            lark.Lark.open(str(JSON)),
            json_text(SIZE // 100),
        ),
    ):
        if to_lark(ours, text) != theirs.parse(text):
            raise SystemExit(f"{work}: the tree differs from Lark's")
        others = {peer: best(partial(theirs.parse, text), 2)}
        work = f"{len(text) / 1e6:.2f} MB of {work}, to Lark's objects, in Python"
        yield work, best(partial(to_lark, ours, text), RUNS), others


def to_lark(grammar: bitchart.Grammar, text: str) -> object:
    return next(grammar.parse(text, trees=True).trees()).to_lark()


def sources(program: Program) -> Iterator[Line]:
    yield from against_tree_sitter(program)
    yield from against_lark(program)
