//! A program written against the visible API of release fd684ec. It must pass as it stands: what
//! goes through the released types loses nothing, whatever types the product works with.
//!
//! It is also the `beeplab` of its benches' hosts, which is why it has a `main` of its own.

#![allow(deprecated)]

mod benches;
mod calibrations;
mod own_radio;
mod records;
mod sweeps;
#[path = "../whole.rs"]
mod whole;

use libtest_mimic::{Arguments, Trial};
use std::path::{Path, PathBuf};

macro_rules! trials {
    ($($test:path),* $(,)?) => {
        vec![$(Trial::test(stringify!($test), || {
            $test();
            Ok(())
        })),*]
    };
}

/// A file or folder of tests/formats.
fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/formats").join(name)
}

/// Takes the filters that follow the program's name. libtest-mimic would refuse more than one.
fn take_filters(words: &mut Vec<String>) -> Vec<String> {
    let mut filters = Vec::new();
    while words.len() > 1 && !words[1].starts_with('-') {
        filters.push(words.remove(1));
    }
    filters
}

fn main() {
    if std::env::var_os(benches::AS_BEEPLAB).is_some() {
        beeplab::CommandLine::new().open_radios(own_radio::open).main();
    }
    let mut trials = trials![
        benches::hosts_and_sharing_outlast_edits_and_serde,
        benches::every_key_of_a_simulated_bench_reaches_the_record,
        benches::a_shared_radio_on_a_host_runs,
        benches::a_shared_radio_of_ones_own_is_opened_once_and_runs,
        benches::errors_of_ones_own_radio_keep_their_kind_and_words,
        benches::a_lab_calibrates_and_runs_shared_radios,
        calibrations::saving_and_serde_lose_nothing,
        calibrations::an_edit_is_kept_with_all_the_rest,
        records::events_hold_every_stored_line,
        records::events_make_the_same_record_again,
        records::a_replay_gives_the_verdict,
        records::a_snapshot_keeps_the_terms,
        records::the_view_shows_terms_sharing_and_clocks,
        sweeps::merged_results_keep_their_terms_and_warnings,
        sweeps::a_journal_is_resumed_with_blocks_of_ones_own,
        sweeps::the_command_line_resumes_released_journals,
    ];
    let mut words = Vec::from_iter(std::env::args());
    let filters = take_filters(&mut words);
    if !filters.is_empty() {
        trials.retain(|trial| filters.iter().any(|filter| trial.name().contains(filter)));
    }
    let mut arguments = Arguments::from_iter(words);
    // Some run in real time.
    arguments.test_threads = Some(1);
    libtest_mimic::run(&arguments, trials).exit();
}
