//! The in-memory host's answers. `component::imports` has the same functions.

use std::time::SystemTime;

use super::files::{self, Node};
use super::state::{Call, SCRATCH, State, with};
use crate::disk::{Entry, Metadata};
use crate::{Context, Result, bail};

pub mod host {
    use super::*;
    use crate::{Error, Value};

    pub fn settings() -> Value {
        with(|state| state.settings.clone().unwrap_or_else(Value::map))
    }

    pub fn warn(warning: Error) {
        with(|state| state.warnings.push(warning));
    }

    pub fn env(name: &str) -> Result<Option<String>> {
        unless_checking(|state| Ok(state.env.get(name).cloned()))
    }

    pub fn now() -> Result<SystemTime> {
        unless_checking(|state| state.clock.context("the test has not set the clock"))
    }

    fn unless_checking<T>(answer: impl FnOnce(&State) -> T) -> T {
        with(|state| {
            let checking = matches!(state.call, Call::Check);
            assert!(!checking, "`claim` and `check` may call only `settings` and `warn`");
            answer(state)
        })
    }
}

pub mod workspace {
    use super::*;
    use crate::path;
    use crate::testing::patterns::Patterns;

    pub fn read(path: &str) -> Result<Option<Vec<u8>>> {
        let path = inside(path)?;
        parsing(|state| Ok(state.files.content(&path).ok().map(Vec::from)))
    }

    pub fn read_text(path: &str) -> Result<Option<String>> {
        Ok(read(path)?.as_deref().map(files::decode))
    }

    pub fn list_directory(path: &str) -> Result<Vec<String>> {
        let children = below(path)?.filter(|(name, _)| !name.contains('/'));
        let shown = |(name, entry): (String, _)| match entry {
            Entry::Directory(_) => name + "/",
            _ => name,
        };
        Ok(children.map(shown).collect())
    }

    pub fn glob(directory: &str, patterns: &[String]) -> Result<Vec<String>> {
        for pattern in patterns {
            inside(&path::join(directory, pattern.trim_start_matches('!')))?;
        }
        let patterns = Patterns::new(directory, patterns)?;
        let mut found: Vec<String> = below(directory)?
            .filter_map(|(path, entry)| matches!(entry, Entry::File(_)).then_some(path))
            .filter(|name| patterns.matches(&path::join(directory, name)))
            .collect();
        found.sort();
        Ok(found)
    }

    pub fn variable_names() -> Vec<String> {
        parsing(|state| state.variables.keys().cloned().collect())
    }

    pub fn variable(name: &str) -> Option<String> {
        parsing(|state| state.variables.get(name).cloned())
    }

    pub fn option_value(name: &str) -> Option<String> {
        parsing(|state| state.options.get(name).cloned())
    }

    fn below(directory: &str) -> Result<impl Iterator<Item = (String, Entry)>> {
        let directory = inside(directory)?;
        Ok(parsing(|state| state.files.walk(&directory)).into_iter())
    }

    fn inside(path: &str) -> Result<String> {
        let normal = path::join("", path);
        if normal.starts_with('/') || files::is_within(&normal, "..") {
            bail!("`{path}` is outside the workspace");
        }
        Ok(normal)
    }

    pub(super) fn parsing<T>(answer: impl FnOnce(&State) -> T) -> T {
        with(|state| {
            let is_allowed = !matches!(state.call, Call::Check | Call::Output(_));
            assert!(is_allowed, "`workspace` is for formats and policies, and so is `probes`");
            answer(state)
        })
    }
}

pub mod disk {
    use super::*;

    pub fn inspect(path: &str) -> Result<Option<Entry>> {
        with(|state| state.check_read(path).map(|()| state.files.inspect(path)))
    }

    pub fn stat(path: &str) -> Result<Option<Metadata>> {
        with(|state| state.check_read(path).map(|()| state.files.stat(path)))
    }

    pub fn walk(path: &str) -> Result<Vec<(String, Entry)>> {
        if !matches!(inspect(path)?, Some(Entry::Directory(_))) {
            bail!("`{path}` is not a directory");
        }
        Ok(with(|state| state.walk_owned(path)))
    }

    pub fn read(path: &str, offset: u64, length: u32) -> Result<Vec<u8>> {
        read_range(path, offset, u64::from(length).min(64 << 20))
    }

    pub fn append(path: &str, bytes: &[u8]) -> Result<()> {
        let (old, mode) = match inspect(path)? {
            None => (Vec::new(), 0o644),
            Some(Entry::File(file)) => (read_range(path, 0, file.size)?, file.mode),
            Some(_) => bail!("`{path}` is not a file"),
        };
        put(path, Node::File { content: [&old, bytes].concat(), mode })
    }

    pub fn make_directory(path: &str) -> Result<()> {
        put(path, Node::DIRECTORY)
    }

    pub fn make_link(path: &str, target: &str) -> Result<()> {
        put(path, Node::Link(target.into()))
    }

    pub fn set_mode(path: &str, mode: u32) -> Result<()> {
        with(|state| state.touch(path).and_then(|()| state.files.set_mode(path, mode)))
    }

    pub fn remove(path: &str) -> Result<()> {
        with(|state| state.touch(path).map(|()| state.remove_owned(path)))
    }

    pub fn scratch() -> Result<String> {
        make_directory(SCRATCH).map(|()| SCRATCH.into())
    }
}

pub mod blobs {
    use super::*;

    pub fn keeping() -> bool {
        with(|state| state.access().is_none_or(|access| access.keeping))
    }

    pub fn store(path: &str) -> Result<String> {
        store_bytes(&read_range(path, 0, u64::MAX)?)
    }

    pub fn store_range(path: &str, offset: u64, length: u64) -> Result<String> {
        let bytes = read_range(path, offset, length)?;
        if (bytes.len() as u64) < length {
            bail!("`{path}` has no {length} bytes from {offset}");
        }
        store_bytes(&bytes)
    }

    pub fn store_bytes(bytes: &[u8]) -> Result<String> {
        let digest = crate::blobs::digest(bytes);
        if keeping() {
            with(|state| state.blobs.insert(digest.clone(), bytes.into()));
        }
        Ok(digest)
    }

    pub fn load(digest: &str) -> Result<Vec<u8>> {
        with(|state| state.concatenate(&[digest]))
    }

    pub fn place(digests: &[String], path: &str, mode: u32) -> Result<()> {
        let content = with(|state| state.concatenate(digests))?;
        put(path, Node::File { content, mode: mode & 0o777 })
    }
}

pub mod programs {
    use super::*;
    use crate::programs::{Command, Finished};

    pub fn run(Command { program, arguments, stdin, stdout }: &Command) -> Result<Finished> {
        let input = with(|state| state.concatenate(stdin))?;
        let stand_in = with(|state| state.programs.get(program).cloned())
            .context(format_args!("cannot run `{program}`: it is not on the PATH"))?;

        let arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
        let mut finished = stand_in(&arguments, &input);
        if let Some(path) = stdout {
            put(path, Node::File { content: std::mem::take(&mut finished.stdout), mode: 0o644 })?;
        }
        Ok(finished)
    }
}

pub mod probes {
    use super::*;
    use crate::probes::Probe;
    use crate::programs::Finished;

    pub fn ask(Probe { program, arguments, .. }: &Probe) -> Result<Finished> {
        let stand_in = workspace::parsing(|state| state.programs.get(program).cloned())
            .context(format_args!("cannot run `{program}`: it is not on the PATH"))?;
        Ok(stand_in(&Vec::from_iter(arguments.iter().map(String::as_str)), &[]))
    }
}

pub mod target {
    use super::*;
    use crate::target::Outcome;
    use crate::testing::Target;

    pub fn label() -> String {
        let while_keying = with(|state| match &state.call {
            Call::Key { label } => Some(label.clone()),
            _ => None,
        });
        while_keying.unwrap_or_else(|| target().label)
    }

    pub fn cached_at() -> Option<SystemTime> {
        target().cached_at
    }

    pub fn change() -> String {
        target().change
    }

    pub fn last_outcome() -> Option<Outcome> {
        target().last_outcome
    }

    pub fn has_outputs() -> bool {
        target().has_outputs
    }

    pub fn outputs_present() -> bool {
        target().outputs_present
    }

    pub fn key_is_last_success() -> bool {
        target().key_is_last_success
    }

    fn target() -> Target {
        with(|state| match &state.call {
            Call::Decide(target) => target.clone(),
            _ => panic!("`target` is for a policy's `decide`, though `key` may ask for the label"),
        })
    }
}

fn read_range(path: &str, offset: u64, length: u64) -> Result<Vec<u8>> {
    with(|state| {
        state.check_read(path)?;
        let content = state.files.content(path)?;
        let clamp = |position: u64| position.min(content.len() as u64) as usize;
        Ok(content[clamp(offset)..clamp(offset.saturating_add(length))].into())
    })
}

fn put(path: &str, node: Node) -> Result<()> {
    with(|state| {
        if !node.is_directory() && !state.owns(path) {
            bail!("`{path}` is outside what the output claims");
        }
        state.touch(path).map(|()| state.files.put(path, node))
    })
}
