use super::*;

const PATH: &str = "010/001/000";
const TABLE: &str = "0101/1000/0011";

fn from(format: Format) -> ReadOptions {
    ReadOptions { from: Some(format), ..Default::default() }
}

#[test]
fn edge_lists_are_read_as_they_are_saved() {
    let files = [
        "0 1\n1 2",
        "# a\n% b\n\n  0\t 1 \n# c\n1 2 # d\n",
        "0,1\r\n,\r\n1,2,\r\n",
        "0 | 1\n1 | 2\n",
        "sep=;\nMy graph, 2024\n\nu;v\n\"0\";\"1\"\n1;2\n",
        "My graph\nfrom to\n0 1\n1 2\n",
        "0.0, 1.0\n1e+00, 2.000000000000000000e+00\n",
        "a;b;c\n0;1;0,5\n1;2;-2\n2;2;0,0\n",
        "0 1 0,5\n1 2 3\n2 0 0\n",
        "Target,Type,Source,Weight\n1,Directed,0,1\n2,Directed,1,1\n0,Directed,0,0\n",
        "source,target,time\n0,1,0\n1,2,5\n",
        "source,target,note\n0,1,\n1,2,\n",
        "u,v,seen\n0,1,TRUE\n1,2,true\n2,1,FALSE\n",
        ",source,target\n0,0,1\n1,1,2\n",
        "\"from\" \"to\"\n\"1\" 0 1\n\"2\" 1 2\n",
        "% asym unweighted\n0 1 1 0\n1 2 1 1700000000\n",
        "0 1 {}\n1 2 {}\n",
        "start,end,source,target\n10,20,0,1\n30,40,1,2\n",
        "row,source,target\n7,0,1\n8,1,2\n",
        "edge_id,u,v\n10,0,1\n11,1,2\n",
        "weight,a,b\n5,0,1\n7,1,2\n",
        "# source target time\n0 1 0\n1 2 5\n",
        "# time source target\n100 0 1\n101 1 2\n",
        "# target,source\n1,0\n2,1\n",
        ",,\n,a,b\n,0,1\n,1,2\n",
    ];
    for file in files {
        assert_eq!(cells("m.csv", file), PATH, "{file}");
        // The comment gives the quick reader the room that it needs after the last line.
        assert_eq!(cells("m.txt", format!("{file}\n# the end of the file")), PATH, "{file}");
    }
}

#[test]
fn tables_are_read_as_they_are_saved() {
    let files = [
        "0,1,0,1\n1,0,0,0\n0,0,1,1",
        "0 1 0 1\n\n1 0 0 0\n# c\n0 0 1 1\n",
        "0.0e+00 1.0e+00 -0.0 1.\n1 0 0 0\n0 0 1 1\n",
        "0,0;1,0;0,0;1,0\n1;0;0;0\n;;;\n0;0;1;1\n",
        "Who likes what,,,\na,b,c,d\nFALSE,TRUE,FALSE,TRUE\nTrue,False,0,0\n0,0,\"1\",1\n",
        "0,1,2,3\n0,1,0,1\n1,0,0,0\n0,0,1,1\n",
        ",0,1,2,3\n0,0,1,0,1\n1,1,0,0,0\n2,0,0,1,1\n",
        "\"\",\"V1\",\"V2\",\"V3\",\"V4\"\n\"1\",0,1,0,1\n\"2\",1,0,0,0\n\"3\",0,0,1,1\n",
        "\"a\" \"b\" \"c\" \"d\"\n\"1\" 0 1 0 1\n\"2\" 1 0 0 0\n\"3\" 0 0 1 1\n",
        "a\tb\tc\td\n1\t0\t1\t0\t1\n2\t1\t0\t0\t0\n3\t0\t0\t1\t1\n",
        "New York\t0\t1\t0\t1\nOslo\t1\t0\t0\t0\nSão Paulo\t0\t0\t1\t1\n",
        "who,a,b,c,d\n\"Doe, \"\"J\"\"\",0,1,0,1\n\"#2\",1,0,0,0\nc,0,0,1,1\n",
        "site,2021,2022,2023,2024\n17,0,1,0,1\n4,1,0,0,0\n9,0,0,1,1\n",
        ";;0;1;0;1\n;;1;0;0;0\n;;0;0;1;1\n",
    ];
    for file in files {
        assert_eq!(cells("m.csv", file), TABLE, "{file}");
        assert_eq!(cells("m.txt", format!("{file}\n# the end of the file")), TABLE, "{file}");
    }
    assert_eq!(cells("m.csv", "TRUE,FALSE\nFALSE,FALSE\n"), "10/00");
    assert_eq!(cells("m.csv", ",a,b\nx,0,1\ny,1,1\n"), "01/11");
    assert_eq!(cells("m.csv", "1\n0\n"), "1/0");
}

#[test]
fn a_file_that_could_be_either_is_refused_until_from_says_which() {
    let cases = [
        ("1,1\n0,0\n", "10/01", "11/00"),
        ("0,1,1\n1,0,0\n", "01/00", "011/100"),
        ("a,b,c\n2,0,1\n3,1,0\n", "0000/0000/1000/0000", "01/10"),
        ("0,2,1,5\n1,0,3,0\n", "001/100/000", "0111/1010"),
        (",a,b\n0,0,2\n1,1,0\n", "001/100/000", "01/10"),
    ];
    for (file, edges, table) in cases {
        assert_refused("m.csv", file, "pass `Format::Edges` or `Format::Table`");
        assert_eq!(outcome(read_with("m.csv", file, from(Format::Edges))), edges, "{file}");
        assert_eq!(outcome(read_with("m.csv", file, from(Format::Table))), table, "{file}");
    }
    assert_refused("m.txt", "0 1 0\n1 0 1\n0 1 0\n", "Format::Table");
    assert_eq!(cells("m.txt", "0 1\n"), "01/00");
    assert_eq!(cells("m.edges", "0 1 1\n"), "01/00");
    assert_eq!(cells("m.csv", "from,to\n0,1\n"), "01/00");
}

#[test]
fn no_faulty_line_passes_for_a_title_or_a_header() {
    for cell in ["NA", "", "x", "#DIV/0!", "about 0", "０", "NaN"] {
        for header in ["", "name,a,b,c\n"] {
            let file = format!("{header}ada,{cell},1,0\nbob,1,0,0\ncy,0,0,1\n");
            assert_refused("m.csv", file, &format!("line {}: field 2", 1 + header.lines().count()));
        }
        for file in [format!("{cell},5\n1,2\n3,4\n"), format!("5,{cell}\n1,2\n3,4\n")] {
            match cell {
                // These are names, so the line is one of three edges.
                "x" | "about 0" => assert_eq!(cells("m.csv", file).matches('1').count(), 3),
                _ => assert_refused("m.csv", file, "line 1: "),
            }
        }
    }
    assert_refused("m.csv", "name,a,b,c\nada,,,\nbob,1,0,0\n", "line 2: ");
    assert_refused("m.csv", "name,a,b,c\nada,x,x,x\nbob,1,0,0\n", "line 2: ");
    assert_refused("m.csv", "1;2\n3,4\n5,6\n", "line 1: ");
}

#[test]
fn faults_are_named_with_their_line() {
    let cases = [
        ("# 2 x 2 edge list with ids from 0\n0 1\n1 x\n", "line 3: the id `x` is a name"),
        ("0 5\n-1 2\n", "line 2: the id `-1` is not a whole number"),
        ("0;5\n1.200;2\n", "line 2: the id `1.200` may be rounded or have a thousands separator"),
        ("0,5\n1,200,2\n7,8\n", "line 2: `1,200,2` has 3 fields"),
        ("0 5\n7\n8 9\n", "line 2: an edge needs two ids"),
        ("0 5 1\n7 8\n1 2 3\n", "line 2: as a weight, a value is missing"),
        ("0,5\n#N/A,2\n", "line 2: an id is missing"),
        ("0,5\n\"1,2\n", "line 2: a quote is not closed"),
        ("u\tv\n1\t5\t7\n2\t6\t7\n3\t1\t2\n", "one name too few"),
        ("0,1,0,1\n1,0,1\n0,0,0,0\n", "line 2: this row has 3 values, but the first has 4"),
        (",a,b,c\nx,0,1,\ny,1,0,\n", "line 2: this row has 2 values"),
        (",a,b\nx,0,1\n#2,1,1\ny,1,0\n", "line 3: this could be a comment"),
        (",a,b\nx,0,1\ny,1,0\nTotal,1,1\n# the end\n", "line 4: `Total` may only sum"),
        ("# 2 x 3 edge list with ids from 0\n2 0\n", "line 2: the id `2` lies outside the 2 x 3"),
        (",a,b,c,d\n#x,1,0,0,1\ny,0,1,0,0\n", "line 2: this could be a comment"),
        ("#x,1,0,0,1\ny,0,1,0,0\n", "this could be a comment"),
        ("id,a,b\n10,5,6\n11,6,7\n", "may number the edges"),
        ("2,0,1,0\n3,1,0,0\n0,0,1,1\n", "`Format::Table`"),
        ("# 2 x 2 table\n0 1\n", "the table is 1 x 2"),
        ("\n", "the file is empty"),
    ];
    for (file, message) in cases {
        assert_refused("m.csv", file, message);
    }
}

#[test]
fn a_table_of_counts_keeps_its_shape() {
    let cases = [
        ("2,0,1,0\n3,1,0,0\n0,0,1,1\n", "1010/1100/0011"),
        ("id,a,b,c\n7,2,0,1\n9,0,3,0\n", "101/010"),
        ("name,10,20,30\nada,2,0,1\nbob,0,3,0\n", "101/010"),
    ];
    for (file, table) in cases {
        assert_eq!(outcome(read_with("m.csv", file, from(Format::Table))), table, "{file}");
    }
}

#[test]
fn a_total_is_found_however_wide_the_table() {
    let names: String = (0..40).map(|column| format!(",c{column}")).collect();
    assert_refused(
        "m.csv",
        format!("{names},Total\na{},40\n", ",1".repeat(40)),
        "line 1: `Total` may only sum",
    );
}

#[test]
fn the_options_change_an_edge_list() {
    let read = |file, options| outcome(read_with("m.edges", file, options));
    let one_based = ReadOptions { one_based: true, ..Default::default() };
    assert_eq!(read("1 2\n2 3\n# the end\n", one_based.clone()), PATH);
    assert!(read("1 2\n0 3\n# the end\n", one_based.clone()).contains("line 2: an id is 0"));
    assert_eq!(read("# 1 x 2 edge list with ids from 0\n0 1\n", one_based.clone()), "01");
    let undirected = ReadOptions { undirected: true, ..Default::default() };
    assert_eq!(read("0 2\n1 1\n", undirected), "001/010/100");
    assert_eq!(read("0 1 0\n1 2 0\n", structural()), PATH);
    assert_eq!(read("0 1 {'weight': 0}\n1 2 {'a': 1, 'b': 2}\n", structural()), PATH);
}

#[test]
fn only_an_edge_list_without_a_stated_shape_grows() {
    let grows = |file: &'static str| {
        let source = Source::from_reader(Path::new("m.csv"), file.as_bytes()).unwrap();
        decode(source, &ReadOptions::default(), &ReadBudget::unlimited(), &Listener::default())
            .unwrap()
            .1
            .grows
    };
    assert!(grows("0,2\n") && grows("source,target\n") && grows("# no edges\n"));
    assert!(!grows("# 3 x 3 edge list with ids from 0\n0,2\n") && !grows("0,1,0,1\n"));
}

#[test]
fn lines_past_the_sample_keep_their_numbers() {
    let file = "# c\n\nu,v\n".to_owned() + &"10,20\n".repeat(200_000) + "-1,1\n";
    assert_refused("m.csv", file, "line 200004: the id `-1`");
}
