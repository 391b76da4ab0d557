//! A reference model: a random workspace and its expected outputs, computed without Tenon.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use serde_json::json;

use crate::support::{Outcome, Running, Workspace, repository};

#[derive(Clone)]
pub struct Model {
    /// Each depends only on earlier ones, and has a package of its own.
    pub targets: Vec<Target>,
    pub platform: &'static str,
    /// Whether commands run under `set -eu`.
    pub has_shell_flags: bool,
    /// An inherited variable that only a plugin's policy puts in the key.
    pub policy_value: u8,
}

#[derive(Clone)]
pub struct Target {
    pub dependencies: Vec<usize>,
    pub inputs: Vec<&'static str>,
    /// Each file under `src`: its content, and whether it is executable.
    pub sources: BTreeMap<String, (String, bool)>,
    /// An empty directory in `assets`, which is an input as a whole.
    pub empty_directory: Option<&'static str>,
    /// Whether `assets/file` is a link to a file with the same content.
    pub has_link: bool,
    /// Whether an output holds the checkout's absolute path.
    pub embeds_checkout_path: bool,
    /// Two names that give the same command, so that only the label tells them apart.
    pub name: &'static str,
    pub command_variant: u8,
    pub variable: u8,
    /// Stands for a tool outside the workspace, whose version the command reads.
    pub fingerprint: u8,
    pub has_extra_output: bool,
    /// Its output does not depend on what it read, so changes do not propagate past it.
    pub is_opaque: bool,
    /// Whether its dependencies are listed backwards in `deps`, which changes only their order.
    pub is_reversed: bool,
    /// Whether it has that policy, and reads that variable.
    pub has_policy: bool,
    /// Whether it also reads the outputs of indirect dependencies.
    pub reads_transitively: bool,
}

impl Target {
    /// Each name in `assets`, with the mark that `ls -F` gives it.
    fn assets(&self) -> BTreeMap<String, &'static str> {
        let files = [("file", if self.has_link { "@" } else { "" }), ("same", "")];
        let all = files.into_iter().chain(self.empty_directory.map(|name| (name, "/")));
        all.map(|(name, mark)| (name.into(), mark)).collect()
    }
}

impl Model {
    pub fn random(rng: &mut Rng) -> Self {
        let count = rng.usize(3..7);
        let target = |index: usize| Target {
            dependencies: (0..index).filter(|_| rng.u8(..5) < 3).collect(),
            sources: [("a".into(), ("0".into(), false)), ("b".into(), ("1".into(), false))].into(),
            inputs: vec!["src/*", "assets"],
            empty_directory: None,
            has_link: false,
            embeds_checkout_path: rng.u8(..4) == 0,
            name: "t",
            command_variant: 0,
            variable: 0,
            fingerprint: 0,
            has_extra_output: false,
            is_opaque: rng.u8(..5) == 0,
            is_reversed: false,
            has_policy: rng.u8(..3) == 0,
            reads_transitively: rng.u8(..3) == 0,
        };
        let mut targets: Vec<_> = (0..count).map(target).collect();
        // Chance alone would seldom hide an indirect dependency behind an output that never changes.
        if let ([.., opaque, last], true) = (&mut targets[..], rng.bool()) {
            (opaque.is_opaque, opaque.reads_transitively) = (true, false);
            (last.dependencies, last.reads_transitively) = (vec![count - 2], true);
        }
        Self { targets, platform: "linux/amd64", has_shell_flags: true, policy_value: 0 }
    }

    pub fn configuration(&self) -> String {
        format!(
            "disable_default_shell_flags = {}\n[plugins.needy]\npath = {:?}\n\
             allow = {{ run = ['cat', 'tee'], env = ['NEEDY_*'], clock = true }}",
            !self.has_shell_flags,
            repository("tests/plugins/needy.wasm"),
        )
    }

    pub fn start(&self, ws: &mut Workspace, pattern: &str) -> Running {
        ws.set_env("NEEDY_KEY", &self.policy_value.to_string());
        ws.start(&format!("build {pattern} --platform {}", self.platform))
    }

    pub fn build(&self, ws: &mut Workspace, pattern: &str) -> Outcome {
        self.start(ws, pattern).finish()
    }

    pub fn label(&self, index: usize) -> String {
        format!("//p{index}:{}", self.targets[index].name)
    }

    fn listed_dependencies(&self, index: usize) -> Vec<usize> {
        let mut dependencies = self.targets[index].dependencies.clone();
        if self.targets[index].is_reversed {
            dependencies.reverse();
        }
        dependencies
    }

    fn transitive_dependencies(&self, index: usize) -> BTreeSet<usize> {
        let direct = self.targets[index].dependencies.iter();
        direct
            .flat_map(|&next| self.transitive_dependencies(next).into_iter().chain([next]))
            .collect()
    }

    /// Makes the workspace's sources say what the model does, touching only what differs.
    pub fn write(&self, ws: &Workspace) {
        let put = |path: &str, text: &str| {
            if !ws.exists(path) || ws.read(path) != text {
                ws.write(path, text);
            }
        };
        put("tenon.toml", &self.configuration());
        for (index, target) in self.targets.iter().enumerate() {
            put(
                &format!("p{index}/BUILD.json"),
                &json!({ "targets": [self.target_json(index)] }).to_string(),
            );
            put(&format!("../tool{index}"), &target.fingerprint.to_string());
            if ws.tree(&format!("p{index}/assets")).keys().ne(target.assets().keys())
                || ws.path(&format!("p{index}/assets/file")).is_symlink() != target.has_link
            {
                let file = if target.has_link { "ln -s same file" } else { "touch file" };
                let directory = target.empty_directory.unwrap_or(".");
                ws.sh(&format!(
                    "cd p{index}; rm -rf assets; mkdir -p assets/{directory}; cd assets; touch same; {file}"
                ));
            }
            for (name, (content, is_executable)) in &target.sources {
                put(&format!("p{index}/src/{name}"), content);
                ws.chmod(
                    &format!("p{index}/src/{name}"),
                    if *is_executable { 0o755 } else { 0o644 },
                );
            }
            for name in ws
                .tree(&format!("p{index}/src"))
                .keys()
                .filter(|name| !target.sources.contains_key(*name))
            {
                ws.remove(&format!("p{index}/src/{name}"));
            }
        }
    }

    fn target_json(&self, index: usize) -> serde_json::Value {
        let target = &self.targets[index];
        let read = r#"printf '%s ' $(ls -F assets)
            for f in src/*; do test -x $f && printf x; printf '%s=%s ' $f $(cat $f); done
            for f in $(deps); do case $f in */main) printf '(%s)' "$(cat $f)"; esac; done"#;
        // Only a count, or outputs would grow with every path through the graph.
        let indirect =
            "printf '<%s>' $(cat /dev/null $(transitive_outputs | grep main$) | tr -cd 1 | wc -c)";
        let command = format!(
            r#"test ! -e ../../fail$TENON_PACKAGE || {{ echo half > main; exit 1; }}
            {{ printf '%s ' $TENON_TARGET $TENON_PLATFORM {} $V $(cat ../../tool${{TENON_PACKAGE#p}}) {}
              case $- in *u*) printf 'strict '; esac; {}; {}; }} > main
            mkdir -p tree/sub; cp main tree/sub/copy; echo {} > tree/home; {{ printf +; cat main; }} > extra"#,
            target.command_variant,
            if target.has_policy { "$NEEDY_KEY" } else { "-" },
            if target.reads_transitively { indirect } else { ":" },
            if target.is_opaque { ":" } else { read },
            if target.embeds_checkout_path { "$TENON_WORKSPACE_ROOT" } else { "anywhere" },
        );
        // Two of the same kind, so that a result for one declaration would fit the other.
        let outputs = if target.has_extra_output {
            ["main", "extra", "dir::tree"]
        } else {
            ["main", "tree/sub/copy", "dir::tree"]
        };
        let deps: Vec<_> =
            self.listed_dependencies(index).into_iter().map(|index| self.label(index)).collect();
        json!({
            "name": target.name, "command": command, "inputs": target.inputs, "outputs": outputs, "deps": deps,
            "environment_variables": { "V": target.variable }, "fingerprint": { "tool": target.fingerprint },
            "rebuild": target.has_policy.then_some("needy"),
        })
    }

    /// What a clean build writes to each of a target's output files.
    pub fn content(&self, index: usize) -> String {
        let target = &self.targets[index];
        let Target { command_variant, variable, fingerprint, .. } = target;
        let (label, platform) = (self.label(index), self.platform);
        let mut own = format!("{label} {platform} {command_variant} {variable} {fingerprint} ");
        own += &if target.has_policy { format!("{} ", self.policy_value) } else { "- ".into() };
        own += if self.has_shell_flags { "strict " } else { "" };
        if target.reads_transitively {
            let ones = self
                .transitive_dependencies(index)
                .into_iter()
                .map(|it| self.content(it).matches('1').count());
            own += &format!("<{}>", ones.sum::<usize>());
        }
        if target.is_opaque { own } else { own + &self.inputs_read(index) }
    }

    fn inputs_read(&self, index: usize) -> String {
        let source = |(name, (content, is_executable)): (&String, &(String, bool))| {
            format!("{}src/{name}={content} ", if *is_executable { "x" } else { "" })
        };
        let assets =
            self.targets[index].assets().into_iter().map(|(name, mark)| format!("{name}{mark} "));
        let sources = assets.chain(self.targets[index].sources.iter().map(source));
        sources
            .chain(
                self.listed_dependencies(index)
                    .into_iter()
                    .map(|index| format!("({})", self.content(index))),
            )
            .collect()
    }

    /// The model's own cache key: equal for two states exactly when they may share a result.
    pub fn reference_key(&self, ws: &Workspace, index: usize) -> String {
        let target = &self.targets[index];
        let shape = |index: usize| {
            (self.content(index), self.home(ws, index), self.targets[index].has_extra_output)
        };
        let seen: Vec<_> = match target.reads_transitively {
            true => self
                .transitive_dependencies(index)
                .into_iter()
                .map(|it| (it, shape(it), self.listed_dependencies(it)))
                .collect(),
            false => target.dependencies.iter().map(|&it| (it, shape(it), Vec::new())).collect(),
        };
        let (target, content, read) =
            (self.target_json(index), self.content(index), self.inputs_read(index));
        format!("{index} {target} {content} {read} {seen:?} {}", self.home(ws, index))
    }

    /// What a clean build writes to a target's `tree/home`.
    fn home(&self, ws: &Workspace, index: usize) -> String {
        let root = self.targets[index].embeds_checkout_path.then(|| ws.root.display().to_string());
        root.unwrap_or("anywhere".into()) + "\n"
    }

    /// The first way in which a target's outputs are not what a clean build would leave.
    pub fn verify(&self, ws: &Workspace, index: usize) -> Result<(), String> {
        let extra = self.targets[index].has_extra_output.then_some(("extra", "+"));
        for (file, mark) in [("main", ""), ("tree/sub/copy", "")].into_iter().chain(extra) {
            let found = std::fs::read_to_string(ws.path(&format!("p{index}/{file}"))).ok();
            let wanted = format!("{mark}{}", self.content(index));
            if found.as_ref() != Some(&wanted) {
                return Err(format!("p{index}/{file} holds {found:?}, not {wanted:?}"));
            }
        }
        for (file, wanted) in [("main", 0o644), ("tree", 0o755), ("tree/sub", 0o755)] {
            let found = ws.mode(&format!("p{index}/{file}"));
            if found != wanted {
                return Err(format!("p{index}/{file} has the mode {found:o}"));
            }
        }
        let home = format!("644 {}", self.home(ws, index).escape_default());
        match ws.tree(&format!("p{index}/tree")) {
            tree if tree.len() == 3 && tree.get("home") == Some(&home) => Ok(()),
            tree => Err(format!("p{index}/tree holds {tree:?}")),
        }
    }

    /// Changes one thing that can change a result. Values are few, so that old states come round again.
    /// Two times in three it is the `preferred_change`, if there is one.
    pub fn mutate(
        &mut self,
        rng: &mut Rng,
        preferred_change: Option<&'static str>,
    ) -> &'static str {
        let index = rng.usize(..self.targets.len());
        let target = &mut self.targets[index];
        let source = rng.choice(target.sources.keys().cloned().collect::<Vec<_>>()).unwrap();
        let other = rng.choice(["a", "b", "c"]).unwrap().to_owned();
        let changes = [
            "edit",
            "edit",
            "chmod",
            "rename",
            "shape",
            "link",
            "own path",
            "command",
            "variable",
            "fingerprint",
            "outputs",
            "label",
            "order",
            "edge",
            "platform",
            "shell flags",
            "policy value",
        ];
        let change = preferred_change.filter(|_| rng.u8(..3) > 0).or(rng.choice(changes)).unwrap();
        match change {
            "edit" => target.sources.entry(other).or_default().0 = rng.u8(..3).to_string(),
            "chmod" => target.sources.entry(source).or_default().1 ^= true,
            "rename" => {
                let file = target.sources.remove(&source).unwrap();
                target.sources.insert(other, file);
            }
            "shape" => target.empty_directory = rng.choice([None, Some("d"), Some("e")]).unwrap(),
            "link" => target.has_link ^= true,
            "own path" => target.embeds_checkout_path ^= true,
            "command" => target.command_variant ^= 1,
            "variable" => target.variable ^= 1,
            "fingerprint" => target.fingerprint ^= 1,
            "outputs" => target.has_extra_output ^= true,
            "label" => target.name = if target.name == "t" { "u" } else { "t" },
            "order" => target.is_reversed ^= true,
            "shell flags" => self.has_shell_flags ^= true,
            "policy value" => self.policy_value ^= 1,
            "edge" => target.dependencies = (0..index).filter(|_| rng.bool()).collect(),
            _ => {
                self.platform =
                    if self.platform == "linux/amd64" { "plan9/mips" } else { "linux/amd64" }
            }
        }
        change
    }
}
