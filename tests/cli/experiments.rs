//! Experiments on the command line: parameters, random graphs, states, and a row for each trial.

use crate::support::{Desk, Finished};
use serde_json::{Value, json};
use std::collections::BTreeMap;

/// Counts up to `k` and stays there. It never outputs.
const COUNTER: &str = "
from beeps import *
def counter(start, k=3):
    count = 0
    while True:
        start.show(min(count, k))
        print('count', count)
        yield LISTEN
        count += 1
run(counter)
";

/// Outputs the entry of the parameter `outputs` that its input names.
const CHOOSER: &str = "
import json, sys
for line in sys.stdin:
    start = json.loads(line)['start']
    print(json.dumps({'output': start['params']['outputs'][start['value']]}), flush=True)
";

const TOGETHER: &str = "--wake together --channel rounds --seed 1";

fn desk_with(program: &str) -> Desk {
    let desk = Desk::with_examples();
    desk.write("p.py", program);
    desk
}

fn of_nodes(run: &Value, key: &str) -> Value {
    run["nodes"].as_array().unwrap().iter().map(|node| node[key].clone()).collect()
}

fn read_csv(desk: &Desk, name: &str) -> Vec<BTreeMap<String, String>> {
    let mut reader = csv::Reader::from_path(desk.path(name)).unwrap();
    reader.deserialize().map(Result::unwrap).collect()
}

#[test]
fn a_stopped_run_is_judged_on_its_states_on_either_channel() {
    let desk = desk_with(COUNTER);
    for channel in ["rounds", "iq"] {
        let options = format!("--values 4,4 --wake 0,2 --channel {channel} --param k=4");
        let command = format!("run {options} --stop-after 9 --json --out {channel}");
        let run = desk.run_program("p.py", &command).exits(0).json();
        assert_eq!((&run["rounds"], &run["stable_since"]), (&json!(9), &json!(6)), "{run}");
        assert_eq!(of_nodes(&run, "state"), json!([4, 4]));
        assert_eq!(of_nodes(&run, "decision"), json!([null, null]));
        assert_eq!(
            desk.run_program("p.py", &format!("replay {channel} --json")).exits(0).json(),
            run
        );
        let early = desk.run_program("p.py", &format!("run {options} --stop-after 5"));
        early.exits(1).says("node 0 ended on 4 but node 1 ended on 2");
    }
    desk.run("report rounds").exits(0);
    let page = desk.read("rounds/report.html");
    assert!(page.contains("stable since round 6 of 9") && page.contains("<th>state</th>"));
    desk.edit("p.py", "min(count, k)", "min(count + 1, k)");
    desk.run_program("p.py", "replay rounds")
        .exits(2)
        .says("round 0: the nodes now give other states");

    let limited = format!("run {TOGETHER} --task none --stop-after 9 --max-rounds 8");
    desk.run_program("p.py", &limited).exits(1).says("termination NO");
    desk.run("run --values 1,1 --stop-after 3").exits(1).says("neither an output nor a state");
    desk.run("run --values 1,1 --stop-after 3 --task none").exits(0);
}

#[test]
fn tasks_judge_outputs_of_any_json_value() {
    let desk = desk_with(CHOOSER);
    let cases = [
        ("consensus", r#"[{"a":1,"b":[2]},{"b":[2],"a":1}]"#, 0),
        ("consensus", r#"["left","right"]"#, 1),
        ("consensus", "[-1,-2]", 1),
        ("leader", "[true,false]", 0),
        ("leader", r#"["1",0]"#, 1),
        ("mis", "[1.0,0]", 0),
        ("mis", "[1,null]", 1),
        ("none", "[null,0.5]", 0),
    ];
    for (index, (task, outputs, code)) in cases.into_iter().enumerate() {
        let options =
            format!("--values 0,1 {TOGETHER} --task {task} --param outputs={outputs} --json");
        let run =
            desk.run_program("p.py", &format!("run {options} --out r{index}")).exits(code).json();
        assert_eq!(of_nodes(&run, "decision"), outputs.parse::<Value>().unwrap());
        assert_eq!(desk.run(&format!("replay r{index} --json")).exits(code).json(), run);
        let sweep = desk.run_program("p.py", &format!("sweep {options} --trials 1")).json();
        assert_eq!(sweep["points"][0]["failures"], code, "{outputs}");
    }
    desk.run("replay r1").says(r#"node 0 decided "left" but node 1 decided "right""#);
}

#[test]
fn a_parameter_is_an_axis_and_stability_a_measure() {
    let desk = desk_with(COUNTER);
    let options = format!("--values 0,0 {TOGETHER} --task none --stop-after 20 --trials 3");
    let command = format!("sweep {options} --param k=1,4,16 --keep-trials --out s --json");
    let sweep = desk.run_program("p.py", &command).exits(0).json();
    let points = read_csv(&desk, "s/sweep.csv");
    for (index, k) in [1, 4, 16].into_iter().enumerate() {
        let point = &sweep["points"][index];
        assert_eq!(point["params"], json!({ "k": k }));
        assert_eq!(point["measures"]["stable_since"]["mean"], f64::from(k));
        assert_eq!(points[index]["k"], k.to_string());
        assert_eq!(points[index]["stable_since"], format!("{k}.0"));
    }
    let trials = read_csv(&desk, "s/trials.csv");
    assert!(trials.len() == 9 && trials.iter().all(|row| row["k"] == row["stable_since"]));
    assert!(desk.read("s/measure-stable_since.svg").contains("Mean stable_since"));

    desk.run_program("p.py", "run --param k=1,2").exits(2).says("an axis of `beeplab sweep`");
    desk.run_program("p.py", "run --param k=1 --param k=2").exits(2).says("given twice");
    desk.run_program("p.py", "run --channel rounds --param kk=1")
        .exits(2)
        .says("keyword argument 'kk'");
    desk.run("run --param k=1").exits(2).says("a protocol of your own");
}

#[test]
fn each_trial_has_its_own_graph_and_any_row_replays() {
    let desk = Desk::with_examples();
    let mis = ["--protocol-command", "python3 mis.py", "--task", "mis", "--wake", "together"];
    let cases: [(&str, &[&str]); 4] = [
        ("--topology gnp:0.2 --nodes 6 --trials 3", &mis),
        ("--topology tree --nodes 9 --miss 0.05 --protocol robust --trials 5", &[]),
        ("--topology disk:0.5 --nodes 7 --fault 0.1 --trials 5", &[]),
        ("--topology regular:2 --nodes 4 --channel iq --task none --trials 2", &[]),
    ];
    for (index, (options, more)) in cases.into_iter().enumerate() {
        let mut sweep =
            desk.command(&format!("sweep {options} --seed 2 --keep-trials --out s{index}"));
        Finished::from(sweep.args(more).output().unwrap()).exits(0);
        let mut graphs = Vec::new();
        for row in read_csv(&desk, &format!("s{index}/trials.csv")) {
            let words = shlex::split(&row["replay"]).unwrap();
            let record = format!("r{index}-{}", row["trial"]);
            let mut command = desk.command("");
            command.args(&words[1..]).args(["--json", "--out", &record]);
            let run = Finished::from(command.output().unwrap())
                .exits((row["ok"] != "true").into())
                .json();
            let beeps = of_nodes(&run, "beeps");
            let counts = beeps.as_array().unwrap().iter().map(|own| own.as_array().unwrap().len());
            assert_eq!(counts.clone().sum::<usize>().to_string(), row["beeps"], "{options}");
            assert_eq!(counts.max().unwrap().to_string(), row["max_beeps"]);
            assert_eq!(run["rounds"].to_string(), row["rounds"]);
            let header = desk.read_json(&format!("{record}/record.json"));
            graphs.push(header["setup"]["experiment"]["network"]["graph"].clone());
        }
        assert!(graphs.len() == 2 || graphs[0] != graphs[1], "{options}");
    }
    let split = desk.run("sweep --topology gnp:0 --nodes 3 --protocol robust --trials 2");
    split.exits(2).says("the trial with seed").says("split into 3 parts");
    desk.run("run --topology regular:3 --nodes 5").exits(2).says("must be even");
    desk.run("run --topology gnp:2").exits(2).says("from 0 to 1");
}

#[test]
fn quantiles_and_the_most_beeps_are_those_of_the_rows() {
    let desk = Desk::new();
    let options = "--values 5,6,7 --channel rounds --fault 0.3 --trials 3000 --seed 1 --json";
    let sweep = desk.run(&format!("sweep {options} --keep-trials --out s")).json();
    let point = &sweep["points"][0];
    let rows = read_csv(&desk, "s/trials.csv");
    let successes = rows.iter().filter(|row| row["ok"] == "true");
    let mut rounds = Vec::from_iter(successes.map(|row| row["rounds"].parse::<u64>().unwrap() - 1));
    rounds.sort_unstable();
    for percent in [10, 25, 75, 90, 99] {
        assert_eq!(
            point[format!("rounds_q{percent}")],
            rounds[(rounds.len() * percent).div_ceil(100) - 1]
        );
    }
    let most = rows.iter().map(|row| row["max_beeps"].parse::<u64>().unwrap()).max();
    assert_eq!(point["max_beeps"].as_u64(), most);
    // With a stop that never comes, each node is stepped and counted by itself.
    let stepped = desk.run(&format!("sweep {options} --stop-after 9999")).json();
    assert_eq!(stepped["points"][0]["mean_max_beeps"], point["mean_max_beeps"]);
}

#[test]
fn a_resumed_sweep_notices_an_edited_module() {
    let program = "from beeps import *\nimport rule\n\
                   def p(start):\n    yield LISTEN\n    return rule.output(start)\nrun(p)";
    let desk = desk_with(program);
    desk.write("rule.py", "def output(start): return 5");
    let sweep = format!("sweep --values 5,5 {TOGETHER} --trials 40 --json --out");
    let first = desk.run_program("p.py", &format!("{sweep} s")).exits(0).json();
    assert_eq!(desk.run_program("p.py", &format!("{sweep} s")).exits(0).json(), first);
    desk.write("rule.py", "def output(start): return 5 + (start.seed % 20 == 0)");
    let resumed = desk.run_program("p.py", &format!("{sweep} s"));
    resumed.exits(2).says("the protocol has changed").says("edited since then: rule.py");

    desk.write("rule.py", "import random\ndef output(start): return random.choice([5, 5, 6])");
    desk.run_program("p.py", &format!("{sweep} unseeded")).exits(0);
    let resumed = desk.run_program("p.py", &format!("{sweep} unseeded"));
    resumed.exits(0).says("different results for one seed");
}

#[test]
fn log_lines_have_their_round_and_come_in_order() {
    let desk = desk_with(COUNTER);
    let command = format!("run -v --values 0,0,0 {TOGETHER} --task none --stop-after 30");
    let run = desk.run_program("p.py", &command).exits(0);
    let mut expected = String::new();
    for round in 0..30 {
        for node in 0..3 {
            expected += &format!("node {node}, round {round}: count {round}\n");
        }
    }
    assert!(run.stderr.contains(&expected), "{run:?}");
    assert!(run.stdout.contains("task: none, stopped after round 29\n"), "{run:?}");
}

#[test]
fn a_missing_link_explains_only_the_papers_failures() {
    let desk = desk_with(CHOOSER);
    let options =
        format!("run --values 0,0,0 {TOGETHER} --topology line --task mis --param outputs=[1]");
    let run = desk.run_program("p.py", &options).exits(1);
    assert!(run.stdout.lines().next().unwrap().ends_with("are both in the set."), "{run:?}");
}
