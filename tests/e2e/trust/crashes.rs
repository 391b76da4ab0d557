//! `kill -9` at seeded moments, each followed by a build that must be right.

use std::time::{Duration, Instant};

use fastrand::Rng;
use rustix::process::Signal;

use super::model::Model;
use crate::support::Workspace;

const KILLS: usize = 200;

#[test]
fn the_build_after_a_kill_is_right() {
    let mut rng = Rng::with_seed(1);
    let mut model = Model::random(&mut rng);
    let ws = Workspace::new();
    model.write(&ws);
    ws.build("").assert_success();
    let (mut kills, mut round) = (0, 0);
    // How long each kind of round last took, so that kills land all over it on any machine.
    let mut lengths = [None::<Duration>; 3];
    while kills < KILLS {
        round += 1;
        let kind = round % lengths.len();
        // A round runs and captures, or restores, or also evicts.
        ws.write("tenon.toml", if kind == 2 { "cache.max_size = '1KB'" } else { "" });
        if kind == 1 {
            ws.sh("rm -rf p*/main p*/tree");
        } else {
            for step in &mut model.steps {
                step.sources.insert("a".into(), (round.to_string(), false));
            }
            model.write(&ws);
        }
        let started = Instant::now();
        let build = ws.start(&format!("build --platform {}", model.platform));
        if let Some(length) = lengths[kind] {
            std::thread::sleep(length.mul_f64(rng.f64()));
            build.signal(Signal::KILL);
        }
        match build.finish().code {
            None => kills += 1,
            Some(_) if lengths[kind].is_none() => lengths[kind] = Some(started.elapsed()),
            // It ended before the kill, so the machine has got faster.
            Some(_) => lengths[kind] = None,
        }
        ws.build(&format!("--platform {}", model.platform)).assert_success();
        (0..model.steps.len()).for_each(|index| {
            model.verify(&ws, index).unwrap_or_else(|fault| panic!("round {round}: {fault}"))
        });
        assert!(
            !ws.tree("").keys().any(|path| path.contains(".tenon")),
            "round {round} left litter"
        );
    }
}
