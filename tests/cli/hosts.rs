//! Hosts that cannot serve, and agents that are not spoken to properly. None has a radio.

use crate::support::{BINARY, Desk, Finished, Running};

use std::io::{Read, Write};
use std::process::Stdio;

fn bench(nodes: &[&str]) -> String {
    let mut text = "[radio]\nfrequency = '915M'\nsample_rate = '8M'\n".to_owned();
    for node in nodes {
        text += &format!("[[node]]\nvalue = 1\nwake = 0\n{node}\n");
    }
    text
}

/// Runs a bench on the host `lab`, with a script in place of ssh.
fn run_through(script: &str, options: &str) -> (Desk, Finished) {
    let desk = Desk::new();
    desk.write("bench.toml", bench(&["device = 'driver=hackrf'\nhost = 'lab'"]));
    desk.write("ssh.sh", format!("touch called\n{script}"));
    let mut command = desk.command(&format!("run bench.toml {options}"));
    let finished = command.args(["--ssh", "sh ssh.sh"]).output().unwrap().into();
    (desk, finished)
}

#[test]
fn a_host_that_cannot_serve_is_named_with_the_cause_and_the_remedy() {
    let greeting = format!("'{BINARY}' agent < /dev/null");
    let cases = [
        ("echo 'ssh: connect to host lab port 22: No route to host' >&2", "its sshd runs"),
        ("echo 'pi@lab: Permission denied (publickey,password).' >&2", "ssh-copy-id"),
        ("echo 'Host key verification failed.' >&2", "log in once by hand"),
        ("echo 'No password is asked.' >&2; PATH=/nowhere beeplab agent", "no beeplab on the PATH"),
        ("echo \"error: unrecognized subcommand 'agent'\" >&2", "an older version"),
        ("echo 'beeplab-agent 7.0.0 (wire 9)'; sleep 60", "it has beeplab 7.0.0"),
        ("yes", "prints without end"),
        (&format!("{greeting}; yes"), "prints without end"),
        (&format!("{greeting}; sleep 60"), "nothing has come for 10 s"),
    ];
    for (script, remedy) in cases {
        let (desk, finished) = run_through(script, "--transmit --out r");
        finished.exits(3).says("error: lab: ").says(remedy);
        assert!(!desk.path("r").exists(), "a missing host left a record: {script}");
    }
}

#[test]
#[cfg(not(feature = "soapy"))]
fn a_host_without_real_radios_says_how_to_add_them() {
    let (_, finished) = run_through(&format!("exec '{BINARY}' agent"), "--transmit");
    finished.exits(3).says("lab: this build has no support").says("--features soapy");
}

#[test]
fn no_host_is_called_without_consent_or_by_anything_but_a_name() {
    let (desk, finished) = run_through("", "");
    finished.exits(2).says("add --transmit");
    let shared = "transmitter = 'driver=hackrf,serial=a1'\nreceiver = 'driver=rtlsdr,serial=1'";
    let cases: [(&[&str], &str); 5] = [
        (&["device = 'driver=hackrf'\nhost = '-oProxyCommand=true'"], "a machine's name"),
        (&["device = 'driver=hackrf'\nhost = 'lab; true'"], "a machine's name"),
        (&["device = 'driver=hackrf'\ntx_stream_args = 'beeplab:host=lab'"], "beeplab's own use"),
        (&["device = 'sim'\nhost = 'lab'"], "is for real radios"),
        (&[shared, &format!("{shared}\nhost = 'lab'")], "need the same `host`"),
    ];
    for (nodes, cause) in cases {
        desk.write("bench.toml", bench(nodes));
        let mut command = desk.command("run bench.toml --transmit");
        Finished::from(command.args(["--ssh", "sh ssh.sh"]).output().unwrap()).exits(2).says(cause);
    }
    assert!(!desk.path("called").exists());
}

fn frame(json: &str) -> Vec<u8> {
    [&(json.len() as u32).to_le_bytes(), &[0; 4], json.as_bytes()].concat()
}

/// What an agent says to these bytes, if nothing follows them and the connection stays up.
fn agent_given(bytes: &[u8]) -> (Option<i32>, String) {
    let desk = Desk::new();
    let mut command = desk.command("agent");
    let mut agent = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut input = agent.stdin.take().unwrap();
    input.write_all(bytes).unwrap();
    let mut said = Vec::new();
    agent
        .stdout
        .take()
        .unwrap()
        .chain(agent.stderr.take().unwrap())
        .read_to_end(&mut said)
        .unwrap();
    (agent.wait().unwrap().code(), String::from_utf8_lossy(&said).into())
}

#[test]
fn an_agent_ends_when_it_is_hung_up_on_or_sent_too_much() {
    let desk = Desk::new();
    Running::start(desk.command("agent")).finish().exits(0).says("beeplab-agent ");
    let (code, said) = agent_given(&[0xff; 8]);
    assert!(code == Some(3) && said.contains("the limit is"), "{said}");
}

#[test]
fn an_agent_starts_no_radio_without_consent_and_ends_when_its_bench_is_silent() {
    let hello = frame(r#"{"Hello": {"may_transmit": false, "protocol_command": null}}"#);
    let (code, said) =
        agent_given(&[hello, frame(r#"{"Prepare": {"orders": [], "cast": null}}"#)].concat());
    assert!(code == Some(3) && said.contains("nothing has come from the bench"), "{said}");
    assert_eq!(said.contains("--transmit was not given"), cfg!(feature = "soapy"), "{said}");
}
