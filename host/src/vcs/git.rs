//! Git, through its command line.

use std::ffi::OsStr;
use std::path::Path;
use std::sync::OnceLock;

use super::command::{command_for, output_of, split_at_nuls};
use super::comparison::Comparison;
use super::jujutsu::Jujutsu;
use crate::base::{Error, Result, path};

/// A hook inherits these, and they are right only in the directory that it started in.
const LOCATION_VARIABLES: [&str; 5] =
    ["GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_COMMON_DIR", "GIT_PREFIX"];

/// Settings that keep a repository's own configuration from starting a program during a query.
const SAFE_SETTINGS: [(&str, &str); 3] =
    [("core.fsmonitor", ""), ("core.hooksPath", "/dev/null"), ("safe.bareRepository", "explicit")];

pub struct Git<'a> {
    root: &'a Path,
    /// Whether git is to find the repository by itself, whatever the environment says.
    discovers: bool,
    has_jujutsu: bool,
    is_trusted: bool,
    /// The settings that switch off the filters of a repository that is not trusted.
    filters: OnceLock<Vec<String>>,
}

impl<'a> Git<'a> {
    pub fn new(root: &'a Path, has_own: bool, has_jujutsu: bool, is_trusted: bool) -> Self {
        let work_tree = std::env::var_os("GIT_WORK_TREE");
        let is_chosen = work_tree.is_some_and(|tree| root.starts_with(tree));
        let discovers = has_own && !is_chosen;
        Self { root, discovers, has_jujutsu, is_trusted, filters: OnceLock::new() }
    }

    pub fn run(&self, arguments: &[&str]) -> Result<String> {
        let mut git = command_for("git", self.root);
        git.env("GIT_OPTIONAL_LOCKS", "0").env("TENON_NOTHING", "");
        for name in LOCATION_VARIABLES.iter().filter(|_| self.discovers) {
            git.env_remove(name);
        }
        if !self.is_trusted {
            for (name, value) in SAFE_SETTINGS {
                git.args(["-c", &format!("{name}={value}")]);
            }
            // Unlike `-c`, this takes a name with `=` in it.
            let filters = self.filters.get().into_iter().flatten();
            git.args(filters.map(|name| format!("--config-env={name}=TENON_NOTHING")));
        }
        output_of(git.args(arguments.iter().map(|word| OsStr::new(&*path::to_os(word)).to_owned())))
    }

    /// For a command that separates what it prints with NULs.
    fn list(&self, arguments: &[&str]) -> Result<Vec<String>> {
        Ok(split_at_nuls(&self.run(arguments)?))
    }

    pub fn tracked_paths(&self) -> Result<Vec<String>> {
        self.list(&["ls-files", "-z"])
    }

    pub fn changed_paths(&self, comparison: Comparison) -> Result<Vec<String>> {
        let is_shallow = self.run(&["rev-parse", "--is-shallow-repository"])?.trim() == "true";
        let hint = match is_shallow {
            true => "this clone is shallow; `git fetch --unshallow` brings the rest of its history",
            false => "name a commit of this history; a remote branch may need `git fetch` first",
        };
        let explain = |error: Error| error.hint(hint);
        let mut base = self.resolve(comparison.from).map_err(explain)?;
        // Jujutsu's root commit, which is empty and comes before all others, is unknown to git.
        let is_root = base.bytes().all(|digit| digit == b'0');
        if is_root {
            base = self.run(&["hash-object", "-t", "tree", "/dev/null"])?.trim().into();
        }
        let ends = match comparison.to {
            Some(to) => vec![self.resolve(to).map_err(explain)?],
            None => self.parents_of_working_copy(),
        };
        let ends: Vec<_> = ends.iter().map(String::as_str).collect();
        if comparison.from_merge_base && !is_root {
            let unrelated =
                format!("it has no commit in common with {}", comparison.to.unwrap_or("HEAD"));
            let found = self.run(&[&["merge-base", &base], &ends[..]].concat());
            base = found.map_err(|_| explain(Error::failed(unrelated)))?.trim().into();
        }
        // Halfway through a merge, no one parent stands for what has been committed.
        let mut paths = if let [end] = ends[..] { self.diff(&[&base, end])? } else { Vec::new() };
        if comparison.to.is_none() {
            self.switch_off_filters();
            paths.extend(self.diff(&["--cached", &base])?);
            let edited = self.diff(&[&base])?;
            self.warn_of_unfiltered(&edited);
            paths.extend(edited);
            paths.extend(self.list(&["ls-files", "-z", "--others", "--exclude-standard"])?);
            paths.extend(self.edits_assumed_unchanged()?);
        }
        Ok(paths)
    }

    /// Git's reading of a name comes first, since Jujutsu takes `main~1` for something else.
    fn resolve(&self, revision: &str) -> Result<String> {
        let commit = format!("{revision}^{{commit}}");
        match (self.run(&["rev-parse", "--verify", "--end-of-options", &commit]), self.jujutsu()) {
            (Ok(id), _) => Ok(id.trim().into()),
            (Err(_), Some(jujutsu)) => jujutsu.resolve(revision),
            (Err(_), None) => {
                Err(Error::failed(format!("git knows no such commit as `{revision}`")))
            }
        }
    }

    /// `HEAD`, and whatever is being merged into it.
    fn parents_of_working_copy(&self) -> Vec<String> {
        let merged = self.run(&["rev-parse", "--verify", "MERGE_HEAD^{commit}"]);
        let in_jujutsu = self.jujutsu().and_then(|jujutsu| jujutsu.commits("@-").ok());
        let merging = in_jujutsu.filter(|parents| parents.len() > 1);
        let mut parents = merging.unwrap_or_else(|| vec!["HEAD".into()]);
        parents.extend(merged.ok().map(|id| id.trim().into()));
        parents
    }

    /// Jujutsu, unless git tracks `.jj`: that came with the clone, and its settings are untrusted.
    fn jujutsu(&self) -> Option<Jujutsu<'a>> {
        let is_own =
            || self.run(&["ls-files", ":(top).jj"]).is_ok_and(|tracked| tracked.is_empty());
        (self.has_jujutsu && is_own()).then(|| Jujutsu::new(self.root))
    }

    fn diff(&self, sides: &[&str]) -> Result<Vec<String>> {
        let diff = ["-c", "diff.autoRefreshIndex=true", "diff", "-z", "--name-only", "--relative"];
        let plainly = ["--no-renames", "--ignore-submodules=none"];
        self.list(&[&diff[..], &plainly, sides, &["--"]].concat())
    }

    /// `git diff` passes over the files that are marked `assume-unchanged` or `skip-worktree`.
    fn edits_assumed_unchanged(&self) -> Result<Vec<String>> {
        let mut edited = Vec::new();
        for entry in self.run(&["ls-files", "-z", "-v", "--stage"])?.split('\0') {
            if entry.starts_with(|tag: char| tag == 'S' || tag.is_lowercase())
                && let Some((facts, file)) = entry.split_once('\t')
                && self.root.join(path::to_os(file)).symlink_metadata().is_ok_and(|it| it.is_file())
                && !facts.contains(self.run(&["hash-object", "--", file])?.trim())
            {
                edited.push(file.into());
            }
        }
        Ok(edited)
    }

    fn warn_of_unfiltered(&self, edited: &[String]) {
        let filters = self.filters.get().into_iter().flatten();
        let mut drivers =
            filters.filter_map(|name| name.strip_prefix("filter.")?.strip_suffix(".clean"));
        let is_involved = |driver: &&str| {
            let filtered = self.list(&["ls-files", "-z", &format!(":(attr:filter={driver})")]);
            filtered.iter().flatten().any(|file| edited.contains(file))
        };
        if let Some(driver) = drivers.find(is_involved) {
            Error::input(format!(
                "git's filter `{driver}` was not run, so its files may only seem changed"
            ))
            .hint("if you trust this checkout, pass `--trust`, or build once")
            .warn();
        }
    }

    /// Comparing a file runs its `clean` filter. Those of the user's own settings are left on.
    fn switch_off_filters(&self) {
        if self.is_trusted {
            return;
        }
        let query = ["config", "-z", "--show-scope", "--name-only", "--get-regexp", "^filter[.]"];
        let words = self.list(&query).unwrap_or_default();
        let settings = words.as_chunks().0.iter();
        let own = settings.filter(|[scope, _]| matches!(&**scope, "local" | "worktree"));
        let drivers = own.filter_map(|[_, name]| Some(name.rsplit_once('.')?.0));
        let names = drivers.flat_map(|driver| {
            ["clean", "process", "required"].map(|key| format!("{driver}.{key}"))
        });
        self.filters.get_or_init(|| names.collect());
    }
}
