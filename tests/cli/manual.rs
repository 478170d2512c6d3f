//! The manual's commands print what it shows, and what it points to exists.

use crate::pages::follow;
use crate::support::repository;
use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};
use std::path::{Path, PathBuf};

const FOLDERS_WITH_PAGES: [&str; 5] = [".", "docs", "hw", "calibration", "tests/formats"];
const TOP_FOLDERS: [&str; 5] = ["crates/", "docs/", "hw/", "tests/", ".ci/"];

#[test]
fn the_readme_prints_what_it_shows() {
    follow("README.md");
}

#[test]
fn the_tutorial_prints_what_it_shows_and_draws_its_plot() {
    let drawn = follow("docs/tutorial.md").read("misses/failures.svg");
    let shown = std::fs::read_to_string(repository("docs/pictures/misses.svg")).unwrap();
    assert!(drawn == shown, "docs/pictures/misses.svg is not the tutorial's misses/failures.svg");
}

#[test]
fn the_python_guide_prints_what_it_shows_and_draws_its_plot() {
    let drawn = follow("docs/python-guide.md").read("plots/failures.svg");
    let shown = std::fs::read_to_string(repository("docs/pictures/first-awake.svg")).unwrap();
    assert!(drawn == shown, "docs/pictures/first-awake.svg is not the guide's plots/failures.svg");
}

/// What a page points to, and what can be pointed to in it.
#[derive(Default)]
struct Page {
    links: Vec<String>,
    anchors: Vec<String>,
    /// Each piece of code in its text, with the one before it if only "in" stands between them.
    names: Vec<(Option<String>, String)>,
}

/// The anchor that GitHub gives a heading.
fn anchor_of(heading: &str) -> String {
    let mut anchor = heading.to_lowercase().replace(' ', "-");
    anchor.retain(|character| character.is_alphanumeric() || "-_".contains(character));
    anchor
}

impl Page {
    fn read(path: &Path) -> Self {
        let markdown = std::fs::read_to_string(path).unwrap();
        let mut page = Self::default();
        let mut heading = String::new();
        let mut last_name = None;
        for event in Parser::new_ext(&markdown, Options::ENABLE_TABLES) {
            match event {
                Event::Start(Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. }) => {
                    page.links.push(dest_url.into_string());
                }
                Event::Start(Tag::Heading { .. }) => heading.clear(),
                Event::End(TagEnd::Heading(_)) => page.anchors.push(anchor_of(&heading)),
                Event::Code(code) => {
                    heading += &code;
                    page.names.push((last_name.replace(code.to_string()), code.into_string()));
                }
                Event::Text(text) if &*text == " in " => heading += &text,
                Event::Text(text) => {
                    heading += &text;
                    last_name = None;
                }
                _ => last_name = None,
            }
        }
        page
    }
}

fn all_pages() -> Vec<PathBuf> {
    let mut pages = Vec::new();
    for folder in FOLDERS_WITH_PAGES {
        for entry in repository(folder).read_dir().unwrap() {
            pages.push(entry.unwrap().path());
        }
    }
    pages.retain(|path| path.extension().is_some_and(|extension| extension == "md"));
    pages
}

fn leads_somewhere(page: &Path, link: &str) -> bool {
    let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
    let target = if file.is_empty() { page.into() } else { page.with_file_name(file) };
    target.exists() && (anchor.is_empty() || Page::read(&target).anchors.contains(&anchor.into()))
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let mut checked = 0;
    let mut broken = Vec::new();
    for path in all_pages() {
        for link in Page::read(&path).links.iter().filter(|link| !link.starts_with("https://")) {
            checked += 1;
            if !leads_somewhere(&path, link) {
                broken.push(format!("{}: {link}", path.display()));
            }
        }
    }
    assert!(checked > 100 && broken.is_empty(), "{broken:#?}");
}

#[test]
fn the_index_leads_to_every_page() {
    let index = Page::read(&repository("docs/README.md")).links;
    for path in all_pages().iter().filter(|path| path.parent().unwrap().ends_with("docs")) {
        let name = path.file_name().unwrap().to_str().unwrap();
        assert!(name == "README.md" || index.contains(&name.into()), "{name}");
    }
}

/// The file that a piece of code names, if it looks like one of the project's. `model/task.rs` is
/// short for `crates/model/src/task.rs`.
fn file_named(code: &str) -> Option<PathBuf> {
    let word = code.split(' ').next()?;
    if TOP_FOLDERS.iter().any(|folder| word.starts_with(folder)) {
        return Some(repository(word));
    }
    let (name, rest) = word.split_once('/')?;
    let source = repository("crates").join(name).join("src");
    let is_source = word.ends_with(".rs") || word.ends_with('/');
    (source.exists() && is_source).then(|| source.join(rest))
}

#[test]
fn every_named_file_exists_and_holds_what_it_is_said_to() {
    let mut checked = 0;
    let mut wrong = Vec::new();
    for path in all_pages() {
        for (item, name) in Page::read(&path).names {
            let Some(file) = file_named(&name) else { continue };
            checked += 1;
            let text = std::fs::read_to_string(&file).unwrap_or_default();
            if !file.exists() || item.as_ref().is_some_and(|item| !text.contains(item)) {
                wrong.push(format!("{}: {} in {name}", path.display(), item.unwrap_or_default()));
            }
        }
    }
    assert!(checked > 50 && wrong.is_empty(), "{wrong:#?}");
}
