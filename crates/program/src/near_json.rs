//! What Python's `print`, JavaScript's `console.log` and Ruby's `p` make of a dictionary, as JSON.

use std::iter::Peekable;
use std::str::Chars;

fn copy_string(quote: char, rest: &mut Peekable<Chars<'_>>, json: &mut String) {
    json.push('"');
    while let Some(c) = rest.next() {
        match c {
            _ if c == quote => return json.push('"'),
            '"' => json.push_str("\\\""),
            '\\' => match rest.next() {
                Some('\'') => json.push('\''),
                Some(escaped) => json.extend(['\\', escaped]),
                None => {}
            },
            _ => json.push(c),
        }
    }
}

fn take_word(first: char, rest: &mut Peekable<Chars<'_>>) -> String {
    let mut word = String::from(first);
    while let Some(c) = rest.next_if(|&c| c.is_ascii_alphanumeric() || c == '_' || c == '.') {
        word.push(c);
    }
    word
}

/// What is not understood stays as it is, and so is no JSON.
pub(crate) fn as_json(line: &str) -> String {
    let mut json = String::new();
    let mut rest = line.chars().peekable();
    // NumPy prints a number as a call, such as `np.int64(5)`.
    let mut is_in_call = false;
    while let Some(c) = rest.next() {
        match c {
            '"' | '\'' => copy_string(c, &mut rest, &mut json),
            '=' if rest.next_if_eq(&'>').is_some() => json.push(':'),
            ')' if is_in_call => is_in_call = false,
            '(' => json.push('['),
            ')' => json.push(']'),
            _ if c.is_ascii_alphabetic() => {
                let word = take_word(c, &mut rest);
                match word.as_str() {
                    _ if rest.peek() == Some(&':') => json += &format!("\"{word}\""),
                    "True" | "TRUE" | "np.True_" => json += "true",
                    "False" | "FALSE" | "np.False_" => json += "false",
                    "None" | "nil" => json += "null",
                    _ if word.starts_with("np.") && rest.next_if_eq(&'(').is_some() => {
                        is_in_call = true;
                    }
                    _ => json += &word,
                }
            }
            _ => json.push(c),
        }
    }
    json
}
