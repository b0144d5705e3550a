import itertools
import math
import multiprocessing

import pytest

import bitchart

HAIRPIN = bitchart.Grammar.from_text("H -> 'G' H 'C' | 'A' 'U'")
BRACKETS = "S -> S S [0.5] | 'a' [0.5]"


def test_many_inputs_come_back_in_order():
    grammar = bitchart.Grammar.from_text(BRACKETS)
    lengths = [n * 7 % 23 for n in range(3000)]
    parses = grammar.parse_all((["a"] * n for n in lengths), count=True, best=True, threads=3)
    for n, parse in zip(lengths, parses, strict=True):
        assert parse.count() == (n and math.comb(2 * n - 2, n - 1) // n)
        assert n == 0 or parse.best()[0] == pytest.approx((2 * n - 1) * math.log(0.5))


@pytest.mark.parametrize("question", ["count", "best", "trees"])
def test_naming_a_question_ahead_changes_no_answer(question):
    grammar = bitchart.Grammar.from_text("S -> S 'a' [0.5] | 'a' [0.5]")
    tokens = ["a"] * 5000
    tree = str(next(grammar.parse(tokens).trees()))
    ahead = {question: True}
    for parse in [grammar.parse(tokens, **ahead), *grammar.parse_all([tokens], **ahead)]:
        assert parse.count() == 1
        assert parse.best()[0] == pytest.approx(5000 * math.log(0.5))
        assert str(next(parse.trees())) == tree


def test_inputs_are_taken_as_they_are_needed():
    parses = HAIRPIN.parse_all(itertools.cycle([["A", "U"], ["A"]]))
    assert [parse.accepted for parse in itertools.islice(parses, 3)] == [True, False, True]


def test_the_parses_before_a_fault_are_given_and_still_answer(tmp_path):
    grammar = bitchart.Grammar.from_text("S -> S 'a' | 'a'")
    (tmp_path / "in.txt").write_text("aa\n" + "a" * 10**7)
    inputs = list(grammar.read_inputs(tmp_path / "in.txt", chars=True))
    parses = grammar.parse_all(inputs, algorithm="cky")
    first = next(parses)
    with pytest.raises(MemoryError, match='try algorithm="earley", or max_span'):
        next(parses)
    assert first.count() == 1

    (tmp_path / "in.fa").write_text(">one\nAU\n>two\nAU>three\n")
    parses = HAIRPIN.parse_all(HAIRPIN.read_inputs(tmp_path / "in.fa"))
    assert next(parses).input.name == "one"
    with pytest.raises(ValueError, match="in.fa: line 4"):
        next(parses)


def _count_long_inputs():
    grammar = bitchart.Grammar.from_text(BRACKETS)
    return sum(p.accepted for p in grammar.parse_all([["a"] * 1500] * 4, algorithm="valiant"))


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_many_inputs_in_a_forked_child():
    assert _count_long_inputs() == 4
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(_count_long_inputs).get(60) == 4


def test_fasta_is_searched_with_folding(tmp_path):
    (tmp_path / "in.fa").write_text(">one first\nxga\ntc\n>two\n" + "at" * 40000)
    one, two = HAIRPIN.read_inputs(tmp_path / "in.fa")
    assert (one.name, one.line, one.text, two.number, two.line) == ("one", 1, "xgatc", 2, 4)
    with pytest.warns(UserWarning, match="use ignore_case=True t_is_u=True"):
        assert HAIRPIN.search(one, "H") == []
    folding = {"ignore_case": True, "t_is_u": True}
    assert HAIRPIN.search(one, "H", **folding) == [(1, 5), (2, 4)]
    assert HAIRPIN.search(list("xgatc"), "H", algorithm="cky", **folding) == [(1, 5), (2, 4)]
    spans = HAIRPIN.iter_search(two, "H", max_span=9, **folding)
    assert list(spans) == [(n, n + 2) for n in range(0, 80000, 2)]
    assert next(HAIRPIN.iter_search(two, "H", max_span=9, **folding)) == (0, 2)
    with pytest.raises(ValueError, match="did you mean H"):
        HAIRPIN.iter_search(one, "h")


def test_a_no_has_a_reason():
    assert HAIRPIN.parse(["A", "U"]).reason is None
    reason = HAIRPIN.parse(["G", "a"]).reason
    assert (reason.position, reason.found, reason.expected) == (1, "a", ["A", "G"])
    assert (reason.could_end, reason.unknown) == (False, ["a"])
    assert str(reason).startswith('token 2: found "a"') and "ignore_case=True" in str(reason)
    assert HAIRPIN.prefixes(list("AUU")) == ["viable", "sentence", "dead"]


def test_a_parse_says_which_parser_ran_and_draws_itself():
    parse = HAIRPIN.parse(["A", "U"], algorithm="valiant")
    assert parse.choice == bitchart.Choice("valiant", "it was asked for")
    assert parse.to_graphviz().startswith("digraph forest {")
    assert parse.best()[1].drawing() == "H\n├─ A\n└─ U"


def test_statistics_and_the_normal_form():
    assert HAIRPIN.statistics == bitchart.Statistics(4, 1, 2, 7, False)
    normal = HAIRPIN.to_cnf()
    assert normal.parse(list("GAUC")) and not normal.parse(list("GAU"))
    assert all(len(line.split()) <= 4 for line in normal.to_text().splitlines())
    with pytest.warns(UserWarning, match="no weights"):
        bitchart.Grammar.from_text(BRACKETS).to_cnf()
