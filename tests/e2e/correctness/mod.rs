//! Randomized tests of incremental correctness: after any edits, damage or crashes, a build leaves
//! what a clean build would.
//!
//! `TENON_TEST_SEEDS=N` tries N histories instead of a few.

mod crashes;
mod history;
mod model;

use history::History;

const STEPS: usize = 30;

fn seeds() -> u64 {
    std::env::var("TENON_TEST_SEEDS").map_or(8, |seeds| seeds.parse().unwrap())
}

#[test]
fn incremental_builds_equal_clean_ones_and_run_nothing_needless() {
    for seed in 0..seeds() {
        if let Err(error) = History::new(seed).run(STEPS) {
            panic!("seed {seed}: {error}");
        }
    }
}

#[cfg(target_os = "linux")]
#[test]
fn inputs_that_are_left_out_make_outputs_stale_unless_commands_are_observed() {
    let run = |seed, observe| {
        let mut history = History::forgetful(seed);
        history.workspace.set_env("TENON_OBSERVE", observe);
        history.run(STEPS)
    };
    assert!((0..20).any(|seed| run(seed, "off").is_err_and(|error| error.contains(" holds "))));
    for seed in 0..seeds() / 2 {
        if let Err(error) = run(seed, "workspace") {
            panic!("seed {seed}: {error}");
        }
    }
}

/// `TENON_TEST_OMIT_FROM_KEY` exists only in debug builds. It takes a kind of key part, or the name
/// of a single field.
#[cfg(debug_assertions)]
#[test]
fn leaving_any_part_out_of_the_key_is_caught() {
    // Each with the change that shows it soonest.
    for (part, change) in [
        ("Label", "label"),
        ("Command", "command"),
        ("Input", "edit"),
        ("Input", "shape"),
        ("Output", "outputs"),
        ("Dependency", "command"),
        ("Variable", "variable"),
        ("Fingerprint", "fingerprint"),
        ("Policy", "policy value"),
        ("Platform", "platform"),
        ("deps", "order"),
        ("shell flags", "shell flags"),
        ("transitive outputs", "command"),
    ] {
        let is_caught = |seed| {
            let mut history = History::new(seed);
            history.preferred_change = Some(change);
            history.workspace.set_env("TENON_TEST_OMIT_FROM_KEY", part);
            history.run(STEPS / 3).is_err_and(|error| error.contains(" holds "))
        };
        assert!((0..100).any(is_caught), "no history noticed that {part} was missing");
    }
}
