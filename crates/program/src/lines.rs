//! The lines of JSON that go to a program and come back.

use crate::near_json;
use beeplab_protocol::internal::{News, Params, whole_number};
use beeplab_protocol::{Action, Start};
use serde_json::{Value, json};

pub(crate) const ANSWERS: &str = r#"{"beep": true}, {"beep": false} or {"output": 5}"#;

pub(crate) fn start_line(start: &Start, params: &Params) -> String {
    let Start { value, woken_by_beep, nodes, hops, .. } = start;
    // With a point or an exponent, so that a typed language reads them as floats.
    let [epsilon, p, false_beep] =
        [start.epsilon, start.p, start.false_beep].map(|rate| json!(rate));
    let params =
        if params.is_empty() { String::new() } else { format!(", \"params\": {}", json!(params)) };
    format!(
        "{{\"start\": {{\"value\": {value}, \"seed\": {}, \"woken_by_beep\": {woken_by_beep}, \
         \"epsilon\": {epsilon}, \"p\": {p}, \"false_beep\": {false_beep}, \"nodes\": {nodes}, \
         \"hops\": {hops}{params}}}}}\n",
        start.seed()
    )
}

pub(crate) fn heard_line(heard: bool) -> &'static str {
    if heard { "{\"heard\": true}\n" } else { "{\"heard\": false}\n" }
}

/// Without white space around it, nor the byte-order mark that .NET puts before its output.
fn trimmed(line: &[u8]) -> &[u8] {
    line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line).trim_ascii()
}

pub(crate) fn is_blank(line: &[u8]) -> bool {
    trimmed(line).is_empty()
}

/// The length of the first line, with its end. Indented JSON, as `jq` prints it, counts as one.
pub(crate) fn line_length(output: &[u8]) -> Option<usize> {
    let first = output.iter().position(|&byte| byte == b'\n')? + 1;
    if trimmed(&output[..first]) != b"{" {
        return Some(first);
    }
    let closing = output.windows(2).position(|pair| pair == b"\n}")? + 1;
    Some(closing + output[closing..].iter().position(|&byte| byte == b'\n')? + 1)
}

/// Whether a line is an attempt at an answer, and not just something that the program printed.
pub(crate) fn is_meant_as_answer(line: &[u8]) -> bool {
    let text = String::from_utf8_lossy(line).to_lowercase();
    let Some((_, inside)) = text.split_once('{') else { return false };
    inside
        .split(|c: char| !c.is_alphanumeric() && c != '_')
        .any(|word| word == "beep" || word == "output")
}

/// The fields of an object, with their keys in lower case: Go and C# capitalise them.
fn read_fields(line: &[u8]) -> Option<Params> {
    let text = str::from_utf8(trimmed(line)).ok()?;
    let written: Params = match serde_json::from_str(text) {
        Ok(fields) => fields,
        Err(_) => serde_json::from_str(&near_json::as_json(text)).ok()?,
    };
    let mut fields = Params::new();
    for (key, value) in written {
        if fields.insert(key.to_lowercase(), value).is_some() {
            return None;
        }
    }
    Some(fields)
}

/// A truth value, also as C writes it (1), R (`[true]`) or a shell (`"true"`).
fn read_truth(value: &Value) -> Option<bool> {
    match value {
        Value::Array(items) if items.len() == 1 => read_truth(&items[0]),
        Value::String(word) => word.to_lowercase().parse().ok(),
        _ => whole_number(value).filter(|&number| number <= 1).map(|number| number == 1),
    }
}

/// `None` for anything that is not an answer. A state or an output in full goes into `news`.
pub(crate) fn read_answer(line: &[u8], news: &mut News) -> Option<Action> {
    // Nearly every answer is one of these.
    match line {
        br#"{"beep": false}"# => return Some(Action::Listen),
        br#"{"beep": true}"# => return Some(Action::Beep),
        _ => {}
    }
    let mut fields = read_fields(line)?;
    // A typed language may write null for each field that it does not mean.
    let beep = fields.remove("beep").filter(|beep| !beep.is_null());
    let is_sync = match fields.remove("sync") {
        None | Some(Value::Null) => false,
        Some(sync) => read_truth(&sync)?,
    };
    let action = match (beep, fields.remove("output")) {
        (Some(beep), None | Some(Value::Null)) => match read_truth(&beep)? {
            beep if is_sync => Action::Sync { beep },
            true => Action::Beep,
            false => Action::Listen,
        },
        (None, Some(output)) if !is_sync => news.output(output),
        _ => return None,
    };
    news.state = fields.remove("state");
    // A misspelt `sync` must not pass in silence.
    fields.is_empty().then_some(action)
}

#[cfg(test)]
mod tests {
    use super::*;
    use beeplab_protocol::Assumptions;
    use beeplab_protocol::internal::new_start;

    #[test]
    fn answers_are_read_in_any_spelling_and_nothing_else_is() {
        let read = |line: &str| read_answer(line.as_bytes(), &mut News::default());
        assert_eq!(read(" {\"sync\":true,\"beep\":false}\r"), Some(Action::Sync { beep: false }));
        assert_eq!(read(r#"{"beep":true,"sync":false}"#), Some(Action::Beep));
        assert_eq!(read(r#"{"output": 18446744073709551615}"#), Some(Action::Output(u64::MAX)));
        let wrong = [
            "",
            "true",
            "{}",
            r#"{"beep": 2}"#,
            r#"{"beep": "yes"}"#,
            r#"{"beep": true, "Beep": false}"#,
            r#"{"beep": false, "output": 0}"#,
            r#"{"output": 1, "sync": true}"#,
            r#"{"output": NaN}"#,
            "{ output: [Object] }",
            "{'output': np.array([1, 2], dtype=int8)}",
            "{'output': 'open}",
            r#"{"state": 1}"#,
            r#"{"beep": true, "output": 1}"#,
            r#"{"beep": true, "synk": true}"#,
        ];
        for line in wrong {
            assert_eq!(read(line), None, "{line}");
        }
    }

    #[test]
    fn answers_are_read_as_ordinary_languages_print_them() {
        let cases = [
            ("\u{feff}{\"beep\": true}\r\n", Action::Beep),
            (r#"{"beep": 1, "sync": 0}"#, Action::Beep),
            (r#"{"beep": 0.0}"#, Action::Listen),
            (r#"{"beep":[true],"sync":[true]}"#, Action::Sync { beep: true }),
            (r#"{"beep": "False"}"#, Action::Listen),
            (r#"{"Beep":true,"Sync":false,"Output":null}"#, Action::Beep),
            (r#"{"beep":null,"sync":null,"output":5}"#, Action::Output(5)),
            (r#"{"output": 5.0}"#, Action::Output(5)),
            ("{'beep': False, 'sync': np.True_}", Action::Sync { beep: false }),
            ("{'output': np.int64(5)}", Action::Output(5)),
            ("{'output': np.float64(5e0)}", Action::Output(5)),
            ("{ beep: true }", Action::Beep),
            (r#"{"beep"=>false, "state"=>nil}"#, Action::Listen),
        ];
        for (line, action) in cases {
            assert_eq!(read_answer(line.as_bytes(), &mut News::default()), Some(action), "{line}");
        }
        let mut news = News::default();
        read_answer(br#"{'beep': True, 'state': ('True: "it\'s"', None, {'A': 1})}"#, &mut news);
        assert_eq!(news.state, Some(json!(["True: \"it's\"", null, {"A": 1}])));
    }

    #[test]
    fn indented_json_is_one_line() {
        let answer = "{\r\n  \"beep\": true,\r\n  \"state\": {\r\n  }\r\n}\r\n";
        assert_eq!(line_length(format!("{answer}more\n").as_bytes()), Some(answer.len()));
        assert_eq!(line_length(answer.trim_end().as_bytes()), None);
    }

    #[test]
    fn a_start_is_the_documented_line() {
        let assumed =
            Assumptions { epsilon: 0.01, p: 0.1, false_beep: 0.0, nodes: 5, default_value: 0 };
        assert_eq!(
            start_line(&new_start(&assumed, 1, &Default::default(), 5, 81, false), &Params::new())
                .trim_end(),
            r#"{"start": {"value": 5, "seed": 81, "woken_by_beep": false, "epsilon": 0.01, "p": 0.1, "false_beep": 0.0, "nodes": 5, "hops": 1}}"#
        );
    }
}
