use crate::shell::Shell;

const AWKWARD: &str = r#"%start A
S -> "it's" '"' '\' '#' '|' '語' $"'\"" [0.0000001]
A -> S <PRP$> [0.75]
<PRP$> -> [1]
"#;

#[test]
fn text_survives_every_format() {
    let shell = Shell::new();
    shell.write("g.cfg", AWKWARD);
    shell.run("bitchart compile g.cfg -o g.bcg");
    for name in ["h.bcg", "h.pcfg", "h.bnf", "h.CFG.gz", "h.bnf.zst"] {
        shell.run(&format!("bitchart convert g.bcg -o {name}"));
        assert_eq!(shell.run(&format!("cat {name} | bitchart convert - -o -")), AWKWARD, "{name}");
    }
    assert_eq!(shell.run("bitchart compile - -o - < g.cfg | bitchart convert - -o -"), AWKWARD);
}

#[test]
fn content_counts_for_more_than_the_extension() {
    let shell = Shell::new();
    shell.write("text.bcg", b"S -> 'caf\xe9'\r\n");
    shell.run("bitchart compile text.bcg -o g.bcg && mv g.bcg binary.cfg");
    assert_eq!(shell.run("bitchart parse binary.cfg --text café"), "yes\n");
}

#[test]
fn useless_symbols_get_a_warning_and_bad_syntax_an_error() {
    let shell = Shell::new();
    shell.write("g.cfg", "S -> 'a' | sings");
    let output = shell.output("bitchart compile g.cfg -o g.bcg");
    assert_eq!(output.stderr, b"warning: g.cfg: 1 undefined symbol: sings\n");
    let compiled = shell.read("g.bcg").unwrap();
    shell.write("g.cfg", "S -> NP\nNP -> 'ada");
    shell.fails("bitchart compile g.cfg -o g.bcg", "g.cfg: line 2, column 7: expected a closing '");
    assert_eq!(shell.read("g.bcg"), Some(compiled));
    shell.fails("bitchart compile g.bcg -o g.cfg", "use convert");
    shell.fails("bitchart convert g.bcg -o g.pdf", ".bnf");
}

#[test]
fn a_spoiled_file_says_how() {
    let shell = Shell::new();
    shell.run("echo \"S -> 'a'\" | bitchart compile - -o g.bcg");
    let good = shell.read("g.bcg").unwrap();
    let changed = |at: usize| [&good[..at], &[good[at] ^ 2], &good[at + 1..]].concat();
    let mut newer = changed(8);
    let checksum = crc32fast::hash(&newer[..60]);
    newer[60..64].copy_from_slice(&checksum.to_le_bytes());
    for (bytes, cause) in [
        (changed(0), "damaged"),
        (changed(70), "damaged"),
        (good[..2].to_vec(), "cut short"),
        (good[..200].to_vec(), "cut short"),
        (Vec::new(), "empty"),
        (newer, "newer bitchart"),
    ] {
        shell.write("bad.bcg", bytes);
        shell.fails("bitchart info bad.bcg", cause);
    }
}

#[test]
fn cnf_is_a_conversion() {
    let shell = Shell::new();
    shell.write("g.cfg", "S -> 'a' S 'b' |");
    let want =
        "%start S0\nS0 ->\nS0 -> X1 T2\nX1 -> T3 S\nX1 -> 'a'\nT2 -> 'b'\nT3 -> 'a'\nS -> X1 T2\n";
    assert_eq!(shell.run("bitchart convert g.cfg --cnf -o -"), want);
}

#[test]
fn info_gives_the_papers_size() {
    let shell = Shell::new();
    shell.write("g.cfg", "S -> 'a' S 'b' |");
    let want = r#"{"kind":"grammar","start":"S","terminals":2,"nonterminals":1,"rules":2,"size":5,"weighted":false,"reduction":null}"#;
    assert_eq!(shell.run("bitchart info g.cfg --json").trim_end(), want);
}
