//! A graph from a file: what is said of it, and its nodes' names in every output.

use crate::networks::bench_with_losses;
use crate::support::Desk;
use serde_json::Value;

const RUN: &str = "run --topology graph --protocol robust --channel rounds --seed 1";

fn names(run: &Value) -> Vec<&str> {
    run["nodes"].as_array().unwrap().iter().map(|node| node["name"].as_str().unwrap()).collect()
}

#[test]
fn what_was_read_is_said_once_and_without_a_warning() {
    let desk = Desk::new();
    desk.write("graph", "5 4\n1 2\n2 3\n3 4\n4 5\n");
    let said =
        "graph: 5 nodes, 4 links, 4 hops (an edge list; line 1 holds counts; numbered from 1)\n";
    let run = desk.run(&format!("{RUN} --json")).exits(0);
    assert_eq!(run.stderr, said);
    assert_eq!(names(&run.json()), ["node 1", "node 2", "node 3", "node 4", "node 5"]);
    let sweep = desk.run("sweep --topology graph --protocol robust --miss 0,0.1 --trials 5");
    assert_eq!(sweep.exits(0).stderr.matches(said).count(), 1);
}

#[test]
fn one_graph_gives_one_run_in_every_format() {
    let desk = Desk::new();
    let options = "--protocol robust --values 9,7,6 --miss 0.2 --seed 1 --json";
    let beeps = |topology: &str| {
        let run = desk.run(&format!("run {options} --topology {topology}")).json();
        [0, 1, 2].map(|node| run["nodes"][node]["beeps"].as_array().unwrap().clone())
    };
    let on_a_line = beeps("line");
    for text in ["0 1\n1 2\n", "from;to\nc;b\nb;a\n", "p edge 3 2\ne 1 2\ne 2 3\n"] {
        desk.write("graph", text);
        assert_eq!(beeps("graph"), on_a_line, "{text}");
    }
}

#[test]
fn the_files_names_are_in_every_output_as_inert_text() {
    let desk = Desk::new();
    desk.write("graph", "source,target\n<b>desk,=1+1\n=1+1,\u{1b}[2Jhall\n");
    let run = desk.run(&format!("{RUN} --out r --json")).exits(0).json();
    assert_eq!(names(&run), ["<b>desk", "=1+1", "\\u{1b}[2Jhall"]);
    assert_eq!(desk.run("replay r --json").json(), run);
    let text = desk.run("replay r").exits(0).says("<b>desk").says("hall");
    assert!(!text.stdout.contains('\u{1b}') && !text.stdout.contains("node 0"));
    desk.run("report r").exits(0);
    let page = desk.read("r/report.html");
    assert!(page.contains("&lt;b&gt;desk") && !page.contains("<b>desk"));
    let by_paper = "run --topology graph --values 9,6,12 --channel iq --round-samples 256 --seed 2";
    desk.run(by_paper).says("<b>desk does not hear");
    desk.write("graph", "desk door 1\nhall roof 1\n");
    desk.run(RUN).exits(2).says("split into parts").says("[desk, door] [hall, roof]");
}

#[test]
fn a_crowded_drawing_has_the_files_numbers() {
    let desk = Desk::new();
    desk.write("graph", String::from_iter((101..120).map(|node| format!("100 {node}\n"))));
    desk.run(&format!("{RUN} --out r")).exits(0);
    desk.run("report r").exits(0);
    assert!(desk.read("r/report.html").contains("text-anchor=\"middle\">119</text>"));
}

#[test]
fn a_bench_and_a_file_meet_by_their_names() {
    let desk = Desk::new();
    let mut bench = bench_with_losses(3, &[]);
    for (value, name) in [(9, "desk"), (8, "door"), (7, "hall")] {
        bench = bench
            .replace(&format!("value = {value}"), &format!("value = {value}\nname = '{name}'"));
    }
    desk.write("bench.toml", bench);
    desk.write("graph", "hall desk\ndesk door\n");
    let run = desk.run(&format!("{RUN} bench.toml --out r --json")).exits(0).json();
    assert_eq!(names(&run), ["desk", "door", "hall"]);
    assert!(desk.read("r/events.jsonl").contains(r#""hears":[[1,2],[0],[0]]"#));
}

#[test]
fn a_node_too_many_is_never_silent() {
    let desk = Desk::new();
    desk.write("graph", "1 2\n2 3\n");
    let run = "run --topology graph --channel rounds --seed 1";
    desk.run(&format!("{run} --values 5,5,5,5")).says("warning: graph: the run has a node 0");
    desk.run(&format!("{run} --values 5,5"))
        .exits(2)
        .says("the file has 3 nodes, but the run has 2");
}
