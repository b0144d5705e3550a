"""NLTK's grammars, as text. NLTK's own `str` loses quotes and odd names, so it will not do."""

import re
from typing import Any

_SPECIAL = re.compile(r'[\\">\x00-\x1f]')


def to_text(grammar: Any) -> str:
    import nltk

    if not isinstance(grammar, nltk.CFG) or isinstance(grammar, nltk.grammar.FeatureGrammar):
        raise TypeError(f"expected an nltk.CFG or nltk.PCFG, not {type(grammar).__name__}")

    def spell(symbol: Any) -> str:
        is_nonterminal = isinstance(symbol, nltk.Nonterminal)
        text = symbol.symbol() if is_nonterminal else symbol
        if not isinstance(text, str):
            raise TypeError(f"the symbol {text!r} is not a str")
        text = _SPECIAL.sub(lambda match: f"\\u{{{ord(match[0]):x}}}", text)
        return f"$<{text}>" if is_nonterminal else f'$"{text}"'

    def line(rule: Any) -> str:
        weight = [f"[{float(rule.prob())!r}]"] if hasattr(rule, "prob") else []
        return " ".join([spell(rule.lhs()), "->", *map(spell, rule.rhs()), *weight])

    return "\n".join([f"%start {spell(grammar.start())}", *map(line, grammar.productions())])
