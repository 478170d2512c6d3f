//! The guide to a first bench, followed on the emulated radios that it names.

use crate::emulated::Rig;
use crate::pages::{Likeness, Step, steps_of};
use crate::second_try::Spoiled;
use crate::support::repository;

const GUIDE: &str = "docs/bench-guide.md";
const RADIOS: [&str; 2] = ["a1 hackrf loss=25", "d1 dongle ppm=12"];
/// The ceiling that the guide gives to `--find-gains`.
const MOST_GAIN_DB: f64 = 40.0;

#[test]
fn the_guide_leads_from_init_to_a_plot() {
    let text = std::fs::read_to_string(repository(GUIDE)).unwrap();
    assert!(RADIOS.iter().all(|radio| text.contains(radio)));
    let rig = Rig::new(&RADIOS, "");
    std::fs::remove_file(rig.desk.path("bench.toml")).unwrap();
    for step in steps_of(GUIDE) {
        let Step::Run(shown) = step else { panic!("the guide saves no file") };
        rig.despite_stalls(|| {
            shown.try_in(rig.program("sh"), Likeness::ButForNumbers).map_err(Spoiled)
        });
        assert!(rig.transmitting().is_empty(), "after {}", shown.command);
    }
    assert!(rig.desk.read("levels/failures.svg").contains("backoff (dB)"));
    let bursts = rig.bursts("a1");
    assert!(!bursts.is_empty() && bursts.iter().all(|burst| burst.gain_db <= MOST_GAIN_DB));
}
