//! Grammars as text: NLTK's notation and classic BNF.
