"""The examples in the manual."""

import doctest
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("page", ["docs/python.md", "docs/source-text.md", "README.md"])
def test_the_examples_run(page):
    Path("examples").symlink_to(ROOT / "examples")
    Path("calc.lark").symlink_to(ROOT / "examples/grammars/calc.lark")
    # A fence becomes a blank line, which ends an example's output.
    text = re.sub("^```.*", "", (ROOT / page).read_text(), flags=re.MULTILINE)
    examples = doctest.DocTestParser().get_doctest(text, {}, page, page, 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted > 0 and failed == 0
