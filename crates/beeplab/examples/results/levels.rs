//! Sweeps of `--target-p` on emulated radios. They take real time, so their results are read from
//! the files that the sweeps wrote.

use crate::{Outcome, Page};
use beeplab::Rate;
use serde_json::Value;

const SWEEP: &str = "--transmit --target-p 0.05,0.1,0.3 --values 4,5,6,5,4 --p 0.1 --epsilon 0.1";
/// Each bench's title, and the name of its files.
const BENCHES: [(&str, &str); 2] =
    [("One Pluto", "emulated-pluto"), ("A HackRF and a dongle", "emulated-hackrf")];

const CHANGES: [&str; 2] =
    ["`one-pluto.toml` | `tx_gain = 55`", "`hackrf-and-dongle.toml` | `tx_gain = 10`"];

fn row(title: &str, point: &Value) -> Outcome<String> {
    let measured: Rate = serde_json::from_value(point["measured_p"].clone())?;
    let predicted: Rate = serde_json::from_value(point["predicted"].clone())?;
    let failures = point["failures"].as_u64().ok_or("a point has no failures")?;
    let trials = point["trials"].as_u64().ok_or("a point has no trials")?;
    Ok(format!(
        "{title} | {} | {} dB | {measured} | {trials} | {} | {predicted}",
        point["target_p"],
        point["backoff_db"],
        Rate::of(failures, trials)
    ))
}

pub(crate) fn on_emulated_radios(page: &mut Page) -> Outcome<()> {
    page.say("## Real noise as the fault, on emulated radios");
    page.say(
        "**No physical radio was used.** These sweeps ran in real time through the real drivers, over the\n\
         [stand-ins](../hw/README.md) for their libraries. Five nodes share one receiver, so its noise makes the\n\
         paper's fault, and none is injected. The paper's protocol is sized for p = 0.1 and ε = 0.1 at every\n\
         [level](levels.md). Each sweep's `sweep.json` and `failures-by-p.svg` are kept in [results](results).",
    );
    page.say(format!("    hw/emulate beeplab sweep BENCH.toml {SWEEP} --trials N --out DIR"));
    page.say(
        "The [benches](../hw/benches) are the shipped ones, with a higher gain. Other work kept the machine busy, and host faults\n\
         spoiled up to 0.6% of a point's rounds. The failures that they caused are counted. One host fault in the calibration of each bench's\n\
         middle point raised its prediction. No burst in the stand-ins' logs is over the bench's gain.",
    );
    page.table("Bench | Changed in `[radio]`", &CHANGES.map(String::from));
    let mut rows = Vec::new();
    for (title, name) in BENCHES {
        let text = std::fs::read_to_string(page.folder.join(format!("results/{name}.json")))?;
        let sweep: Value = serde_json::from_str(&text)?;
        for point in sweep["points"].as_array().ok_or("a sweep has no points")? {
            rows.push(row(title, point)?);
        }
    }
    page.table(
        "Emulated bench | Target | Backoff | Misses in runs | Trials | Fails | Predicted",
        &rows,
    );
    for (title, name) in BENCHES {
        page.say(format!("{title}, emulated:\n\n![{title}, emulated](results/{name}.svg)"));
    }
    Ok(())
}
