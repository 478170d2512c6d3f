//! Edge lists, and the tables that could pass for one.

use crate::{assert_doubted, assert_holds, assert_refused, description, drawn, read};

#[test]
fn numbers_are_read_between_any_separators_and_before_any_data() {
    for text in [
        "# a path\r\n0 1 {}\n\n1\t2 {'weight': 3}\n2,3 0.5 # last\n",
        "0 1 12\n1 2 12\n2 3 7\n",
        "0;1;0,5\n1;2;1\n2;3;2,25\n;;\n",
        "0E+00,1\n1E+00,2\n2E+00,3\n",
        "0 1\n1 2 # of the graph [1]\n2 3\n",
        "0|1\n1|2\n2|3",
        "\"0\",\"1\"\n\"1\",\"2\"\n\"2\",\"3\"\n",
        "0,1,,\n1,2,,\n,,,\n2,3,,\n",
        "0.000000000000000000e+00 1.000000000000000000e+00\n1.0 2.0\n2.0 3.0\n",
        "  0   1\n  1   2\n  2   3\n\u{1a}",
        "0 1#a\n1 2{}\n// last\n2 3\r",
        "0 1 red\n1 2\n2 3 blue\n",
        "sep=;\n0;1\n1;2\n2;3\n",
    ] {
        assert_holds(text, "0-1 1-2 2-3");
    }
}

#[test]
fn a_file_as_a_spreadsheet_saves_it_reads_the_same() {
    let text = "\u{feff}Source\tTarget\r\nZoë\tdoor\r\ndoor\thall\r\n";
    assert_holds(text, "Zoë-door door-hall");
    assert_holds(
        Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes)),
        "Zoë-door door-hall",
    );
    assert_holds("Links of the lab;;\n;;\n;From;To\n;a;b\n;b;c\n", "a-b b-c");
    assert_holds("Links of the lab\n0 1\n1 2\n", "0-1 1-2");
    assert_holds(b"# caf\xe9\n0 1\n", "0-1");
    assert_refused(b"hall caf\xe9\nhall door\n", "line 1: not UTF-8");
}

#[test]
fn only_the_numbers_that_occur_are_nodes() {
    assert_holds("2 3\n1 2\n", "1-2 2-3");
    assert_holds("30 1000000007\n10 30\n", "10-30 30-1000000007");
    assert_doubted("0 1\n1 5\n", "0-1 1-5", "give --nodes 6");
    assert_holds("# Nodes: 3 Edges: 2\n0 1\n1 5\n", "0-1 1-5");
    assert_holds("# Nodes: 4\n0 1\n1 3\n", "0-1 1-3 2");
    assert_doubted("# Nodes: 4\n10 20\n", "10-20", "states 4 nodes");
}

#[test]
fn a_run_with_more_nodes_takes_the_numbers_as_places() {
    let wider = read("0 1\n1 3\n").for_nodes(5).unwrap();
    assert_eq!((drawn(&wider).as_str(), wider.doubts().count()), ("0-1 1-3 2 4", 0));
    let from_one = read("1 2\n2 3\n").for_nodes(4).unwrap();
    assert!(from_one.doubts().any(|doubt| doubt.contains("has a node 0")));
    for text in ["a b\nb c\n", "1 2\n2 7\n", "3 3\n0 1\n1 2\n0 2\n"] {
        assert!(read(text).for_nodes(4).unwrap_err().contains("give --nodes 3"), "{text}");
    }
}

#[test]
fn a_bench_that_has_the_same_names_sets_the_order() {
    let file = read("hall door\ndoor desk\n");
    let order = |names: [&str; 3]| file.clone().in_order_of(&names.map(String::from));
    assert_eq!(drawn(&order(["door", "desk", "hall"]).unwrap()), "door-desk door-hall");
    assert_eq!(drawn(&order(["a", "b", "c"]).unwrap()), "hall-door door-desk");
    assert!(order(["door", "desk", "hal"]).unwrap_err().contains("no node `hall`"));
}

#[test]
fn a_line_of_counts_is_no_link() {
    let triangle = "0 1\n0 2\n1 2\n2 3\n";
    for counts in ["4 4", "4", "4\n4", "4 4 4"] {
        assert_holds(format!("{counts}\n{triangle}"), "0-1 0-2 1-2 2-3");
    }
    assert_holds("5 4\n0 1\n1 2\n2 3\n3 4\n", "0-1 1-2 2-3 3-4");
    assert_holds("4 3\n1 2\n1 3\n1 4\n", "1-2 1-3 1-4");
    assert_holds("6 2\n1 2\n2 3\n", "1-2 2-3 4 5 6");
    assert_holds("3 2\n1 0 9\n2 1 9\n", "0-1 1-2");
    assert_holds("3 2\ndesk door\ndoor hall\n", "desk-door door-hall");
    assert_holds("3 3\n0 1\n1 0\n1 2\n2 1\n0 2\n2 0\n", "0-1 0-2 1-2");
    assert_holds("6 4\n1 2\n1 3\n1 4\n2 3\n2 4\n3 4\n", "1-2 1-3 1-4 2-3 2-4 3-4");
    assert_refused(format!("4 78\n{triangle}"), "but 4 links follow");
}

#[test]
fn a_line_that_may_be_counts_or_a_link_is_asked_about_and_can_be_settled() {
    let path = "4 3\n1 0\n2 1\n3 2\n";
    assert_doubted(path, "0-1 1-2 2-3 3-4", "put # in front of it");
    assert_holds(format!("#{path}"), "0-1 1-2 2-3");
    assert_holds(format!("source target\n{path}"), "0-1 1-2 2-3 3-4");
    assert_refused("4 3\n2 1\n3 1\n4 1\n", "line 1, `4 3`, may be a link, or the counts");
}

#[test]
fn titles_say_where_the_ends_are() {
    for text in [
        "source,target\n0,1\n1,2\n",
        "u v\n0 1\n1 2\n",
        "id_1,id_2\n0,1\n1,2\n",
        "Weight,Target,Source\n5,1,0\n,2,1\n",
        ",0,1\n0,0,1\n1,1,2\n",
        "\"\",\"V1\",\"V2\"\n\"1\",0,1\n\"2\",1,2\n",
        "time\tFromNodeId\tToNodeId\n17\t0\t1\n\t1\t2\n",
    ] {
        assert_holds(text, "0-1 1-2");
    }
    assert_holds("hero,friend,scenes\nAnn,Bo,3\nBo,Cy,4\n", "Ann-Bo Bo-Cy");
    assert_holds("start end\nend exit\n", "start-end end-exit");
    assert_refused("hero,friend\nAnn,Bo\nBo,Cy\n", "may be titles");
    assert_holds("source,target\nhero,friend\nAnn,Bo\n", "hero-friend Ann-Bo");
    assert_refused("Id,Label\n0,Ann\n1,Bo\n", "a table of nodes");
}

#[test]
fn names_are_kept_in_the_order_of_the_file() {
    assert_holds("hall door {}\ndoor desk {'a': 1, 'b': 2}\n", "hall-door door-desk");
    assert_holds(
        "New York,Los Angeles\nLos Angeles, C# # west\n",
        "New York-Los Angeles Los Angeles-C#",
    );
    assert_holds("\"New York\" Rome\nRome 'San Jose'\n", "New York-Rome Rome-San Jose");
    assert_holds("(0, 0) (0, 1) {}\n(0, 1) (1, 1) {}\n", "(0, 0)-(0, 1) (0, 1)-(1, 1)");
    assert_holds("hub 1\nhub 2\n1 2\n", "hub-1 hub-2 1-2");
    let notes =
        "Source,Target,Note\n\"Fox, G.\",\"\"\"Al\"\"\",\"two\nlines\"\nO'Neil,\"Fox, G.\",a;b\n";
    assert_holds(notes, "Fox, G.-\"Al\" Fox, G.-O'Neil");
    assert_holds("a\u{1b}[2J b\nb c\n", "a\\u{1b}[2J-b b-c");
}

#[test]
fn snap_and_konect_are_read_by_their_comments() {
    assert_holds("% sym unweighted\n% 2 3 3\n1 2 \n2 3 \n", "1-2 2-3");
    assert_holds("% bip unweighted\n1 1\n1 2\n", "left 1-right 1 left 1-right 2");
    let snap = "# Directed graph (each unordered pair of nodes is saved once): a.txt\n\
                # Nodes: 3 Edges: 4\n# FromNodeId\tToNodeId\n3\t7\n7\t3\n7\t7\n7\t9\n";
    assert_eq!(
        description(snap),
        "3 nodes, 2 links, 2 hops (an edge list; numbered from 3 to 9, with gaps; it calls its \
         links directed, but each is heard both ways; 1 self-loop left out; 1 repeated link counted once)"
    );
}

#[test]
fn a_slip_does_not_become_a_node() {
    for (text, cause) in [
        ("0 1\n2", "line 2, `2`, is not a link"),
        ("0 1\na b", "line 2: `a` is not a node's number"),
        ("0 1\n0 -1", "line 2: `-1` is not"),
        ("0 1\n1 2\nTotal 2\n", "line 3: `Total` is not"),
        ("0.5 0.25\n0.75 0.1\n0.2 0.3\n", "line 1: `0.5` is not"),
        ("source,target\na,b\nb,\n", "line 3, `b`, is not a link"),
        ("a,b\n\"b,c\nc,d\n", "line 2: a quote is never closed"),
        ("Rome Oslo\nOslo New York\n", "quotes around a name"),
        ("a,#b\n#b,c\na,c\n", "begins like a comment"),
        ("0 1\n1 NA\n2 NA\n0 NA\n", "line 2: `NA` is not"),
        ("# nothing\n", "no link"),
        ("", "no link"),
    ] {
        assert_refused(text, cause);
    }
    assert_doubted("source,target\n#DIV/0!,2\n2,3\n", "2-3", "line 2, `#DIV/0!,2`, is passed over");
    assert_holds("source,target\n\"#a\",#b\n# c,d\n", "#a-#b");
    assert_doubted("source,target\n0,1\n1,O\n", "0-1 1-O", "line 3: `O`");
}

#[test]
fn tables_that_are_no_edge_lists_are_named() {
    for (text, format) in [
        ("0 1 0\n1 0 1\n0 1 0\n", "adjacency matrix"),
        (",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n", "adjacency matrix"),
        ("a;b;c\n0;2;0\n2;0;3\n0;3;0\n", "adjacency matrix"),
        ("0 1\n0 2 3\n", "adjacency list"),
        ("0 1 3\n1 0 2\n2 1 3\n3 0 2\n", "adjacency list"),
        ("4 4\n2 4\n1 3\n2 4\n1 3\n", "METIS"),
        ("3 2\n2\n1 3\n2\n", "METIS"),
        ("a binds b\nb binds c\n", "SIF"),
        ("e 1 2\ne 2 3\n", "p edge"),
    ] {
        assert_refused(text, format);
    }
}

#[test]
fn too_many_nodes_are_refused() {
    let star: String = (1..=100_000).map(|node| format!("0 {node}\n")).collect();
    assert_refused(star, "over 100000 nodes");
    assert_refused("# Nodes: 99999999999\n0 1\n", "over 100000 nodes");
    assert_refused("p edge 99999999999 0\n", "over 100000 nodes");
}
