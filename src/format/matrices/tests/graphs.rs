//! Graphs by name, and files that say what they are.

use std::sync::{Arc, Mutex};

use super::*;
use crate::matrix::names::{NameKind, Names};

/// A graph as its edges (`a>b c>d`), its shape and its warnings, or else the error that refuses it.
fn understood(name: &str, text: &str, options: ReadOptions) -> String {
    let source = Source::from_reader(Path::new(name), Cursor::new(text.as_bytes().to_vec()));
    described(source.unwrap(), &options)
}

fn described(source: Source, options: &ReadOptions) -> String {
    let warnings = Arc::new(Mutex::new(String::new()));
    let heard = Arc::clone(&warnings);
    let listener = Listener::new(move |it| *heard.lock().unwrap() += &format!(" ! {it}"));
    let stream = match decode(source, options, &ReadBudget::unlimited(), &listener) {
        Ok((_, stream)) => stream,
        Err(error) => return error.to_string(),
    };
    let Labels { rows, cols } = stream.labels.clone();
    let matrix = stream.into_matrix().unwrap();
    let name = |names: &Option<Names>, at| names.as_ref().unwrap().get(at).unwrap().into_owned();
    let edges = Vec::from_iter(
        matrix.cells().map(|(i, j)| format!("{}>{}", name(&rows, i), name(&cols, j))),
    );
    format!(
        "{} in {}x{}{}",
        edges.join(" "),
        matrix.rows(),
        matrix.cols(),
        warnings.lock().unwrap()
    )
}

fn plainly(name: &str, text: &str) -> String {
    understood(name, text, ReadOptions::default())
}

#[test]
fn lists_of_names_are_read_as_they_are_saved() {
    for file in [
        "a b\nb c",
        "# c\na\tb\n\nb\tc\n",
        "source,target\r\na,b\r\nb,c\r\n",
        "My graph\nFrom;To\n\"a\";\"b\"\nb;c\n",
        "Target,Source,Weight\nb,a,2\nc,b,1\na,c,0\n",
        "who,whom,count\na,b,1\nb,c,1\n",
        "a b 0,5\nb c 1\n",
        "a b {'weight': 2, 'x': [1, 2]}\nb c {}\nc a {'weight': np.float64(0.0)}\n",
        "time,i,j\n10,a,b\n20,b,c\n",
        "head\trelation\ttail\na\tknows\tb\nb\tknows\tc\n",
        "id,gene1,gene2\n1,a,b\n2,b,c\n",
        ",source,target\n0,a,b\n1,b,c\n",
    ] {
        assert_eq!(plainly("g.csv", file), "a>b b>c in 3x3", "{file}");
    }
    let names = "Apollo 11,Route # 5\nRoute # 5,\"a \"\"b\"\",\nc\"\n";
    assert_eq!(plainly("g.csv", names), "Apollo 11>Route # 5 Route # 5>a \"b\",\nc in 3x3");
    assert_eq!(
        plainly("g", "10.0.0.1 10.0.0.2\n10.0.0.2 ::1\n"),
        "10.0.0.1>10.0.0.2 10.0.0.2>::1 in 3x3"
    );
    assert_eq!(plainly("g", "9 4294967295\n9 9\n"), "9>9 9>4294967295 in 2x2");
    assert!(plainly("g.csv", "a,\"b\nc\"\nd,\nd,a\n").contains("line 3: an edge needs two ids"));
}

#[test]
fn each_guess_is_told_with_the_option_that_changes_it() {
    for (file, edges, warning) in [
        ("protein1 protein2\na b\nb c\n", "a>b b>c in", "ReadOptions::no_header"),
        ("x y\na b\nb c\n", "a>b b>c x>y in", "ReadOptions::skip(1)"),
        ("# n m\n4 3\n0 1\n1 2\n2 3\n", "0>1 1>2 2>3 4>3 in", "ReadOptions::skip(2)"),
        ("when,who,whom\n5,1,2\n6,2,3\n", "5>1 6>2 in", "ReadOptions::columns"),
        (
            "900 1 2\n900 2 3\n920 1 3\n940 1 2\n",
            "900>1 900>2 920>1 940>1 in",
            "ReadOptions::columns",
        ),
        ("a knows b\nb knows c\nc likes a\n", "a>b b>c c>a in", "ReadOptions::columns"),
        ("5 1 0\n1 2 1\n", "1>2 in", "ReadOptions::structural"),
        ("0 1 2\n1 2 3\n2 3 4\n3 4 1\n4 0 1\n", "0>1 1>2 2>3 3>4 4>0 in", "Format::Adjacency"),
        ("1 2\n2 3\n3 x\n", "1>2 2>3 3>x in", "line 3: the id `x` is no number"),
        ("from,to\nDE,NA\n", "DE>NA in", "may mark a missing value"),
        ("from,to\na,b\n#c,d\n", "a>b in", "`#c,d` was taken for a comment"),
        ("from to\na b\n#c d\n", "a>b in", "`#c d` was taken for a comment"),
        ("from,to\na,b\nfrom,to\n", "a>b in", "repeats the header"),
        (",b,c,All\na,1,0,1\nb,0,1,1\nAll,1,0,1\n", "a>b b>c in 2x2", "were left out as sums"),
        (",b,All\na,1,0\nAll,0,1\n", "a>b All>All in", "was taken for data"),
    ] {
        let said = plainly("g.txt", file);
        assert!(said.starts_with(edges) && said.contains(warning), "{file}gave: {said}");
    }
    let default = ReadOptions::default;
    let columns =
        |i: &str, j: &str| ReadOptions { columns: Some([i.into(), j.into()]), ..default() };
    assert_eq!(
        understood("g", "p1 p2\na b\n", ReadOptions { no_header: true, ..default() }),
        "a>b p1>p2 in 4x4"
    );
    assert_eq!(
        understood("g", "4 2\n0 1\n1 2\n", ReadOptions { skip: 1, ..default() }),
        "0>1 1>2 in 3x3"
    );
    assert_eq!(understood("g", "when,who,whom\n0,1,2\n", columns("Whom", "2")), "2>1 in 3x3");
    assert!(understood("g", "u,v\n3,4\n", columns("u", "w")).contains("no column `w`"));
    assert!(plainly("g", "3\n0 1\n1 2\n").contains("line 1: `3` is unlike the lines below it"));
}

#[test]
fn a_name_may_come_late() {
    let lines =
        |last: &str| String::from_iter((0..150_000).map(|at| format!("{} {}\n", at % 3 + 5, last)));
    let said = plainly("g", &(lines("7") + "7 x\n" + &lines("-1")));
    assert!(said.starts_with("5>7 5>-1 6>7 6>-1 7>7 7>-1 7>x in 5x5 ! g: line 150001"), "{said}");

    // A pipe cannot be read again for the zeros that were dropped, but a file can.
    let padded = lines("07") + "7 x\n";
    let folder = tempfile::tempdir().unwrap();
    assert!(plainly("g", &padded).ends_with("were read as numbers; pass ReadOptions::names"));
    let path = folder.path().join("g");
    std::fs::write(&path, padded).unwrap();
    let said = described(Source::open(&path).unwrap(), &ReadOptions::default());
    assert!(
        said.starts_with("5>07 6>07 7>07 7>x in 5x5 ! ") && said.matches('!').count() == 1,
        "{said}"
    );
}

#[test]
fn what_a_file_says_of_its_format_is_followed() {
    const PATH: &str = "1>2 2>1 2>3 3>2 in 4x4";
    for (name, file, want) in [
        ("out.g", "% sym unweighted\n% 2 4 4\n1 2 \n2 3 \n", PATH),
        ("out.g", "% bip unweighted\n% 2 3 2\n1 1\n2 1\n", "1>1 2>1 in 3x2"),
        ("out.g", "% asym positive\n% 1 2 2\n1 3 5 1700000000\n", "1>3 in 3x3"),
        ("g.txt", "# Undirected graph: g\n# FromNodeId\tToNodeId\n1\t2\n2\t3\n", PATH),
        ("g.csv", "Source,Target,Type\n1,2,Undirected\n2,3,Directed\n", "1>2 2>1 2>3 in 4x4"),
        ("g.graph", "% c\n4 2\n2\n1 3\n2\n\n", PATH),
        ("g.txt", "4 2 11 2\n9 9 2 5\n1 1 1 5 3 7\n0 0 2 7\n1 1\n", PATH),
        ("g.graph", "3 3\n2 3\n1 3\n1 2\n", "1>2 1>3 2>1 2>3 3>1 3>2 in 3x3"),
        ("g.graph", "3 3\n2 3\n", "2>3 3>3 in 4x4"),
        ("g", "c x\np edge 4 2\nn 1 7\ne 1 2\ne 2 3\n", PATH),
        ("g.gr", "p tw 4 2\n1 2\n2 3\n", PATH),
        ("g.gr", "p sp 2 1\na 2 1 0\n", "2>1 in 2x2"),
        (
            "g",
            "*vertices 4\n*Arcs :1 \"x\"\n1 2 1 c Red\n1 4 0\n*Edges\n2 3\n*Arcslist\n2 1\n",
            PATH,
        ),
        (
            "g",
            "*Network n\n*Vertices 2\n2 b 0.1\n1 \"a 1\" 0.5\n*Matrix\n0 1\n0 0\n*Partition p\n*Vertices 2\n1\n2\n",
            "a 1>b in 2x2",
        ),
        ("g", "*Vertices 3 1\n*Matrix\n0 1\n", "1>3 3>1 in 3x3"),
        ("g.adjlist", "# c\n1 2\n2 1 3\n3 2\n0\n", PATH),
        ("g.txt", "a: b, c\nb:\n", "a>b a>c in 3x3"),
    ] {
        assert_eq!(plainly(name, file), want, "{file}");
    }
    let directed =
        ReadOptions { directed: true, from: Some(Format::Table), ..ReadOptions::default() };
    for file in ["% sym\n% 1 2 2\n1 2\n", "p edge 2 1\ne 1 2\n", "*Vertices 2\n*Edges\n1 2\n"] {
        assert_eq!(understood("g", file, directed.clone()), "1>2 in 2x2", "{file}");
    }
    let mtx = "%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2\n";
    let options = ReadOptions { from: Some(Format::Edges), skip: 1, ..ReadOptions::default() };
    assert_eq!(outcome(read_with("m", mtx, options)), "01/00");
}

#[test]
fn faults_in_graph_files_are_named() {
    for (name, file, message) in [
        ("g.graph", "5 4\n2\n1 3\n2 4\n", "cut short after 3 of 5 vertices"),
        ("g.graph", "3 2\n2\n1 3\n2 1 9\n", "line 4: there is no vertex 9"),
        ("g", "p edge 2 1\ne 0 1\n", "line 2: there is no vertex 0"),
        ("g", "p cnf 2 1\n1 -2 0\n", "a SAT solver"),
        ("g", "p edge 9999999999 1\n", "more rows or columns than the limit"),
        ("g", "*Vertices 2\n*Matrix\n0 1\n", "ends after 1 of its 2 rows"),
        ("g", "*Vertices 2\n*Loops\n", "line 2: `Loops` is no section"),
        ("g", "<?xml version='1.0'?>\n<gexf>\n", "this is GEXF"),
        ("g", "Creator \"x\"\ngraph\n[\n", "this is GML"),
        ("g", "digraph g {\n a -> b\n}\n", "DOT"),
        ("g", "title\n 3 1 1 1\nRUA 2 2 1 0\n(16I5) (16I5)\n", "Rutherford-Boeing"),
    ] {
        assert_refused(name, file, message);
    }
}

#[test]
fn any_names_read_back_as_themselves() {
    const PARTS: [&str; 32] = [
        "a",
        "é",
        "1",
        "0",
        " ",
        ",",
        ";",
        "|",
        "\t",
        "\n",
        "\"",
        "'",
        "=",
        "-",
        "+",
        "@",
        "#",
        "%",
        "{}",
        "->",
        "NA",
        "All",
        "Total",
        "source",
        "target",
        "TRUE",
        ".",
        ":",
        "*Vertices",
        "<",
        "\u{a0}",
        "u",
    ];
    let mut rng = fastrand::Rng::with_seed(1);
    let folder = tempfile::tempdir().unwrap();
    for round in 0..400 {
        let mut name =
            || String::from_iter((0..rng.usize(1..4)).map(|_| PARTS[rng.usize(..PARTS.len())]));
        let names = Names::from_iter(std::collections::BTreeSet::from_iter(
            (0..1 + round % 5).map(|_| name()),
        ));
        let matrix = Matrix::from_fn(names.len(), names.len(), |i, j| {
            i + j == 0 || (i * 3 + j + round) % 3 == 0
        });
        let pairs = |matrix: &Matrix, Labels { rows, cols }: &Labels| {
            let name = |names: &Option<Names>, at| {
                names.as_ref().and_then(|it| it.get(at)).map(String::from)
            };
            std::collections::BTreeSet::from_iter(
                matrix.cells().map(|(i, j)| (name(rows, i), name(cols, j))),
            )
        };
        let labels = Labels::square(names);
        for (file, format) in [
            ("g.csv", Format::Edges),
            ("g.tsv", Format::Edges),
            ("g.csv", Format::Table),
            ("g.tsv", Format::Table),
            ("g.bcm", Format::Bcm),
        ] {
            let path = folder.path().join(file);
            let mut writer = Writer::create(&path, Some(format), matrix.shape(), &labels).unwrap();
            writer.copy(matrix.clone().into()).unwrap();
            writer.finish().unwrap();
            let text = String::from_utf8_lossy(&std::fs::read(&path).unwrap()).into_owned();
            let options = ReadOptions { names: true, ..ReadOptions::default() };
            let back = read(&path, &options, &Listener::default())
                .unwrap_or_else(|it| panic!("{it}\n{text}"));
            assert_eq!(pairs(&back.matrix, &back.labels), pairs(&matrix, &labels), "{text}");
            assert!(back.labels.kind() >= Some(NameKind::Shown));
            assert!(
                format == Format::Bcm
                    || !text
                        .lines()
                        .any(|line| line.starts_with(['=', '@', '+']) && !text.contains('"')),
                "{text}"
            );
        }
    }
}

#[test]
fn no_line_of_names_is_dropped_or_garbled_in_silence() {
    for (file, want) in [
        ("ann bob\nbob cy\ncy dee 2\n", "has 3 fields, but the first edge has 2"),
        ("source,target\nann,bob\nbob,cy\ncy,dee,2\n", "has 3 fields"),
        ("ann bob\nbob cy\ncy dee\ndee New York\n", "has 3 fields"),
        ("ann bob\nbob cy 2\ncy ann 2\n", "above line 2 were taken for a title"),
        ("(1, 2)\n(2, 3)\n", "the id `(1` has punctuation"),
        ("1 2;\n2 3;\n", "the id `2;` has punctuation"),
        ("3 2\nann bob\nbob cy\n", "may count the vertices"),
        ("1600000000000,1,2\n1600000000001,2,3\n", "were taken for the ids"),
    ] {
        let got = plainly("g.txt", file);
        assert!(got.contains(want), "{file}: {got}");
    }
}
