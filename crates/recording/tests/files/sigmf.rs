//! SigMF recordings that could be mistaken for others, or that change part of the way through.

use crate::{
    assert_only_warning, assert_reads, assert_refused, encode, metadata, open, read, with_format,
};
use beeplab_recording::Hints;
use serde_json::{Value, json};

fn with_captures(captures: Value) -> Vec<u8> {
    metadata("ci16", |meta| meta["captures"] = captures.clone())
}

fn warnings_for(captures: Value) -> Vec<String> {
    let files = [("a.sigmf-meta", &with_captures(captures)[..]), ("a.sigmf-data", &encode("ci16"))];
    assert_reads(&files, "a")
}

#[test]
fn a_dot_in_a_name_does_not_lead_to_its_neighbour() {
    let meta = metadata("ci16", |_| {});
    let data = encode("ci16");
    let other_meta = metadata("ci8", |_| {});
    let neighbour = [("a_433.sigmf-meta", &other_meta[..]), ("a_433.sigmf-data", &[9; 8])];
    let pair = [("a_433.92.sigmf-meta", &meta[..]), ("a_433.92.sigmf-data", &data)];
    assert_reads(&[neighbour, pair].concat(), "a_433.92");
    assert!(read(&neighbour, "a_433.92").unwrap_err().contains("No such file"));
    let bare = [pair[0], ("a_433.92", &data)];
    assert_reads(&[neighbour, bare].concat(), "a_433.92");
}

#[test]
fn samples_are_not_picked_from_among_several_files() {
    let meta = metadata("ci16", |_| {});
    let files = [("a.sigmf-meta", &meta[..]), ("a.iq", &[9; 8]), ("a.bin", &encode("ci16"))];
    assert_refused(&files, "several files");
    assert_reads(&files, "a.bin");
}

#[test]
fn a_retuning_is_warned_of_and_leaves_no_one_frequency() {
    let captures = |second_hz: f64| json!([{"core:frequency": 433e6}, {"core:sample_start": 1, "core:frequency": second_hz}]);
    assert!(warnings_for(captures(433e6)).is_empty());
    assert_only_warning(
        &warnings_for(captures(868e6)),
        "retuned between captures, first at sample 1",
    );
    let meta = with_captures(captures(868e6));
    let files = [("a_433M.sigmf-meta", &meta[..]), ("a_433M.sigmf-data", &encode("ci16"))];
    assert_eq!(open(&files, files[0].0, Hints::default()).unwrap().frequency_hz, None);
}

#[test]
fn captures_that_differ_in_rate_are_refused() {
    let meta = with_captures(json!([{}, {"core:sample_start": 1, "core:sample_rate": 1e6}]));
    let files = [("a.sigmf-meta", &meta[..]), ("a.sigmf-data", &encode("ci16"))];
    assert_refused(&files, "250 kHz, then 1 MHz from sample 1");
}

#[test]
fn a_programs_own_keys_show_a_change_too() {
    for first in [json!({}), json!({"sdrangel:sample_rate": 250e3})] {
        let second = json!({"core:sample_start": 1, "sdrangel:sample_rate": 500e3});
        let meta = with_captures(json!([first, second]));
        let files = [("a.sigmf-meta", &meta[..]), ("a.sigmf-data", &encode("ci16"))];
        assert_refused(&files, "250 kHz, then 500 kHz from sample 1");
    }
    let retuned =
        json!([{"x:center_frequency": 1e6}, {"core:sample_start": 1, "x:center_frequency": 2e6}]);
    assert_only_warning(&warnings_for(retuned), "retuned between captures, first at sample 1");
    let unchanged = json!([
        {"sdrangel:sample_rate": 250e3, "core:frequency": 1e6, "mixer:frequency": 9e6},
        {"core:sample_start": 1, "sdrangel:sample_rate": "250000", "mixer:frequency": 9e6},
    ]);
    assert!(warnings_for(unchanged).is_empty());
}

#[test]
fn a_rate_in_a_programs_own_key_is_used_only_where_the_standards_is_missing() {
    assert_only_warning(&warnings_for(json!([{"sdrangel:sample_rate": 1e6}])), "--rate 1000000");
    let meta = metadata("ci16", |meta| {
        meta["global"]["core:sample_rate"] = Value::Null;
        meta["captures"] = json!([{"sdrangel:sample_rate": 250e3}]);
    });
    assert_reads(&[("a.sigmf-meta", &meta), ("a.sigmf-data", &encode("ci16"))], "a");
}

#[test]
fn samples_that_the_metadata_shows_to_be_missing_are_warned_of() {
    let with_gap = json!([{}, {"core:sample_start": 1, "core:global_index": 501}]);
    assert_only_warning(&warnings_for(with_gap), "500 samples are missing");
    let counted_from_earlier =
        json!([{"core:global_index": 500}, {"core:sample_start": 1, "core:global_index": 501}]);
    assert!(warnings_for(counted_from_earlier).is_empty());
    assert_only_warning(&warnings_for(json!([{}, {"core:sample_start": 9}])), "may be cut off");
}

#[test]
fn a_collection_opens_its_only_recording_or_names_them_all() {
    let collection = |streams: Value| json!({"collection": {"core:streams": streams}}).to_string();
    let pair = [("a.sigmf-meta", &metadata("ci8", |_| {})[..]), ("a.sigmf-data", &encode("ci8"))];
    for streams in [json!([{"name": "a"}]), json!([["a", "hash"]])] {
        let text = collection(streams);
        assert_reads(
            &[pair[0], pair[1], ("c.sigmf-collection", text.as_bytes())],
            "c.sigmf-collection",
        );
    }
    let two = collection(json!([{"name": "a"}, {"name": "b"}]));
    assert_refused(&[("c.sigmf-collection", two.as_bytes())], "a.sigmf-meta, b.sigmf-meta");
}

#[test]
fn two_real_channels_are_i_and_q_only_on_the_users_word() {
    let meta = metadata("ri16_le", |meta| meta["global"]["core:num_channels"] = json!(2));
    let files = [("a.sigmf-meta", &meta[..]), ("a.sigmf-data", &encode("ci16"))];
    assert_refused(&files, "only if they are I and Q, give --format cs16");
    assert_eq!(open(&files, "a", with_format("cs16")).unwrap().samples(), Some(2));
}

#[test]
fn a_foreign_header_that_the_metadata_skips_is_no_obstacle() {
    let meta = with_captures(json!([{"core:header_bytes": 12}]));
    let data = [&b"BLUEEEEIEEEI"[..], &encode("ci16")].concat();
    assert_reads(&[("a.sigmf-meta", &meta), ("a.sigmf-data", &data)], "a");
}
