"""Source text, with Lark and Python's own regular expressions as the references."""

import copy
import random
import re
from pathlib import Path

import lark
import pytest
from lark.indenter import Indenter

import bitchart

EXAMPLES = Path(__file__).parents[2] / "examples/grammars"


def described(node):
    """All that Lark's objects say of themselves."""
    if isinstance(node, lark.Tree):
        return (str(node.data), [described(child) for child in node.children])
    places = ("start_pos", "end_pos", "line", "column", "end_line", "end_column")
    return node if node is None else (node.type, str(node), *(getattr(node, it) for it in places))


def ours(grammar, text, **options):
    best = grammar.parse(text, **options).best()
    assert best is not None, text
    return best[1] and described(best[1].to_lark())


def random_expression(rng, depth):
    values = ['"a"', '"b"', '"ab"', '"+"', "/c/", '"B"i', "WORD", "_SIGN", "p", "_q", "pair{WORD}"]
    if depth == 0 or rng.random() < 0.4:
        return rng.choice(values)
    inner = " ".join(random_expression(rng, depth - 1) for _ in range(rng.randint(1, 2)))
    other = random_expression(rng, depth - 1)
    forms = ["({})?", "({})*", "({})+", "[{}]", "[{} | {}]", "({} | {})", "({})~2", "({})~1..2"]
    return rng.choice(forms).format(inner, other)


def random_grammar(rng):
    lines = []
    for head in ("start", "p", "_q", "pair{x}"):
        marks = rng.choice(["", "!"] if head == "_q" else ["", "?", "?", "!", "?!"])
        bodies = []
        for _ in range(rng.randint(1, 2)):
            body = " ".join(random_expression(rng, 2) for _ in range(rng.randint(1, 2)))
            alias = rng.choice(["", "", " -> named", " -> p"]) if head != "_q" else ""
            bodies.append(body + (" x" if "{" in head else "") + alias)
        lines.append(f"{marks}{head}{rng.choice(['', '.1', '.2', '.-1'])}: {' | '.join(bodies)}")
    word = rng.choice(["/[a-d]+/", '"d" | "dd" "c"?', '("a".."d")~1..2', "/d/"])
    lines += [f"WORD{rng.choice(['', '', '.2'])}: {word}", '_SIGN: "+" | "-"', '%ignore " "']
    return "\n".join(lines)


def random_sentence(parser, rng):
    words, waiting = [], [lark.grammar.NonTerminal("start")]
    samples = {"WORD": ["d", "dd", "ab", "a"], "_SIGN": ["+", "-"]}
    while waiting and len(words) + len(waiting) < 20:
        symbol = waiting.pop()
        if symbol.is_term:
            text = parser.get_terminal(symbol.name).pattern.value
            words.append(rng.choice(samples.get(symbol.name, [text])))
        elif rng.random() < 0.99:
            rule = rng.choice([rule for rule in parser.rules if rule.origin == symbol])
            waiting += reversed(rule.expansion)
    return rng.choice([" ", " ", ""]).join(words)


def parse_in_time(parser, sentence):
    """Priorities can make Lark's parser reduce for ever. Then this raises StopIteration."""
    steps, plain = iter(range(1000)), dict(parser._callbacks)
    for rule, build in plain.items():
        parser._callbacks[rule] = lambda children, build=build: (next(steps), build(children))[1]
    try:
        return parser.parse(sentence)
    finally:
        parser._callbacks.update(plain)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_first_tree_is_larks_under_random_grammars():
    rng, compared = random.Random(1), 0
    for _ in range(400):
        text, placeholders, keep = random_grammar(rng), rng.random() < 0.7, rng.random() < 0.1
        options = {"maybe_placeholders": placeholders, "keep_all_tokens": keep}
        grammar = bitchart.Grammar.from_text(text, placeholders=placeholders, keep_tokens=keep)
        if grammar.statistics.rules > 60:
            continue
        try:
            parser = lark.Lark(text, parser="lalr", **options)
        except lark.GrammarError:
            continue
        for sentence in {random_sentence(parser, rng) for _ in range(15)}:
            try:
                want = parse_in_time(parser, sentence)
            except (lark.UnexpectedInput, StopIteration):
                continue
            assert ours(grammar, sentence) == (want and described(want)), f"{text}\n{sentence}"
            compared += 1
    assert compared > 200


def random_pattern(rng, depth):
    atoms = ["a", "b", "ab", ".", r"\w", r"\W", "[^a]", r"[\s1]", "é", "(?i:A)", r"\b", "$", ""]
    if depth == 0:
        return rng.choice(atoms)
    forms = ["{}{}", "{}{}", "(?:{}|{})", "(?:{})?{}", "(?:{})*{}", "(?:{})+?{}", "(?:{}){{1,2}}{}"]
    forms += ["(?={}){}", "{}(?!{})", "{}(?<!a){}", "(?>{}){}", "(?:{})*?{}", "(?:{})+{}"]
    return rng.choice(forms).format(*(random_pattern(rng, rng.randrange(depth)) for _ in "12"))


def test_a_random_pattern_matches_what_it_does_in_python():
    rng, matched = random.Random(1), 0
    for _ in range(500):
        pattern = f"x{random_pattern(rng, 3)}"
        grammar = bitchart.Grammar.from_text(f"start: T REST?\nT: /{pattern}/\nREST: /.+/s")
        for _ in range(10):
            text = "x" + "".join(rng.choices("aaab1 \né", k=rng.randrange(6)))
            match, best = re.match(pattern, text), grammar.parse(text).best()
            assert (best and best[1].children[0]) == (match and match[0]), (pattern, text)
            matched += bool(match)
    assert matched > 500


def test_common_matches_and_is_ordered_as_larks():
    rng = random.Random(1)
    listed = (Path(lark.__file__).parent / "grammars/common.lark").read_text()
    names = re.findall(r"^([A-Z]\w*) ?:", listed, flags=re.MULTILINE)
    pieces = [*'019.eE+-_aZ \t\r\n\\"#', "/*", "*/", "//", "--", '"']
    for _ in range(60):
        chosen = rng.sample(names, 4)
        text = f"start: ({' | '.join(chosen)} | /./s)*\n%import common ({', '.join(chosen)})"
        parser, grammar = lark.Lark(text, parser="lalr"), bitchart.Grammar.from_text(text)
        for _ in range(10):
            source = "".join(rng.choices(pieces, k=30))
            assert ours(grammar, source) == described(parser.parse(source)), (chosen, source)


def test_imports_overrides_and_extensions_are_larks():
    Path("lib").mkdir()
    Path("lib/base.lark").write_text(
        'sum: term (_PLUS term)* -> add\n?term: NUMBER | list{NUMBER}\nlist{x}: "[" x* "]"\n'
        '_PLUS: "+"\nNUMBER: DIGIT+\n%import .digits.DIGIT\n%ignore "!"\n'
    )
    Path("lib/digits.lark").write_text('DIGIT: "0".."9"')
    Path("main.lark").write_text(
        "start: total NAME list{NAME}\n%import .lib.base.sum -> total\n"
        "%import .lib.base (term, list, DIGIT)\n%import common.CNAME -> NAME\n"
        '%extend term: "(" total ")" -> group\n%extend DIGIT: "#"\n'
        '%override NAME: "a".."c"+\n%ignore " "\n'
    )
    source = "1 + (2# + [3 4]) ab [c a]"
    want = lark.Lark.open("main.lark", parser="lalr").parse(source)
    assert ours(bitchart.Grammar.load("main.lark"), source) == described(want)


def test_indentation_and_positions_are_larks():
    class Blocks(Indenter):
        NL_type, INDENT_type, DEDENT_type, tab_len = "_NEWLINE", "_INDENT", "_DEDENT", 4
        OPEN_PAREN_types, CLOSE_PAREN_types = ["LPAR"], ["RPAR"]

    def places(tree):
        keys = ("start_pos", "line", "column")
        return [[getattr(it.meta, key, None) for key in keys] for it in tree.iter_subtrees()]

    path = EXAMPLES / "script.lark"
    source = 'def f(é,\n  b):\n\tif é: # c\n\n        return\n    else:\n     iffy = "s"\nf(1)\n'
    want = lark.Lark.open(path, parser="lalr", postlex=Blocks(), propagate_positions=True).parse(
        source
    )
    _, tree = bitchart.Grammar.load(path, indent="_NEWLINE", tab_size=4).parse(source).best()
    got = tree.to_lark(propagate_positions=True)
    assert (described(got), places(got)) == (described(want), places(want))


@pytest.mark.parametrize(
    "text, source",
    [
        ('start: e\ne: e "-" e | /[a-z]/', "a-b-c"),
        ("start: a | b\na: /x/\nb.2: /x/", "x"),
        ("start: (A | B)+\nA: /ab/\nB.3: /[ab]/", "abab"),
        ('start: NAME "=" | "if" NAME\nNAME: /[a-z]+/', "ifx"),
    ],
)
def test_the_dynamic_lexer_prefers_what_larks_earley_parser_does(text, source):
    grammar = bitchart.Grammar.from_text(text, lexer="dynamic")
    assert grammar.parse(source).best()[1].to_lark() == lark.Lark(text).parse(source)


def test_a_tree_can_be_walked_under_any_grammar():
    source = "größe = 12\nb ="
    text = 'start: pair+\npair: NAME "=" [/[0-9]+/]\nNAME: /[^\\W\\d]+/\n%ignore /\\s+/'
    _, tree = bitchart.Grammar.from_text(text).parse(source).best()
    first, second = tree.children
    name, number = first.children
    assert (first.label, first.text, str(second)) == ("pair", "größe = 12", "(pair b ())")
    assert (name.type, int(number), number.line, number.column) == ("NAME", 12, 1, 9)
    assert source[number.start : number.end] == number.text == "12"
    assert (second.line, source[second.start : second.end]) == (2, "b =")
    assert second.to_list() == ["pair", "b", None] and copy.deepcopy(name).end == 5

    _, tree = bitchart.Grammar.from_text("S -> N 'b' \n N -> 'é'").parse(["é", "b"]).best()
    noun, word = tree.children
    assert (noun.label, noun.children, word.type, word.start) == ("N", ["é"], "b", 1)
    assert tree.to_lark() == lark.Tree("S", [lark.Tree("N", ["é"]), "b"])


def test_errors_and_reasons_have_a_line_and_a_column():
    with pytest.raises(ValueError, match="b is used but not defined") as caught:
        bitchart.Grammar.from_text("start: a\na: /x/ b")
    assert (caught.value.line, caught.value.column) == (2, 8)
    grammar = bitchart.Grammar.load(
        EXAMPLES / "blocks.ebnf", tokens="name,number", ignore=["comment"]
    )
    reason = grammar.parse("let a = 1; # one\nlet = 2;").reason
    assert (reason.line, reason.column, reason.expected) == (2, 5, ["name"])
    assert [bool(it) for it in grammar.parse_all(["let a = b;", b"leta = b;"])] == [True, False]
