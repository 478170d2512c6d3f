//! End-to-end tests of the binary that need no radio.

mod alarms;
mod calibrate;
#[path = "../support/campaign.rs"]
mod campaign;
mod detect;
mod experiments;
mod formats;
mod graph_files;
mod host_answers;
mod hosts;
mod input;
#[path = "../support/interference.rs"]
mod interference;
mod interrupts;
mod levels;
mod library;
mod manual;
#[path = "../support/neighbour.rs"]
mod neighbour;
mod networks;
mod own_judges;
#[path = "../support/pages.rs"]
mod pages;
mod predictions;
mod program_faults;
mod program_habits;
mod programs;
mod records;
mod run;
mod shared_radios;
#[path = "../support/mod.rs"]
mod support;
mod sweep;
mod terminal;
mod verdicts;
