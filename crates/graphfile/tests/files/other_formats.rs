//! DIMACS, Matrix Market, GML and GraphML, and the formats that are only named.

use crate::{assert_holds, assert_refused, description};

#[test]
fn dimacs_has_the_nodes_that_it_states() {
    assert_holds("c a path\nc\np edge 4 2\nn 1 7\ne 1 2\ne 2 3\n", "1-2 2-3 4");
    assert_holds("p col 2 2\ne 1 2\ne 2 1\n", "1-2");
    assert_holds("p td 3 2\n1 2\n2 3\n", "1-2 2-3");
    assert_holds("p sp 3 3\na 1 2 9\na 2 1 9\na 2 3 4\n", "1-2 2>3");
    assert_holds("p edge 3 4\ne 1 2\ne 2 3\n", "1-2 2-3");
    assert_refused("p edge 3 3\ne 1 2\n", "states 3 links, but lists 1");
    assert_refused(
        "p edge 3 1\ne 0 1\n",
        "line 2: `e 0 1` is not a link between two of the nodes 1 to 3",
    );
}

#[test]
fn matrix_market_goes_both_ways_only_if_it_is_symmetric() {
    let banner = "%%MatrixMarket matrix coordinate";
    assert_holds(format!("{banner} pattern symmetric\n% a\n4 4 2\n2 1\n3 2\n"), "1-2 2-3 4");
    assert_holds(format!("{banner} real general\n3 3 3\n1 2 .5\n2 1 1\n2 3 -1\n"), "1-2 2>3");
    assert_holds("%MatrixMarket matrix coordinate pattern symmetric \n2 2 1\n2 1\n", "1-2");
    assert_refused(format!("{banner} pattern general\n2 3 1\n1 3\n"), "2 by 3");
    assert_refused(format!("{banner} pattern symmetric\n3 3 2\n2 1\n"), "states 2 links");
    assert_refused("%%MatrixMarket matrix array real general\n1 1\n0\n", "array format");
}

#[test]
fn gml_names_nodes_by_label_or_else_by_id() {
    let by_id = "Creator \"x\"\ngraph\n[\n node [ id 2 ]\n node [ id 1 graphics [ id 9 ] ]\n\
                 # a comment\n edge [ source 1 target 2 ]\n]\n";
    assert_holds(by_id, "2-1");
    assert_holds(by_id.replacen('[', "[ directed 1", 1), "1>2");
    let labelled = b"graph [ node [ id 0 label \"caf\xe9 [1]\" ] node [ id 1 label \"A&amp;B\" ]\n\
                     node [ id 2 label \"A&amp;B\" ] edge [ source 0 target 1 ] ]";
    assert_holds(labelled, "café [1]-A&B (1) A&B (2)");
    assert_refused("graph [\n node [ id 1 ]\n node [ id", "line 3: the file ends inside");
    assert_refused(
        "graph [ node [ id 1 ] edge [ source 1 target 2 ] ]",
        "`2`, which is no node's id",
    );
    assert_refused("graph [ node [ id 1 ] node [ id 1 ] ]", "two nodes have the id `1`");
    assert_refused(format!("graph [ {}", "a [ ".repeat(100_000)), "cut off");
}

fn graphml(keys: &str, direction: &str, body: &str) -> String {
    format!(
        "<?xml version=\"1.0\"?>\n<graphml xmlns=\"http://graphml.graphdrawing.org/xmlns\">{keys}\n\
         <graph edgedefault=\"{direction}\">{body}</graph></graphml>"
    )
}

#[test]
fn graphml_names_nodes_by_label_or_else_by_id() {
    let path = r#"<edge source="a" target="b"/><node id="a"/><node id="b"/><node id="c&lt;"/>
                  <edge source="b" target="c&lt;" directed="false"/>"#;
    assert_holds(graphml("", "undirected", path), "a-b b-c<");
    assert_holds(graphml("", "directed", path), "a>b b-c<");
    let keys = r#"<key id="d0" for="node" attr.name="label"/>"#;
    let labelled = r#"<node id="0"><data key="d0">A &amp; B</data></node>
                      <node id="1"><data key="d0"><![CDATA[<i>]]></data><data key="d1"/></node>
                      <edge source="0" target="1"><data key="d0">fibre</data></edge>"#;
    let whole = graphml(keys, "undirected", labelled);
    assert_holds(&whole, "A & B-<i>");
    assert_eq!(description(&whole), "2 nodes, 1 link, 1 hop (GraphML)");
    assert_refused(whole.replace("</graph></graphml>", ""), "cut off");
    assert_refused(graphml("", "directed", "<node id='a'><graph/></node>"), "nested graphs");
    assert_refused(graphml("", "directed", "<hyperedge/>"), "hyperedges");
    assert_refused(graphml("", "directed", "<node id='a'/></graph><graph>"), "a second graph");
}

#[test]
fn graphml_is_in_latin1_only_if_it_says_so() {
    let body = b"<graphml><graph><node id='caf\xe9'/></graph></graphml>";
    for encoding in ["ISO-8859-1", "windows-1252"] {
        let declaration = format!("<?xml version='1.0' encoding='{encoding}'?>");
        assert_holds([declaration.as_bytes(), body].concat(), "café");
    }
    assert_refused(body, "not UTF-8");
}

#[test]
fn xml_entities_are_not_expanded() {
    let text = r#"<!DOCTYPE graphml [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]>
                  <graphml><graph><node id="&b;"/></graph></graphml>"#;
    assert_holds(text, "&b;");
}

#[test]
fn formats_that_are_not_read_are_named() {
    let cases: [(&[u8], &str); 14] = [
        (b"% a note\n*Vertices 2\n1 \"a\"\n2 \"b\"\n*Edges\n1 2\n", "Pajek"),
        (b"graph G {\n a -- b;\n}\n", "DOT"),
        (b"// a note\ndigraph {\n graph [a=b];\n a -> b\n}\n", "DOT"),
        (b">>graph6<<DQc\n", "graph6"),
        (b"IheA@GUAo\n", "graph6"),
        (b":Fa@x^\n", "sparse6"),
        (b"<?xml version=\"1.0\"?><gexf><graph/></gexf>", "GEXF"),
        (b"{\"nodes\": [], \"links\": []}", "JSON"),
        (b"<!DOCTYPE html>\n<html>", "a web page"),
        (b"version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
        (b"c a formula\np cnf 2 1\n1 -2 0\n", "DIMACS formula"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "xls"),
        (b"MATLAB 5.0 MAT-file", "MATLAB"),
        (b"\x12\x34\x00\xff\x00", "binary data"),
    ];
    for (content, format) in cases {
        assert_refused(content, format);
    }
}
