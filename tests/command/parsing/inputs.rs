//! Lines, characters, FASTA and pipes.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use super::{examples, parse, parse_with};

const SEARCH: [&str; 3] = ["hairpin.cfg", "--spans", "Hairpin"];

#[test]
fn fasta_reads_the_same_however_it_was_saved() {
    let clean = ">one\nGGCACUUCGGUGCC\n>none\n>two x\nAGGCACUUCGGUGCC\n";
    let utf16 =
        Vec::from_iter(format!("\u{feff}{clean}").encode_utf16().flat_map(u16::to_le_bytes));
    for input in [
        clean.into(),
        clean.replace('\n', "\r\n").into(),
        clean.replace('\n', "\r").into(),
        clean.replace("UUCG", "UU\n\n; a remark\n CG ").trim_end().into(),
        format!("\u{feff}\n{clean}").into(),
        utf16,
    ] {
        assert_eq!(parse(&SEARCH, input).out, "1\t1\t14\n3\t2\t15\n");
    }
}

#[test]
fn a_header_that_lost_its_line_break_is_an_error() {
    let said = parse(&SEARCH, ">one\nGGCACUUCGGUGCC\n>two\nACGU>three\nACGU\n");
    assert_eq!((said.status, &*said.out), (2, "1\t1\t14\n"));
    assert!(said.err.contains("line 4: a `>` inside a sequence"), "{}", said.err);
}

#[test]
fn a_line_may_start_with_a_terminal_that_looks_like_a_header() {
    assert_eq!(parse_with("S -> '>' 'a'", &[], "> a\n> a\n").out, "yes\nyes\n");
}

#[test]
fn the_option_that_mends_a_sequence_is_named() {
    for (input, options) in [
        (">x\nggcacuucggugcc", "--ignore-case"),
        (">x\nGGCACTTCGGTGCC", "--t-is-u"),
        (">x\nGGCACttcgGUGCC", "--ignore-case --t-is-u"),
        ("GGCACUUCGGUGCC", "--chars"),
    ] {
        for arguments in [&SEARCH[..1], &SEARCH] {
            let said = parse(arguments, input);
            assert!(said.err.ends_with(&format!("use {options}\n")), "{}", said.err);
            let mended = parse(&[arguments, &Vec::from_iter(options.split(' '))].concat(), input);
            assert!(["yes\n", "1\t1\t14\n"].contains(&&*mended.out) && mended.err.is_empty());
        }
    }
    assert_eq!(parse(&SEARCH, ">x\nNNGGCACUUCGGUGCC").err, "");
}

#[test]
fn white_space_is_a_character_only_if_the_grammar_has_it() {
    assert_eq!(parse(&["arithmetic.cfg", "--chars", "--count"], "12 + 3 ^ -4").out, "1\n");
    assert_eq!(parse_with("S -> 'é' ' ' 'b'", &["--chars"], "é b\néb\n").out, "yes\nno\n");
}

#[test]
fn only_text_can_be_an_empty_input() {
    assert_eq!(parse_with("S ->", &["--text", "", "--trees", "2"], "").out, "(S)\n\n");
    assert_eq!(parse_with("S ->", &[], "\n \n").out, "");
}

#[test]
fn lines_are_answered_in_order_on_any_number_of_threads() {
    let lengths = || (0..3000).map(|line| 1 + line * 7 % 23);
    let input = String::from_iter(lengths().map(|length| "a ".repeat(length) + "\n"));
    let want = String::from_iter(lengths().map(|length| format!("{}\n", 1u64 << length)));
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(input.as_bytes()).unwrap();
    for threads in ["1", "5"] {
        let options = [file.path().to_str().unwrap(), "--count", "--threads", threads];
        assert_eq!(parse_with("S -> 'a' S | A S |\nA -> 'a'", &options, "").out, want);
    }
}

#[test]
fn answers_too_large_to_hold_back_keep_their_order() {
    let input = ("a".repeat(1100) + "\n").repeat(3);
    let said =
        parse_with("S -> 'a' S | 'a'", &["--chars", "--spans", "S", "--threads", "3"], input);
    let mut lines = said.out.lines();
    for (input, first) in (1..=3).flat_map(|input| (1..=1100).map(move |first| (input, first))) {
        (first..=1100).for_each(|last| {
            assert_eq!(lines.next().unwrap(), format!("{input}\t{first}\t{last}"))
        });
    }
    assert_eq!(lines.next(), None);
}

#[test]
fn a_pipe_gets_each_answer_before_it_sends_more() {
    let mut command = Command::new(env!("CARGO_BIN_EXE_bitchart"));
    command.current_dir(examples()).args(["parse", "english.pcfg"]).stderr(Stdio::null());
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut answers = BufReader::new(child.stdout.take().unwrap()).lines();
    for (line, want) in
        [("x\n", "no"), ("ada sings\n\n", "yes"), ("bo\r\n", "no"), ("bo sees\nada", "yes")]
    {
        child.stdin.as_mut().unwrap().write_all(line.as_bytes()).unwrap();
        assert_eq!(answers.next().unwrap().unwrap(), want);
    }
    assert_eq!(child.wait().unwrap().code(), Some(1));
}
