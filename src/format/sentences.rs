//! The inputs of a parser: sentences, one a line, and FASTA records.
