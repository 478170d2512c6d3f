//! Graph files as they are published, each with the graph that it holds or the reason to refuse it.

mod edge_lists;
mod other_formats;
mod packed;

use beeplab_graphfile::internal::{GraphFile, read_graph};
use beeplab_model::internal::Label;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

#[track_caller]
fn read(content: impl AsRef<[u8]>) -> GraphFile {
    let text = String::from_utf8_lossy(content.as_ref());
    match read_graph(content.as_ref(), "input") {
        Ok(file) => file,
        Err(error) => panic!("{error}, in {text:?}"),
    }
}

/// Its links as `a-b`, or `a>b` for one way, in the order of the nodes. Lone nodes come last.
fn drawn(file: &GraphFile) -> String {
    let mut names = Vec::new();
    for label in file.labels() {
        names.push(match label {
            Label::Number(number) => number.to_string(),
            Label::Name(name) => name.clone(),
        });
    }
    let mut links = file.graph().links();
    links.sort_unstable();
    let mut parts = Vec::new();
    for &(from, to, is_mutual) in &links {
        parts.push(format!("{}{}{}", names[from], if is_mutual { '-' } else { '>' }, names[to]));
    }
    for (node, name) in names.iter().enumerate() {
        if !links.iter().any(|link| link.0 == node || link.1 == node) {
            parts.push(name.clone());
        }
    }
    parts.join(" ")
}

/// It holds this graph, beyond doubt.
#[track_caller]
fn assert_holds(content: impl AsRef<[u8]>, graph: &str) {
    let file = read(&content);
    let text = String::from_utf8_lossy(content.as_ref());
    assert_eq!(drawn(&file), graph, "in {text:?}");
    assert_eq!(file.doubts().next(), None, "in {text:?}");
}

#[track_caller]
fn assert_doubted(content: &str, graph: &str, doubt: &str) {
    let file = read(content);
    assert_eq!(drawn(&file), graph, "in {content:?}");
    assert!(file.doubts().any(|text| text.contains(doubt)), "{file:?}");
}

#[track_caller]
fn assert_refused(content: impl AsRef<[u8]>, cause: &str) {
    let text: String = String::from_utf8_lossy(content.as_ref()).chars().take(200).collect();
    match read_graph(content.as_ref(), "input") {
        Ok(file) => panic!("read as {}: {text:?}", drawn(&file)),
        Err(error) => assert!(error.contains(cause), "{error}, in {text:?}"),
    }
}

fn description(content: &str) -> String {
    let file = read(content);
    file.describe(&file.graph())
}

const PIECES: [&str; 32] = [
    "0",
    "1",
    "2",
    "3",
    "18446744073709551615",
    "1.0",
    "é",
    "a",
    " ",
    " ",
    "\n",
    "\n",
    "\n",
    "\t",
    ",",
    ";",
    "\"",
    "'",
    "(",
    ")",
    "{",
    "#",
    "% bip\n",
    "# Nodes: ",
    "source,target\n",
    "p edge ",
    "e ",
    "graph [",
    "node [ id ",
    "]",
    "<graphml><graph>",
    "<node id='a'/>",
];

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 3000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    })]

    #[test]
    fn any_text_is_a_graph_or_an_error(
        pieces in prop::collection::vec(prop::sample::select(&PIECES[..]), 0..24),
    ) {
        match read_graph(pieces.concat().as_bytes(), "input") {
            Ok(file) => prop_assert!(file.describe(&file.graph()).contains("node")),
            Err(error) => prop_assert!(!error.is_empty()),
        }
    }

    /// Such lists have always been read, so they must keep their nodes and their order.
    #[test]
    fn a_list_of_the_numbers_from_0_is_read_as_it_stands(
        mut links in prop::collection::vec((0..6usize, 0..6usize), 1..9),
        separator in prop::sample::select(&[" ", "\t", ",", ", ", "\t\t"][..]),
        data in prop::sample::select(&["", " {}", " 0.5", " {'a': 1, 'b': 2}", " # a, b"][..]),
    ) {
        let mut numbers = Vec::from_iter(links.iter().flat_map(|&(a, b)| [a, b]));
        numbers.sort_unstable();
        numbers.dedup();
        let place = |number: usize| numbers.binary_search(&number).unwrap();
        let mut text = String::new();
        for link in &mut links {
            *link = (place(link.0), place(link.1));
            text += &format!("{}{separator}{}{data}\n", link.0, link.1);
        }
        let file = read(&text);
        let graph = file.graph();
        // Only a first line that also fits as the counts may be taken for them.
        if file.describe(&graph).contains("line 1 holds counts") {
            prop_assert!(links[1..].iter().all(|&(a, b)| a.max(b) < links[0].0), "{text}");
        } else {
            prop_assert_eq!(&graph, &beeplab_model::internal::Graph::of_pairs(numbers.len(), &links));
            prop_assert!(graph.names().is_empty());
        }
    }
}
