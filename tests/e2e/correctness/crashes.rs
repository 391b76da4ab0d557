//! `kill -9` at seeded moments, each followed by a build that must be right.
//!
//! A kill is timed from the first sign of the phase that it is aimed at, so none is spent on start-up.

use std::time::{Duration, Instant};

use fastrand::Rng;
use rustix::process::Signal;

use super::model::Model;
use crate::support::Workspace;

const KILLS: usize = 200;

/// Old files for an eviction to start with, so that it lasts long enough to be hit.
const FILLER: &str = "../store/v1/blobs/ballast";
const FILLER_FILES: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Phase {
    Running,
    Capturing,
    Restoring,
    Evicting,
}

impl Phase {
    const ALL: [Self; 4] = [Self::Running, Self::Capturing, Self::Restoring, Self::Evicting];

    /// Makes the next build go through this phase.
    fn arrange(self, ws: &Workspace, model: &mut Model, iteration: usize) {
        if self != Self::Restoring {
            for target in &mut model.targets {
                target.sources.insert("a".into(), (iteration.to_string(), false));
            }
            model.write(ws);
        }
        if self == Self::Evicting {
            ws.write("tenon.toml", &format!("cache.max_size = '1KB'\n{}", model.configuration()));
            for number in 0..FILLER_FILES {
                let path = format!("{FILLER}/{number}");
                ws.write(&path, "ballast");
                let file = std::fs::File::open(ws.path(&path)).unwrap();
                file.set_modified(std::time::UNIX_EPOCH + Duration::from_secs(number as u64))
                    .unwrap();
            }
        }
        ws.sh("rm -rf p*/main p*/tree p*/extra");
    }

    fn has_begun(self, ws: &Workspace, model: &Model) -> bool {
        let any_has =
            |name| (0..model.targets.len()).any(|index| ws.exists(&format!("p{index}/{name}")));
        match self {
            Self::Running | Self::Restoring => any_has("main"),
            // It is the last thing that a command writes.
            Self::Capturing => any_has("extra"),
            Self::Evicting => !ws.exists(&format!("{FILLER}/0")),
        }
    }
}

#[test]
fn the_build_after_a_kill_is_correct() {
    let mut rng = Rng::with_seed(1);
    let mut model = Model::random(&mut rng);
    let mut ws = Workspace::new();
    model.write(&ws);
    model.build(&mut ws, "//...").assert_success();
    let mut iteration = 0;
    for phase in Phase::ALL {
        // From its first sign to the end of the build, so that kills land all over it on any machine.
        let (mut length, mut kills) = (None::<Duration>, 0);
        while kills < KILLS / Phase::ALL.len() {
            iteration += 1;
            phase.arrange(&ws, &mut model, iteration);
            let build = model.start(&mut ws, "//...");
            let started = Instant::now();
            while !phase.has_begun(&ws, &model) {
                assert!(
                    started.elapsed().as_secs() < 120,
                    "{phase:?} never began: {}",
                    build.stderr()
                );
                std::thread::sleep(Duration::from_micros(200));
            }
            let began = Instant::now();
            if let Some(length) = length {
                // Capturing alternates with running, so a kill is sure to hit it only just after it
                // begins.
                let share = if phase == Phase::Capturing { model.targets.len() } else { 1 };
                std::thread::sleep(length.mul_f64(rng.f64() / share as f64));
                build.signal(Signal::KILL);
            }
            match (build.finish().code, length) {
                (None, _) => kills += 1,
                (Some(_), None) => length = Some(began.elapsed()),
                // It ended before the kill, so the machine has got faster.
                (Some(_), Some(old)) => length = Some(old.mul_f64(0.8)),
            }
            model.build(&mut ws, "//...").assert_success();
            for index in 0..model.targets.len() {
                model
                    .verify(&ws, index)
                    .unwrap_or_else(|error| panic!("{phase:?}, round {iteration}: {error}"));
            }
            let temporary_file = ws.tree("").into_keys().find(|path| path.contains(".tenon"));
            assert_eq!(temporary_file, None, "{phase:?}, round {iteration}");
        }
    }
}
