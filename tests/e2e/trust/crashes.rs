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
const BALLAST: &str = "../store/v1/blobs/ballast";
const BALLAST_FILES: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Phase {
    Running,
    Capturing,
    Restoring,
    Evicting,
}

impl Phase {
    const ALL: [Self; 4] = [Self::Running, Self::Capturing, Self::Restoring, Self::Evicting];

    /// Sees to it that the next build goes through this phase.
    fn arrange(self, ws: &Workspace, model: &mut Model, round: usize) {
        if self != Self::Restoring {
            for step in &mut model.steps {
                step.sources.insert("a".into(), (round.to_string(), false));
            }
            model.write(ws);
        }
        if self == Self::Evicting {
            ws.write("tenon.toml", &format!("cache.max_size = '1KB'\n{}", model.configuration()));
            for number in 0..BALLAST_FILES {
                let path = format!("{BALLAST}/{number}");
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
            |name| (0..model.steps.len()).any(|index| ws.exists(&format!("p{index}/{name}")));
        match self {
            Self::Running | Self::Restoring => any_has("main"),
            // It is the last thing that a command writes.
            Self::Capturing => any_has("extra"),
            Self::Evicting => !ws.exists(&format!("{BALLAST}/0")),
        }
    }
}

#[test]
fn the_build_after_a_kill_is_right() {
    let mut rng = Rng::with_seed(1);
    let mut model = Model::random(&mut rng);
    let mut ws = Workspace::new();
    model.write(&ws);
    model.build(&mut ws, "//...").assert_success();
    let mut round = 0;
    for phase in Phase::ALL {
        // From its first sign to the end of the build, so that kills land all over it on any machine.
        let (mut length, mut kills) = (None::<Duration>, 0);
        while kills < KILLS / Phase::ALL.len() {
            round += 1;
            phase.arrange(&ws, &mut model, round);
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
                // Capturing takes turns with running, so only the time near its sign is sure to be it.
                let share = if phase == Phase::Capturing { model.steps.len() } else { 1 };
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
            for index in 0..model.steps.len() {
                model
                    .verify(&ws, index)
                    .unwrap_or_else(|fault| panic!("{phase:?}, round {round}: {fault}"));
            }
            let litter = ws.tree("").into_keys().find(|path| path.contains(".tenon"));
            assert_eq!(litter, None, "{phase:?}, round {round}");
        }
    }
}
