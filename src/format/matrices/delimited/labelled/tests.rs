use std::io::Cursor;
use std::path::Path;

use super::*;

/// Each edge as `source>target:label/index`, and the warnings.
fn read_with(text: &str, options: &ReadOptions) -> Result<(String, Vec<String>)> {
    let source = Source::from_reader(Path::new("g"), Cursor::new(text.to_owned()))?;
    let mut report = ReadReport::new(false);
    let graph = read(source, options, &ReadBudget::unlimited(), &mut report)?;
    let name = |id: u32| graph.names.rows.as_ref().unwrap().get(id as usize).unwrap();
    let edge = |edge: &Edge| {
        let label = &graph.labels.all()[edge.label as usize];
        let index = label.index.as_ref().map(|it| format!("/{it}")).unwrap_or_default();
        format!("{}>{}:{}{index}", name(edge.source), name(edge.target), label.name)
    };
    let edges = Vec::from_iter(graph.edges.iter().map(edge)).join(" ");
    Ok((edges, report.warnings.iter().map(ToString::to_string).collect()))
}

#[track_caller]
fn assert_reads(text: &str, want: &str, warning: Option<&str>) {
    let (edges, warnings) = read_with(text, &ReadOptions::default()).unwrap();
    assert_eq!(edges, want, "{text:?}");
    assert_eq!(warnings.len(), usize::from(warning.is_some()), "{text:?}: {warnings:?}");
    assert!(warnings.iter().all(|it| it.contains(warning.unwrap())), "{warnings:?}");
}

#[test]
fn numbered_edges_are_read_however_they_were_saved() {
    for text in [
        "0 1 a\n1 12 f_i 7\n12 0 a\n",
        "0\t1\ta\n1\t12\tf_i\t7\n12\t0\ta",
        "\u{feff}# made by hand\r\n0  1  a \r\n\r\n1 12 f_i 7 # a call\r\n12 0 a\r\n",
        "0 1\ta\n1 12\tf_i 7\n12 0\ta\n",
        "source,target,label,index\n0,1,a,\n1,12,f_i,7\n12,0,a,\n",
        "Calls of 2024;;;\n\nfrom;to;type;site\n0;1;a;\n1;12;f_i;7\n12;0;a;\n;;;\n",
        ",source,target,label,index\n0,0,1,a,\n1,1,12,f_i,7.0\n2,12,0,a,NaN\n",
        "label,index,dst,src\n\"a\",,1,0\n\"f_i\",7,12,1\nlabel,index,dst,src\n\"a\",,0,12\n",
        "index,label,target,source\n,a,1,0\n7,f_i,12,1\n,a,0,12\n",
        ",0,1,a\n,1,12,f_i,7\n,12,0,a\n",
        "00 1 a\n1.0 012 f_i 7\n12 0 a\n",
    ] {
        assert_reads(text, "0>1:a 1>12:f_i/7 12>0:a", None);
    }
    assert_reads(
        "0 1 {'label': 'a'}\n1 2 {'weight': 2, 'label': \"it's\"}\n",
        "0>1:a 1>2:it's",
        None,
    );
    assert_reads("source,target,label,weight\n0,1,a,0.5\n", "0>1:a", None);
    assert_reads("0 knows 1\n1 likes 2\n", "0>1:knows 1>2:likes", Some("columns 1 and 3"));
    assert_reads("source\ttarget\tlabel\n", "", None);
}

#[test]
fn a_first_line_of_names_is_an_edge_unless_it_names_columns() {
    assert_reads("ann bob knows\nbob cy knows\n", "ann>bob:knows bob>cy:knows", None);
    assert_reads("v1 v2 call_i 7\nv2 v3 a\n", "v1>v2:call_i/7 v2>v3:a", None);
    assert_reads("start end a\nend x a\n", "start>end:a end>x:a", None);
    assert_reads("a b a\n", "a>b:a", None);
    assert_reads("subject,predicate,object\nann,+,\"cy, jr\"\n", "ann>cy, jr:+", None);
    assert_reads("parent child kind\nann bob son\n", "ann>bob:son", Some("taken for a header"));
    assert_reads(
        "root 1 a\n1 2 a\n2 007 b\n",
        "root>1:a 1>2:a 2>007:b",
        Some("line 1: the id `root`"),
    );
}

#[test]
fn a_name_far_down_makes_names_of_all_the_ids() {
    let numbers = String::from_iter((0..60_000).map(|id| format!("{id} {} a\n", id + 1)));
    let (edges, warnings) =
        read_with(&format!("007 7 b\n{numbers}x 0 b\n"), &ReadOptions::default()).unwrap();
    assert!(edges.starts_with("007>7:b 0>1:a 1>2:a") && edges.ends_with("59999>60000:a x>0:b"));
    assert!(warnings[0].starts_with("line 60002: the id `x`"), "{warnings:?}");
}

#[test]
fn the_options_are_those_of_any_edge_list() {
    let edges = |text, options| read_with(text, &options).unwrap().0;
    let plain = ReadOptions::default;
    assert_eq!(edges("1 2 a\n", ReadOptions { undirected: true, ..plain() }), "1>2:a 2>1:a");
    assert_eq!(edges("1 2 a\n", ReadOptions { one_based: true, ..plain() }), "1>2:a");
    assert_eq!(edges("07 7 a\n", ReadOptions { names: true, ..plain() }), "07>7:a");
    assert_eq!(edges("3 1\n1 2 a\n", ReadOptions { skip: 1, ..plain() }), "1>2:a");
    assert_eq!(edges("from to x\n", ReadOptions { no_header: true, ..plain() }), "from>to:x");
    let columns = Some(["1".into(), "3".into()]);
    assert_eq!(edges("ann knows bob\n", ReadOptions { columns, ..plain() }), "ann>bob:knows");
}

#[test]
fn a_fault_names_its_line() {
    for (text, want) in [
        ("0 1 a\n1 2\n", "line 2: an edge needs two ids and a label, not `1 2`"),
        ("0 1\n1 2\n", "line 1: an edge needs two ids and a label"),
        ("3 2\n0 1 a\n1 2 a\n", "line 1: an edge needs two ids and a label"),
        ("0,1,a\n,2,a\n", "line 2: an edge needs two ids and a label"),
        ("0 1 a\n1 2 a 7 8\n", "line 2: `1 2 a 7 8` has 5 fields"),
        ("", "the file is empty"),
        ("S -> 'a' S | 'b'\n", "this is a grammar, not a graph"),
        (
            "%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 3\n",
            "this is mtx, whose edges",
        ),
    ] {
        let error = read_with(text, &ReadOptions::default()).unwrap_err().to_string();
        assert!(error.starts_with(want), "{text:?}: {error}");
    }
    let one_based = ReadOptions { one_based: true, ..ReadOptions::default() };
    let error = read_with("1 2 a\n2 0 a\n3 1 a\n4 1 a\n", &one_based).unwrap_err();
    assert!(error.to_string().starts_with("line 2: an id is 0"), "{error}");
}
