//! Graph files of every format, packed or not.

#![no_main]

use beeplab_graphfile::internal::read_graph;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Ok(file) = read_graph(input, "graph") else { return };
    let graph = file.graph();
    assert_eq!(graph.nodes(), file.labels().len());
    assert!(!graph.names().concat().contains('\u{1b}'));
    assert!(!file.describe(&graph).contains('\u{1b}'));
    if let Ok(wider) = file.for_nodes(64) {
        assert_eq!(wider.graph().links().len(), graph.links().len());
    }
});
