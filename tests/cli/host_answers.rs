//! All that a host says is data, and is bounded. The host here is a mock.

use crate::support::{Desk, Finished};
use serde_json::{Value, json};

const INIT: &str = "init new.toml";

fn ask_host(arguments: &str, radios: Vec<Value>, logs: &[String]) -> (Desk, Finished) {
    let desk = Desk::new();
    desk.write("greeting", desk.run("agent").exits(0).stdout.trim());
    desk.write("agent.py", include_str!("mock_agent.py"));
    desk.write("answer.json", json!({ "radios": radios, "driver_lines": logs.first().map_or(json!([]), |line| json!([line])) }).to_string());
    desk.write("logs.json", json!(logs).to_string());
    let mut command = desk.command(arguments);
    command.args(["--host", "lab", "--ssh", "python3 agent.py"]);
    let finished = command.output().unwrap().into();
    (desk, finished)
}

fn radio(serial: &str, rx_gain: Value) -> Value {
    let abilities = json!({
        "serial": serial, "least_tx_gain": 0, "rx_gain": rx_gain, "rate_hz": 8e6, "full_duplex": false
    });
    json!({
        "device": { "driver": "hackrf", "serial": serial }, "profile": "hackrf", "has_twin": false,
        "label": "a radio\n[[node]]\x1b[2J", "also_at": [], "abilities": { "Ok": abilities }
    })
}

#[test]
fn no_answer_of_a_host_writes_a_line_of_its_own_into_the_bench() {
    let new_node = "LNA = 1 }\n[[node]]\ndevice = 'driver=hackrf'\ntx_gain = { VGA";
    let radios = vec![
        radio("a1", json!({ "LNA": 16 })),
        radio("a2", json!({ "LNA = 1, VGA": 16 })),
        radio("a3", json!({ new_node: 47 })),
        radio("a4", json!(1e300)),
        radio("a5,remote=elsewhere", json!(20)),
    ];
    let (desk, finished) = ask_host(INIT, radios, &[]);
    finished
        .exits(0)
        .says("a3 on lab is left out")
        .says("a4 on lab is left out")
        .says("a bench file could not name it");
    let text = desk.read("new.toml");
    let bench = beeplab_plan::internal::BenchFile::parse(&text).unwrap().bench;
    assert_eq!(bench.stations.len(), 2, "{text}");
    assert!(bench.stations.iter().all(|station| station.host.as_deref() == Some("lab")));
    assert!(text.contains(r#"rx_gain = { "LNA = 1, VGA" = 16 }"#), "{text}");
    assert!(!text.contains("elsewhere") && !text.contains('\x1b'), "{text}");
}

#[test]
fn long_log_lines_are_cut_short_and_cannot_pose_as_beeplabs_own() {
    let logs = vec![format!("\x1b[2J\nerror: forged{}", "x".repeat(200_000)); 40];
    let (_, finished) = ask_host("devices --verbose", vec![radio("a1", json!(20))], &logs);
    let Finished { stdout, stderr, .. } = finished.exits(0).says("driver: lab: ");
    assert!(stderr.len() < 41 * 5000, "{}", stderr.len());
    assert!(!stderr.contains("\nerror") && !(stdout + &stderr).contains('\x1b'));
}

#[test]
fn too_long_a_message_and_too_many_radios_are_refused() {
    let (_, finished) = ask_host(INIT, Vec::new(), &["x".repeat(2_000_000)]);
    finished.exits(3).says("lab: its agent cannot be understood").says("the limit is 1048576");
    let (desk, finished) = ask_host(INIT, vec![radio("a1", json!(20)); 1025], &[]);
    finished.exits(3).says("1025 radios are listed");
    assert!(!desk.path("new.toml").exists());
}
