//! Writes each member's targets.

use std::collections::BTreeSet;

use tenon_format_members::{
    self as members, Lock, ancestors, from_root, is_within, label, quote, relative, target_name,
    unignored,
};
use tenon_sdk::{Error, Member, Result, Value, blobs, host, path};

use crate::crates::{Crate, MANIFEST, Workspace};
use crate::toolchain;

const VARIABLES: &str = "AR CARGO_BUILD_* CARGO_ENCODED_* CARGO_PROFILE_* CARGO_TARGET_*_* CC CFLAGS CXX CXXFLAGS \
    RUSTC RUSTC_BOOTSTRAP RUSTDOCFLAGS RUSTFLAGS !CARGO_BUILD_JOBS !CARGO_BUILD_TARGET_DIR";

/// Cargo and rustup look for these in every directory above a crate.
const CONFIGURATION: &str = "{.cargo/config,.cargo/config.toml,rust-toolchain,rust-toolchain.toml}";
const LINT_CONFIGURATION: &str = "{clippy.toml,.clippy.toml,rustfmt.toml,.rustfmt.toml}";

struct Writer<'a> {
    workspace: &'a Workspace,
    lock: &'a Lock,
    profile: &'a str,
    target_directory: String,
    /// Where the binaries are within `target_directory`: `PROFILE` or `PLATFORM/PROFILE`.
    binary_directory: String,
}

pub fn members(workspace: &Workspace, lock: &Lock, profile: &str) -> Result<Vec<Member>> {
    let read =
        |name| members::read(&path::join(&workspace.root, name), tenon_format_toml_reader::read);
    let config = read(".cargo/config.toml")?
        .map_or_else(|| read(".cargo/config"), |it| Ok(Some(it)))?
        .unwrap_or_default();
    let configured =
        config["build"]["target-dir"].as_str().map(|it| path::join(&workspace.root, it));
    let target_directory =
        configured.filter(|it| is_within(it, "")).unwrap_or(path::join(&workspace.root, "target"));
    let platform = &config["build"]["target"];
    let platform = path::file_name(platform.as_str().or(platform[0].as_str()).unwrap_or_default())
        .trim_end_matches(".json");
    let binary_directory = path::join(
        platform,
        match profile {
            "dev" | "test" => "debug",
            "bench" => "release",
            other => other,
        },
    );
    let writer = Writer { workspace, lock, profile, target_directory, binary_directory };
    workspace.crates.values().filter(|it| it.is_member).map(|it| writer.member(it)).collect()
}

impl Writer<'_> {
    fn member(&self, member: &Crate) -> Result<Member> {
        let package = format!("-p {}", quote(member.name()?));
        // Passed explicitly, so that `CARGO_TARGET_DIR` cannot make two checkouts share one.
        let target_directory = relative(&member.directory, &self.target_directory);
        let flags = format!("{package} --target-dir {}", quote(&target_directory));
        let profile = if self.profile == "dev" {
            String::new()
        } else {
            format!(" --profile {}", quote(self.profile))
        };
        let all = BTreeSet::from_iter(member.dependencies.union(&member.dev_dependencies));

        let mut build = self.target(member, "build", member.dependencies.iter(), CONFIGURATION)?;
        let mut command = format!("cargo build {flags}{profile}");
        self.add_binaries(&mut build, &mut command, member, &target_directory)?;
        let test = self.target(member, "test", all.iter().copied(), CONFIGURATION)?;
        let files = format!("{{{CONFIGURATION},{LINT_CONFIGURATION}}}");
        let lint = self.target(member, "lint", all.iter().copied(), &files)?;
        let format = self.target(member, "fmt", [].into_iter(), &files)?;
        let targets = [
            build.with("command", command),
            test.with("type", "test")
                .with("command", format!("cargo test {flags}{profile} -- \"$@\"")),
            lint.with("manual", true).with(
                "command",
                format!("cargo clippy {flags} --all-targets --no-deps -- -D warnings"),
            ),
            format.with("manual", true).with("command", format!("cargo fmt {package} --check")),
        ];
        let line = member.manifest["package"].line;
        let declarations = Value::map().with("targets", targets.map(|it| it.at(line)));
        let files = [
            path::join(&self.workspace.root, MANIFEST),
            path::join(&member.directory, "package.json"),
        ];
        Ok(Member::new(path::join(&member.directory, MANIFEST), declarations).with_files(files))
    }

    /// What all of a member's targets have in common.
    fn target<'c>(
        &self,
        member: &Crate,
        name: &str,
        used: impl Iterator<Item = &'c String>,
        configuration: &str,
    ) -> Result<Value> {
        let (workspace, directory) = (self.workspace, &member.directory);
        let (mut dependencies, mut extra_paths) =
            (Vec::new(), BTreeSet::from_iter(workspace.patches().chain(member.outside_sources())));
        let mut pending = Vec::from_iter(used.cloned());
        while let Some(next) = pending.pop() {
            match workspace.crates.get(&next) {
                Some(other) if other.is_member => {
                    dependencies.push(label(&next, &target_name(&next, "cargo", "build")?))
                }
                other if extra_paths.insert(next) => {
                    pending.extend(other.iter().flat_map(|it| it.dependencies.clone()))
                }
                _ => {}
            }
        }
        dependencies.sort();
        let (inside, outside): (Vec<_>, Vec<_>) =
            extra_paths.into_iter().partition(|it| is_within(it, ""));
        if let (Some(place), "build" | "test") = (outside.first(), name) {
            let message = format!(
                "`{place}` is outside the workspace, so `{}` is never cached",
                member.name()?
            );
            host::warn(Error::new(message).in_file(path::join(directory, MANIFEST)));
        }

        let mut inputs = vec!["unignored::.".to_owned()];
        inputs.extend(inside.iter().map(|it| unignored(it)));
        inputs.extend(ancestors(directory).map(|it| from_root(it, configuration)));
        // Another member counts only if it is a dependency, and the lock file only by its digest.
        let is_nested = |it: &&Crate| {
            it.is_member && it.directory != *directory && is_within(&it.directory, directory)
        };
        let nested = workspace.crates.values().filter(is_nested).map(|it| it.directory.clone());
        let others = [self.target_directory.clone(), path::join(&workspace.root, "Cargo.lock")];
        let nested = nested.filter(|it| !inside.iter().any(|place| is_within(place, it)));
        // `others` may lie above the member, where no input matches but an observed command reads.
        let excluded = nested.chain(others.into_iter().filter(|it| is_within(it, "")));
        inputs.extend(excluded.map(|it| format!("!{}", from_root(&it, ""))));

        let fingerprint = Value::map()
            .with("Cargo.lock", self.lock.digest_of([member.name()?]))
            .with("workspace settings", blobs::digest(workspace.inherited_by(member).as_bytes()));
        // A dependent links the library, whether or not a binary beside it has changed.
        let tags = ["no-sandbox", "no-cutoff"]
            .into_iter()
            .chain((!outside.is_empty()).then_some("no-cache"));
        Ok(Value::map()
            .with("name", target_name(directory, "cargo", name)?)
            .with("dependencies", dependencies)
            .with("inputs", inputs)
            .with("fingerprint", fingerprint)
            .with("env_inputs", VARIABLES.split(' ').collect::<Value>())
            .with(
                "rebuild",
                Value::map()
                    .with("policy", toolchain::NAME)
                    .with("directory", workspace.root.as_str()),
            )
            // Cargo runs one command at a time anyway, on every core.
            .with("concurrency_group", format!("cargo {}", workspace.root).trim())
            .with("tags", tags.collect::<Value>()))
    }

    /// The outputs are copies, since `cargo test` rewrites the originals with other features.
    fn add_binaries(
        &self,
        build: &mut Value,
        command: &mut String,
        member: &Crate,
        target_directory: &str,
    ) -> Result<()> {
        let mut binaries = member.binaries()?;
        let extension = if self.binary_directory.starts_with("wasm") {
            ".wasm"
        } else if self.binary_directory.contains("-windows-") {
            ".exe"
        } else {
            ""
        };
        let (from, to) = (
            format!("{target_directory}/{}", self.binary_directory),
            format!("{target_directory}/tenon/{}", member.name()?),
        );
        if !binaries.is_empty() {
            let originals =
                Vec::from_iter(binaries.iter().map(|it| quote(&format!("{from}/{it}{extension}"))));
            *command += &format!("\nmkdir -p {0}\ncp {1} {0}", quote(&to), originals.join(" "));
        }
        let main = member.manifest["package"]["default-run"].as_str().unwrap_or(member.name()?);
        let main = if binaries.len() == 1 { binaries.pop_first() } else { binaries.take(main) };
        build.set("bin_output", main.map(|it| format!("{to}/{it}{extension}")));
        build.set(
            "outputs",
            binaries.iter().map(|it| format!("{to}/{it}{extension}")).collect::<Value>(),
        );
        Ok(())
    }
}
