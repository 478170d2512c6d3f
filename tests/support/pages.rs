//! Following a page of the manual: its `console` blocks are run, and compared with what they show.
//!
//! A line that starts with `$ ` is a command for the shell, and the lines up to the next one are
//! its output, from both streams. A line of `...` stands for any number of lines. A block that is
//! marked `file=NAME` is saved under that name.

#![allow(dead_code, reason = "each test binary uses its own part of this module")]

use crate::support::{BINARY, Desk, repository};
use pulldown_cmark::{CodeBlockKind, Event, Parser, Tag, TagEnd};
use std::path::Path;
use std::process::Command;

const ANY_LINES: &str = "...";

/// A command, and the output that the page shows for it.
pub(crate) struct Shown {
    pub(crate) command: String,
    lines: Vec<String>,
}

pub(crate) enum Step {
    Save { name: String, text: String },
    Run(Shown),
}

/// How closely an output must be as shown.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Likeness {
    Exact,
    /// Real time gives other figures each time, and so other widths of columns.
    ButForNumbers,
}

fn commands_in(block: &str) -> Vec<Step> {
    let mut commands: Vec<Shown> = Vec::new();
    for line in block.lines() {
        if let Some(command) = line.strip_prefix("$ ") {
            commands.push(Shown { command: command.into(), lines: Vec::new() });
            continue;
        }
        let last = commands.last_mut().expect("a console block begins with a command");
        if last.command.ends_with('\\') {
            last.command += &format!("\n{line}");
        } else {
            last.lines.push(line.into());
        }
    }
    commands.into_iter().map(Step::Run).collect()
}

/// What a reader of this page does, in order.
pub(crate) fn steps_of(page: &str) -> Vec<Step> {
    let markdown = std::fs::read_to_string(repository(page)).unwrap();
    let mut steps = Vec::new();
    let mut label = String::new();
    let mut block = String::new();
    for event in Parser::new(&markdown) {
        match event {
            Event::Start(Tag::CodeBlock(kind)) => {
                block.clear();
                label.clear();
                if let CodeBlockKind::Fenced(info) = kind {
                    label = info.into_string();
                }
            }
            Event::Text(text) => block += &text,
            Event::End(TagEnd::CodeBlock) if label == "console" => {
                steps.extend(commands_in(&block))
            }
            Event::End(TagEnd::CodeBlock) => {
                if let Some((_, name)) = label.split_once(" file=") {
                    steps.push(Step::Save { name: name.into(), text: block.clone() });
                }
            }
            _ => {}
        }
    }
    steps
}

/// A line with each number as `#`, and each run of spaces as one. A verdict at the end of a row
/// follows from its numbers.
fn without_numbers(line: &str) -> String {
    let mut words = Vec::new();
    for word in line.split_whitespace() {
        let has_digit = word.contains(|character: char| character.is_ascii_digit());
        words.push(if has_digit { "#" } else { word });
    }
    if let Some(last @ &mut ("keeps" | "misses" | "unsettled")) = words.last_mut() {
        *last = "#";
    }
    words.join(" ")
}

fn fits(shown: &[String], printed: &[&str], likeness: Likeness) -> bool {
    let Some((first, rest)) = shown.split_first() else { return printed.is_empty() };
    if first.trim() == ANY_LINES {
        return (0..=printed.len()).any(|skipped| fits(rest, &printed[skipped..], likeness));
    }
    let Some(line) = printed.first() else { return false };
    let is_alike = match likeness {
        Likeness::Exact => first.trim_end() == line.trim_end(),
        Likeness::ButForNumbers => without_numbers(first) == without_numbers(line),
    };
    is_alike && fits(rest, &printed[1..], likeness)
}

impl Shown {
    /// Runs it in `shell`, and says how its output differs from the page's, if it does.
    pub(crate) fn try_in(&self, mut shell: Command, likeness: Likeness) -> Result<(), String> {
        let folder = Path::new(BINARY).parent().unwrap().display();
        shell.env("PATH", format!("{folder}:{}", std::env::var("PATH").unwrap()));
        let output = shell.args(["-c", &format!("exec 2>&1\n{}", self.command)]).output().unwrap();
        let printed = String::from_utf8_lossy(&output.stdout);
        // A run that fails its task exits with 1, and the page then shows that it failed.
        let has_ended_well = matches!(output.status.code(), Some(0 | 1));
        if has_ended_well && fits(&self.lines, &Vec::from_iter(printed.lines()), likeness) {
            return Ok(());
        }
        Err(format!("the page shows other output for\n$ {}\n{printed}", self.command))
    }
}

/// Follows a page that needs no radio, and returns the folder in which that was done.
pub(crate) fn follow(page: &str) -> Desk {
    let desk = Desk::new();
    let mut commands = 0;
    let mut differences = Vec::new();
    for step in steps_of(page) {
        match step {
            Step::Save { name, text } => desk.write(&name, text),
            Step::Run(shown) => {
                let mut shell = Command::new("sh");
                shell.current_dir(desk.path("")).env("SOAPY_SDR_ROOT", desk.path(""));
                differences.extend(shown.try_in(shell, Likeness::Exact).err());
                commands += 1;
            }
        }
    }
    assert!(commands > 0, "{page} has no console block");
    assert!(differences.is_empty(), "{page}: {}", differences.join("\n"));
    desk
}

#[test]
fn only_what_a_page_leaves_out_may_differ() {
    let shown = ["a 1.5 dB", "...", "z"].map(String::from);
    assert!(fits(&shown, &["a 1.5 dB", "b", "z"], Likeness::Exact));
    assert!(!fits(&shown, &["a 2 dB", "z"], Likeness::Exact));
    assert!(fits(&shown, &["a   2 dB", "z"], Likeness::ButForNumbers));
    assert!(!fits(&shown, &["a 2 ms", "z"], Likeness::ButForNumbers));
    assert!(!fits(&shown, &["a 1.5 dB", "z", "warning"], Likeness::Exact));
}
