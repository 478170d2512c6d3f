//! What ordinary programs do that is no fault: greet, start slowly, and return NumPy's numbers.

use crate::support::{Desk, Finished, Running, decisions};
use std::os::unix::fs::PermissionsExt;

const RUN: &str = "run --values 5,5 --wake together --channel rounds --json";

/// Beeps once and outputs its input, without the helper.
fn plain(before: &str, after: &str) -> String {
    format!(
        "import json, sys, time\n{before}\nfor line in sys.stdin:\n    \
         start = json.loads(line).get('start')\n    value = start['value'] if start else value\n    \
         print({{'beep': True}} if start else {{'output': value}}, flush=True)\n{after}\n"
    )
}

#[test]
fn what_is_printed_around_a_run_goes_to_the_log() {
    let desk = Desk::new();
    desk.write("p.py", plain("print('\\ufeffBuilding...\\n')", "print('bye', end='')"));
    let run = desk
        .run_program("p.py", &format!("{RUN} -v"))
        .exits(0)
        .says("round 0: \u{feff}Building...");
    assert_eq!(decisions(&run.json()), [Some(5); 2]);
    desk.write("p.py", plain("", "print('{\"output\": 6}')"));
    desk.run_program("p.py", RUN).exits(2).says("when nothing was asked");
    desk.write("p.py", "print('beep')");
    desk.run_program("p.py", RUN).exits(2).says("wrote `beep`, which is not an answer");
    desk.write("p.py", "while True: print('y')");
    desk.run_program("p.py", RUN).exits(2).says("wrote `y`, which is not an answer");
}

#[test]
fn the_helper_takes_prints_truth_values_and_numbers_like_numpys() {
    let desk = Desk::with_examples();
    let program = "import os\nfrom beeps import run\nprint('starting', end='')\n\
        class Scalar:\n    def __init__(self, value): self.tolist = lambda: value\n\
        def protocol(start):\n    os.system('echo from a child')\n    \
        start.show({Scalar(1): (Scalar(0.5),)})\n    yield True\n    yield 0\n    \
        yield Scalar(True)\n    return Scalar(start.value)\nrun(protocol)\nprint('done')\n";
    desk.write("p.py", program);
    for unbuffered in ["", "1"] {
        let mut command = desk.program_command("p.py", RUN);
        let output = command.env("PYTHONUNBUFFERED", unbuffered).output().unwrap();
        let run = Finished::from(output).exits(0).json();
        assert_eq!(decisions(&run), [Some(5); 2]);
        assert_eq!(run["nodes"][0]["beeps"], serde_json::json!([0, 2]));
        assert_eq!(run["nodes"][0]["state"], serde_json::json!({"1": [0.5]}));
    }
}

#[test]
fn a_slow_start_is_waited_for_as_long_as_asked() {
    let desk = Desk::new();
    // Longer than a first answer may take once its line has been read.
    desk.write("p.py", plain("time.sleep(8.5)", ""));
    let patient = Running::start(desk.program_command("p.py", RUN));
    desk.run_program("p.py", &format!("{RUN} --start-timeout 200ms"))
        .exits(2)
        .says("did not read its first line within 0.2 s")
        .says("--start-timeout");
    let finished = patient.finish().exits(0);
    assert_eq!(finished.stderr, "waiting up to 30 s for the program to start\n");
}

#[test]
fn a_command_that_cannot_start_is_told_why() {
    let mut foreign = b"\x7fELF\x02\x01\x01".to_vec();
    foreign.resize(64, 0);
    foreign[18] = 243;
    let files: [(&str, &[u8], u32); 8] = [
        ("crlf", b"#!/bin/sh\r\n", 0o755),
        ("env-crlf", b"#!/usr/bin/env python3\r\n", 0o755),
        ("lost", b"#!/no/such/python\n", 0o755),
        ("env-lost", b"#!/usr/bin/env no-such-python\n", 0o755),
        ("plain.py", b"#!/usr/bin/env python3\n", 0o644),
        ("bare.py", b"print(1)\n", 0o755),
        ("marked", b"\xef\xbb\xbf#!/bin/sh\n", 0o755),
        ("foreign", &foreign, 0o755),
    ];
    let desk = Desk::new();
    for (name, content, mode) in files {
        desk.write(name, content);
        std::fs::set_permissions(desk.path(name), PermissionsExt::from_mode(mode)).unwrap();
    }
    for (command, cause) in [
        ("./absent", "cannot start `./absent`: there is no such file"),
        ("absent", "no such program in PATH"),
        ("'open", "open quote"),
        ("./crlf", "carriage return"),
        ("./env-crlf", "carriage return"),
        ("./lost", "`/no/such/python`, which is not installed"),
        ("./env-lost", "`no-such-python`, which is not installed"),
        ("./plain.py", "chmod +x ./plain.py"),
        ("plain.py", "write \"python3 plain.py\""),
        ("./bare.py", "has no #! line"),
        ("./marked", "byte-order mark"),
        ("./foreign", "built for riscv64"),
        ("./", "it is a directory"),
        ("A=1 python3 plain.py", "without a shell"),
    ] {
        let output = desk.command(RUN).args(["--protocol-command", command]).output();
        Finished::from(output.unwrap()).exits(2).says(cause);
    }
}
