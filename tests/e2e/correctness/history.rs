//! A random sequence of edits, damage and builds, checked against the model after each build.

use std::collections::HashSet;
use std::fs;

use fastrand::Rng;

use super::model::Model;
use crate::support::{Workspace, paths_below};

pub struct History {
    pub workspace: Workspace,
    /// The checkout that is not in use, once there are two. They share a store.
    other: Option<Workspace>,
    /// The change to make most often.
    pub preferred_change: Option<&'static str>,
    rng: Rng,
    model: Model,
    earlier: Vec<Model>,
    /// The reference keys whose results the store must still have.
    cached_keys: HashSet<String>,
    events: Vec<&'static str>,
}

impl History {
    pub fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let model = Model::random(&mut rng);
        Self {
            workspace: Workspace::new(),
            other: None,
            preferred_change: None,
            rng,
            earlier: vec![model.clone()],
            model,
            cached_keys: HashSet::new(),
            events: Vec::new(),
        }
    }

    /// One whose targets leave out some of their inputs.
    #[cfg(target_os = "linux")]
    pub fn forgetful(seed: u64) -> Self {
        let mut history = Self::new(seed);
        for target in &mut history.model.targets {
            target.inputs.retain(|_| history.rng.u8(..3) == 0);
            // With none at all, it would run in every build.
            target.inputs.push("//tenon.toml");
        }
        history.earlier = vec![history.model.clone()];
        history
    }

    /// Returns the first error, with the events that led to it.
    pub fn run(mut self, steps: usize) -> Result<(), String> {
        for _ in 0..steps {
            self.random_event();
            self.build().map_err(|error| format!("after {:?}: {error}", self.events))?;
        }
        Ok(())
    }

    fn random_event(&mut self) {
        let package = format!("p{}", self.rng.usize(..self.model.targets.len()));
        let event = match self.rng.u8(..16) {
            0 => {
                self.model = self.rng.choice(&self.earlier).unwrap().clone();
                "revert"
            }
            1 => {
                self.workspace.sh(&format!("rm -rf {package}/main {package}/tree"));
                "delete outputs"
            }
            2 => {
                self.workspace.sh(&format!(
                    "mkdir -p {package}/tree; echo x >> {package}/main; touch {package}/tree/junk"
                ));
                "damage outputs"
            }
            3 => self.damage_store(),
            4 | 5 => {
                let other = self.other.take().unwrap_or_else(|| self.workspace.second_checkout());
                self.other = Some(std::mem::replace(&mut self.workspace, other));
                "change checkout"
            }
            6 => {
                self.workspace.umask = self.rng.choice([0o002, 0o022, 0o077]);
                "umask"
            }
            _ => self.model.mutate(&mut self.rng, self.preferred_change),
        };
        self.events.push(event);
        self.earlier.push(self.model.clone());
        self.model.write(&self.workspace);
    }

    fn damage_store(&mut self) -> &'static str {
        let mut files: Vec<_> =
            paths_below(&self.workspace.store).into_iter().filter(|path| path.is_file()).collect();
        files.sort();
        // File names differ from run to run, so this must not draw from the history's own
        // generator.
        let mut rng = self.rng.fork();
        for file in files.iter().filter(|_| rng.u8(..4) == 0) {
            let mut bytes = fs::read(file).unwrap();
            let middle = bytes.len() / 2;
            bytes.iter_mut().skip(middle).take(1).for_each(|byte| *byte ^= 1);
            fs::write(file, bytes).unwrap();
        }
        // Any result may now be damaged, so none is expected to be cached until it is rebuilt.
        self.cached_keys.clear();
        "damage the store"
    }

    /// Builds one target or all, sometimes with one command set to fail.
    fn build(&mut self) -> Result<(), String> {
        let Self { workspace, model, rng, .. } = self;
        let count = model.targets.len();
        let pattern =
            if rng.u8(..4) == 0 { model.label(rng.usize(..count)) } else { "//...".into() };
        let failure_marker = (rng.u8(..8) == 0).then(|| format!("../failp{}", rng.usize(..count)));
        failure_marker.iter().for_each(|marker| workspace.write(marker, ""));
        let outcome = model.build(workspace, &pattern);
        failure_marker.iter().for_each(|marker| workspace.remove(marker));
        if outcome.code != Some(0)
            && (failure_marker.is_none() || outcome.with_status("failed").len() != 1)
        {
            return Err(outcome.to_string());
        }
        for index in 0..count {
            let label = model.label(index);
            let has = |status| outcome.with_status(status).contains(&label.as_str());
            if (has("built") || has("failed"))
                && self.cached_keys.contains(&model.reference_key(workspace, index))
            {
                return Err(format!("{label} ran needlessly\n{outcome}"));
            }
            if has("built") {
                self.cached_keys.insert(model.reference_key(workspace, index));
            }
            if has("built") || has("cached") {
                model.verify(workspace, index)?;
            }
        }
        Ok(())
    }
}
