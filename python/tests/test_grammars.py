"""Grammars and parses, against NLTK."""

import itertools
import math

import nltk
import numpy as np
import pytest
import scipy.sparse as sp
from reference import product, random

import bitchart
from bitchart import Grammar

TEXT = """
S -> NP VP [1.0]
NP -> 'ada' [0.4] | 'stars' [0.2] | 'lenses' [0.3] | NP PP [0.1]
VP -> 'sees' NP [0.7] | VP PP [0.3]
PP -> 'with' NP [1.0]
"""
WORDS = "ada sees stars with lenses with stars".split()
SPANS = list(itertools.combinations(range(len(WORDS) + 1), 2))


@pytest.mark.filterwarnings("ignore:BottomUpChartParser only works for CFG")
@pytest.mark.parametrize("algorithm", ["auto", "cky", "valiant", "earley", "glr"])
def test_answers_are_nltks(algorithm):
    theirs = nltk.PCFG.fromstring(TEXT)
    parse = Grammar.from_nltk(theirs).parse(iter(WORDS), algorithm=algorithm)
    chart = nltk.BottomUpChartParser(theirs).chart_parse(WORDS)
    trees = list(chart.parses(theirs.start()))
    assert parse.accepted and parse and parse.count() == len(trees) == len(set(parse.trees()))
    assert sorted(tree.to_nltk() for tree in parse.trees()) == sorted(trees)

    log_weight, tree = parse.best()
    (best,) = nltk.ViterbiParser(theirs).parse(WORDS)
    assert math.exp(log_weight) == pytest.approx(best.prob())
    assert nltk.Tree.fromstring(str(tree)) == nltk.Tree.convert(best)

    spans = sorted({e.span() for e in chart.select(lhs=nltk.Nonterminal("S"), is_complete=True)})
    assert parse.spans("S") == spans == [span for span in SPANS if parse.derives("S", *span)]
    assert parse.constituents("S") == [(0, len(WORDS))]


def test_a_rejected_input():
    parse = Grammar.from_text(TEXT).parse(["ada", "sings"])
    assert (parse.accepted, bool(parse), parse.count(), parse.best()) == (False, False, 0, None)
    assert list(parse.trees()) == [] and parse.spans("NP") == [(0, 1)]


def test_counts_are_exact_and_trees_lazy():
    parse = Grammar.from_text("S -> S S | 'a'").parse(["a"] * 101)
    assert parse.count() == math.comb(200, 100) // 101
    assert len(set(itertools.islice(parse.trees(), 5))) == 5
    assert Grammar.from_text("S -> S | 'a'").parse(["a"]).count() == math.inf


def test_trees_of_any_depth_and_of_nothing():
    grammar = Grammar.from_text("S -> S 'a' | ")
    assert grammar.parse([]).best()[1].to_list() == ["S"]
    assert grammar.parse(["a"]).best()[1].to_list() == ["S", ["S"], "a"]
    node, depth = next(grammar.parse(["a"] * 20_000).trees()).to_nltk(), 0
    while len(node):
        node, depth = node[0], depth + 1
    assert depth == 20_000


def test_search():
    grammar = Grammar.from_text("P -> '(' P ')' | '(' ')'")
    assert grammar.search(list("x(())"), "P") == [(1, 5), (2, 4)]
    assert grammar.search(list("(())" * 50), "P", max_span=2)[-1] == (197, 199)


def test_any_name_from_nltk_stays_text():
    names = [" ", "'\"", "a\\", "\\n", "\n\r\0", "->", "|", "#", "<a>", "[0.5]", "é\u2028\x85"]
    rules = [nltk.Production(nltk.Nonterminal(name), [name]) for name in names]
    start = nltk.Nonterminal("%start")
    rules.append(nltk.Production(start, [rule.lhs() for rule in rules]))
    grammar = Grammar.from_nltk(nltk.CFG(start, rules))
    for each in [grammar, Grammar.from_text(grammar.to_text())]:
        (tree,) = each.parse(names).trees()
        assert tree.to_list() == ["%start", *([name, name] for name in names)]


def test_a_tiny_probability_from_nltk():
    start = nltk.Nonterminal("S")
    rules = [nltk.ProbabilisticProduction(start, [t], prob=p) for t, p in [("a", 1e-30), ("b", 1)]]
    log_weight, _ = Grammar.from_nltk(nltk.PCFG(start, rules)).parse(["a"]).best()
    assert log_weight == pytest.approx(math.log(1e-30))


@pytest.mark.parametrize("name", ["g.bcg", "g.pcfg", "g.bnf"])
def test_saving_and_loading(name):
    grammar = Grammar.from_text(TEXT)
    grammar.save(name)
    assert Grammar.load(name).start == "S"
    assert Grammar.load(name).parse(WORDS).best() == grammar.parse(WORDS).best()


@pytest.mark.parametrize("form", ["first", "cnf"])
def test_the_oracle_of_a_reduction_gives_the_product(form):
    a, b, d = random(8, 8, 0.2, 1), random(8, 8, 0.2, 2), 2
    grammar, string = bitchart.reduce(a, sp.csr_array(b), form=form)
    assert string == [f"w{at}" for at in range(1, 3 * d + 7)]
    assert nltk.CFG.fromstring(grammar.to_text()).is_chomsky_normal_form() == (form == "cnf")
    grammar.save("lee.bcg")
    parse = Grammar.load("lee.bcg").parse(string)

    def cell(i, j):
        return parse.derives(f"C_{i // d}_{j // d}", i % d + 1, j % d + 2 + 2 * (d + 2))

    assert np.array_equal([[cell(i, j) for j in range(1, 9)] for i in range(1, 9)], product(a, b))
    assert len(bitchart.reduce(a, b, split="blocks", d=3)[1]) == 15


def test_a_likely_mistake_is_a_warning_at_the_callers_line():
    with pytest.warns(UserWarning, match="Lost") as caught:
        Grammar.from_text("S -> 'a' | Lost")
    assert caught[0].filename == __file__


GRAMMAR = Grammar.from_text(TEXT)
FEATURES = nltk.grammar.FeatureGrammar.fromstring("S[N=1] -> 'a'")


@pytest.mark.parametrize(
    "call, error, words",
    [
        (lambda: Grammar.from_text("S -> 'a'\nS -> 'b"), ValueError, "line 2"),
        (lambda: Grammar.load("missing.cfg"), FileNotFoundError, "missing.cfg"),
        (lambda: Grammar(TEXT), TypeError, "from_text"),
        (lambda: Grammar.from_nltk(TEXT), TypeError, "nltk.CFG"),
        (lambda: Grammar.from_nltk(FEATURES), TypeError, "FeatureGrammar"),
        (lambda: GRAMMAR.save("g.mtx"), ValueError, "g.mtx"),
        (lambda: GRAMMAR.parse("ada sees stars"), TypeError, "split"),
        (lambda: GRAMMAR.parse([1]), TypeError, "int"),
        (lambda: GRAMMAR.parse(WORDS, algorithm="lr"), ValueError, "earley"),
        (lambda: GRAMMAR.parse(WORDS).spans("np"), ValueError, "did you mean NP"),
        (lambda: GRAMMAR.parse(WORDS).derives("S", 0, 99), ValueError, "no span"),
        (lambda: GRAMMAR.parse(WORDS).derives("S", -1, 2), ValueError, "start"),
        (lambda: bitchart.reduce([[1]], [[1]], d=5000), ValueError, "1024"),
    ],
)
def test_bad_arguments(call, error, words):
    with pytest.raises(error, match=words):
        call()


def test_nltk_reads_the_treebank_form_whatever_the_tokens():
    tokens = ["(", "a)b", "New York", '"', "\\", "\u00a0"]
    cfg = nltk.CFG(
        nltk.Nonterminal("S"),
        [nltk.Production(nltk.Nonterminal("S"), [nltk.Nonterminal("W")] * len(tokens))]
        + [nltk.Production(nltk.Nonterminal("W"), [token]) for token in tokens],
    )
    _, tree = bitchart.Grammar.from_nltk(cfg).parse(tokens).best()
    leaves = ["-LRB-", "a-RRB-b", "New-U+0020-York", '"', "\\", "-U+00A0-"]
    want = nltk.Tree("S", [nltk.Tree("W", [leaf]) for leaf in leaves])
    assert nltk.Tree.fromstring(tree.treebank()) == want


def test_a_parse_keeps_to_its_memory():
    grammar = bitchart.Grammar.from_text("S -> S S | 'a'")
    assert grammar.parse(["a"] * 100, memory=2**26).accepted
    with pytest.raises(MemoryError, match=r"free in the budget.*memory=\d+"):
        grammar.parse(["a"] * 60_000, algorithm="cky", memory=2**26)
