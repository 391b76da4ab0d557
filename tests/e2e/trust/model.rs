//! A random workspace, and what each of its outputs must hold, worked out without Tenon.

use std::collections::BTreeMap;

use fastrand::Rng;
use serde_json::json;

use crate::support::Workspace;

#[derive(Clone)]
pub struct Model {
    /// Each depends only on earlier ones, and has a package of its own.
    pub steps: Vec<Step>,
    pub platform: &'static str,
}

#[derive(Clone)]
pub struct Step {
    pub dependencies: Vec<usize>,
    /// Each file under `src`: its content, and whether it is executable.
    pub sources: BTreeMap<String, (String, bool)>,
    /// Two names that give the same command, so that only the label tells them apart.
    pub name: &'static str,
    pub word: u8,
    pub variable: u8,
    /// Stands for a tool outside the workspace, whose version the command reads.
    pub fingerprint: u8,
    pub has_extra_output: bool,
    /// Its output says nothing of what it read, so that changes stop here.
    pub is_opaque: bool,
    /// Whether its dependencies are listed backwards in `deps`, which changes only their order.
    pub is_reversed: bool,
}

impl Model {
    pub fn random(rng: &mut Rng) -> Self {
        let count = rng.usize(3..7);
        let step = |index: usize| Step {
            dependencies: (0..index).filter(|_| rng.u8(..5) < 3).collect(),
            sources: [("a".into(), ("0".into(), false)), ("b".into(), ("1".into(), false))].into(),
            name: "t",
            word: 0,
            variable: 0,
            fingerprint: 0,
            has_extra_output: false,
            is_opaque: rng.u8(..5) == 0,
            is_reversed: false,
        };
        Self { steps: (0..count).map(step).collect(), platform: "linux/amd64" }
    }

    pub fn label(&self, index: usize) -> String {
        format!("//p{index}:{}", self.steps[index].name)
    }

    fn listed_dependencies(&self, index: usize) -> Vec<usize> {
        let mut dependencies = self.steps[index].dependencies.clone();
        if self.steps[index].is_reversed {
            dependencies.reverse();
        }
        dependencies
    }

    /// Makes the workspace's sources say what the model does, touching only what differs.
    pub fn write(&self, ws: &Workspace) {
        let put = |path: &str, text: &str| {
            if !ws.exists(path) || ws.read(path) != text {
                ws.write(path, text);
            }
        };
        for (index, step) in self.steps.iter().enumerate() {
            put(
                &format!("p{index}/BUILD.json"),
                &json!({ "targets": [self.target(index)] }).to_string(),
            );
            put(&format!("../tool{index}"), &step.fingerprint.to_string());
            for (name, (content, is_executable)) in &step.sources {
                put(&format!("p{index}/src/{name}"), content);
                ws.chmod(
                    &format!("p{index}/src/{name}"),
                    if *is_executable { 0o755 } else { 0o644 },
                );
            }
            for name in ws
                .tree(&format!("p{index}/src"))
                .keys()
                .filter(|name| !step.sources.contains_key(*name))
            {
                ws.remove(&format!("p{index}/src/{name}"));
            }
        }
    }

    fn target(&self, index: usize) -> serde_json::Value {
        let step = &self.steps[index];
        let read = r#"for f in src/*; do test -x $f && printf x; printf '%s=%s ' $f $(cat $f); done
            for f in $(deps); do case $f in */main) printf '(%s)' "$(cat $f)"; esac; done"#;
        let command = format!(
            r#"test ! -e ../../fail$TENON_PACKAGE || {{ echo half > main; exit 1; }}
            {{ printf '%s ' $TENON_TARGET $TENON_PLATFORM {} $V $(cat ../../tool${{TENON_PACKAGE#p}}); {}; }} > main
            mkdir -p tree/sub; cp main tree/sub/copy; {{ printf +; cat main; }} > extra"#,
            step.word,
            if step.is_opaque { ":" } else { read },
        );
        // Two of the same kind, so that a result for one declaration would fit the other.
        let outputs = if step.has_extra_output {
            ["main", "extra", "dir::tree"]
        } else {
            ["main", "tree/sub/copy", "dir::tree"]
        };
        let deps: Vec<_> =
            self.listed_dependencies(index).into_iter().map(|index| self.label(index)).collect();
        json!({
            "name": step.name, "command": command, "inputs": ["src/*"], "outputs": outputs, "deps": deps,
            "environment_variables": { "V": step.variable }, "fingerprint": { "tool": step.fingerprint },
        })
    }

    /// What a clean build writes to each of a step's output files.
    pub fn content(&self, index: usize) -> String {
        let step = &self.steps[index];
        let own = format!(
            "{} {} {} {} {} ",
            self.label(index),
            self.platform,
            step.word,
            step.variable,
            step.fingerprint
        );
        if step.is_opaque { own } else { own + &self.read_by(index) }
    }

    fn read_by(&self, index: usize) -> String {
        let source = |(name, (content, is_executable)): (&String, &(String, bool))| {
            format!("{}src/{name}={content} ", if *is_executable { "x" } else { "" })
        };
        let sources = self.steps[index].sources.iter().map(source);
        sources
            .chain(
                self.listed_dependencies(index)
                    .into_iter()
                    .map(|index| format!("({})", self.content(index))),
            )
            .collect()
    }

    /// Equal for two moments exactly when a result from one may serve the other.
    pub fn situation(&self, index: usize) -> String {
        let shapes: Vec<_> = self.steps[index]
            .dependencies
            .iter()
            .map(|index| self.steps[*index].has_extra_output)
            .collect();
        format!(
            "{index} {} {} {} {shapes:?}",
            self.target(index),
            self.platform,
            self.read_by(index)
        )
    }

    /// The first way in which a step's outputs are not what a clean build would leave.
    pub fn verify(&self, ws: &Workspace, index: usize) -> Result<(), String> {
        let extra = self.steps[index].has_extra_output.then_some(("extra", "+"));
        for (file, mark) in [("main", ""), ("tree/sub/copy", "")].into_iter().chain(extra) {
            let found = std::fs::read_to_string(ws.path(&format!("p{index}/{file}"))).ok();
            let wanted = format!("{mark}{}", self.content(index));
            if found.as_ref() != Some(&wanted) {
                return Err(format!("p{index}/{file} holds {found:?}, not {wanted:?}"));
            }
        }
        match ws.tree(&format!("p{index}/tree")) {
            tree if tree.len() == 2 => Ok(()),
            tree => Err(format!("p{index}/tree holds {tree:?}")),
        }
    }

    /// Changes one thing that can change a result. Values are few, so that old states come round again.
    pub fn mutate(&mut self, rng: &mut Rng) -> &'static str {
        let index = rng.usize(..self.steps.len());
        let step = &mut self.steps[index];
        let source = rng.choice(step.sources.keys().cloned().collect::<Vec<_>>()).unwrap();
        let other = rng.choice(["a", "b", "c"]).unwrap().to_owned();
        let changes = [
            "edit",
            "edit",
            "chmod",
            "rename",
            "command",
            "variable",
            "fingerprint",
            "outputs",
            "label",
            "order",
            "edge",
            "platform",
        ];
        let change = rng.choice(changes).unwrap();
        match change {
            "edit" => step.sources.entry(other).or_default().0 = rng.u8(..3).to_string(),
            "chmod" => step.sources.entry(source).or_default().1 ^= true,
            "rename" => {
                let file = step.sources.remove(&source).unwrap();
                step.sources.insert(other, file);
            }
            "command" => step.word ^= 1,
            "variable" => step.variable ^= 1,
            "fingerprint" => step.fingerprint ^= 1,
            "outputs" => step.has_extra_output ^= true,
            "label" => step.name = if step.name == "t" { "u" } else { "t" },
            "order" => step.is_reversed ^= true,
            "edge" => step.dependencies = (0..index).filter(|_| rng.bool()).collect(),
            _ => {
                self.platform =
                    if self.platform == "linux/amd64" { "plan9/mips" } else { "linux/amd64" }
            }
        }
        change
    }
}
