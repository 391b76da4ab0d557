//! The configuration: one file, then variables, then flags, each overriding the last.
//!
//! All three become one [`Value`], so they share their names, their parsing and their errors.

pub mod cache;
pub mod dotenv;
pub mod edit;
pub mod execution;
mod grog;
mod keys;
mod misplaced;
mod overrides;
mod parse;
mod root;
mod store;
mod versions;

use std::collections::BTreeMap;

pub use edit::set;
pub use keys::{BareTargets, Color, Config, LoadOutputs, LogLevel};
pub use root::{Dialect, WorkspaceRoot};

use self::keys::OutputMode;
use crate::base::value::{Reader, Unknown, Value};
use crate::base::{Context, Error, Location, Result, notice, text, threads};
use crate::graph::Platform;
use crate::store::INSIDE_BUILD_VARIABLE;
use crate::workspace::{Access, variables};

/// What the command line says about the workspace.
#[derive(Default)]
pub struct Invocation {
    pub profile: Option<String>,
    /// Configuration keys that flags have set. A dot separates a table from a key in it.
    pub overrides: Vec<(&'static str, String)>,
    pub options: BTreeMap<String, String>,
    /// `--trust`, if it was given.
    pub trust: Option<bool>,
}

impl Invocation {
    /// For a command that does not build. It is no key, or a workspace could set it.
    pub fn access(&self) -> Result<Access> {
        let inherited = variables::inherited_setting("TRUST").map(|text| {
            let read = Reader::new(Unknown::Error).read(&Value::text(text));
            read.map_err(|error| error.within("TENON_TRUST"))
        });
        let trusts = self.trust.map(Ok).or(inherited).transpose()?;
        Ok(if trusts == Some(true) { Access::Trusted } else { Access::Asking })
    }
}

impl Config {
    pub fn load(place: &WorkspaceRoot, invocation: &Invocation) -> Result<Self> {
        let file = place.file.as_str();
        let bytes =
            std::fs::read(place.root.join(file)).context(|| format!("cannot read {file}"))?;
        let tree = text::decode(&bytes).and_then(|text| {
            let tree = parse::parse(&text)?;
            misplaced::warnings(&tree, &text)
                .into_iter()
                .for_each(|it| notice::warn(it.in_file(file)));
            Ok(tree)
        });
        let mut config =
            tree.and_then(|tree| Self::read(tree, place, invocation)).map_err(|error| {
                if error.location.is_some() { error.in_file(file) } else { error }
            })?;
        (config.dialect, config.file) = (place.dialect, file.into());
        config.check(invocation)?;
        config.apply_grog_tables();
        Ok(config)
    }

    /// For a command that also works outside any workspace.
    pub fn without_workspace(invocation: &Invocation) -> Result<Self> {
        let mut tree = Value::empty_map();
        overrides::apply(&mut tree, invocation)?;
        Reader::new(Unknown::Error).read(&tree)
    }

    fn read(mut tree: Value, place: &WorkspaceRoot, invocation: &Invocation) -> Result<Self> {
        let overridden = overrides::apply(&mut tree, invocation)?;
        tree.extract(|key| key == "$schema");
        // As in Grog, and as with a variable, empty text means the default.
        for field in tree.fields_mut().iter_mut().filter(|field| field.value.as_text() == Some(""))
        {
            field.value = Value::default();
        }
        // A plugin's settings are its own business, so they stay a tree.
        let plugins = tree.get_mut("plugins").into_iter().flat_map(Value::fields_mut);
        let settings: Vec<_> = plugins
            .filter_map(|plugin| {
                Some((plugin.name.clone(), plugin.value.get_mut("settings")?.clone()))
            })
            .collect();
        let unknown = match tree.get_mut("unknown_fields") {
            Some(value) => Reader::new(Unknown::Error).read(value)?,
            None => place.dialect.unknown_fields(),
        };
        let reader = Reader::new(unknown);
        let mut config: Self = reader.read(&tree).map_err(misplaced::locate)?;
        config.overridden = overridden;
        reader
            .into_warnings()
            .into_iter()
            .for_each(|warning| notice::warn(misplaced::locate(warning).in_file(&place.file)));
        for (name, settings) in settings {
            config.plugins.entry(name).and_modify(|plugin| plugin.value.settings = Some(settings));
        }
        Ok(config)
    }

    fn check(&self, invocation: &Invocation) -> Result<()> {
        self.check_versions()?;
        let (tags, excluded) = (self.tag.split_at_commas(), self.exclude_tag.split_at_commas());
        if let Some(tag) = tags.iter().find(|tag| excluded.contains(tag)) {
            return Err(Error::input(format!("the tag `{tag}` is both required and excluded")));
        }
        // A command inherits its build's platform as a variable, without having asked for it.
        if self.all_platforms
            && self.platform.is_some()
            && std::env::var_os(INSIDE_BUILD_VARIABLE).is_none()
        {
            return Err(Error::input("`all_platforms` and `platform` exclude each other"));
        }
        if self.execution.url().is_none()
            && invocation.overrides.iter().any(|(key, _)| *key == "execution.jobs")
        {
            notice::warn(Error::input("--remote-jobs has no effect without a remote executor"));
        }
        Ok(())
    }

    pub fn location(&self, line: u32) -> Location {
        Location::new(&self.file, line)
    }

    pub fn unknown_fields(&self) -> Unknown {
        self.unknown_fields.unwrap_or(self.dialect.unknown_fields())
    }

    pub fn clear_outputs(&self) -> bool {
        self.clear_outputs.unwrap_or(self.dialect == Dialect::Tenon)
    }

    pub fn bare_targets(&self) -> BareTargets {
        self.bare_targets.unwrap_or(match self.dialect {
            Dialect::Tenon => BareTargets::Always,
            Dialect::Grog => BareTargets::Once,
        })
    }

    pub fn jobs(&self) -> usize {
        match self.num_workers {
            0 => threads::cores(),
            jobs => jobs,
        }
    }

    /// How many members of a concurrency group may run at once.
    pub fn capacity(&self, group: &str) -> usize {
        let configured =
            self.concurrency_groups.iter().find(|(name, _)| name.eq_ignore_ascii_case(group));
        configured.map_or(1, |(_, capacity)| (*capacity).max(1))
    }

    pub(super) fn platform(&self) -> Result<Platform> {
        let host = Platform::host();
        let mut platform = match self.platform.as_deref() {
            None => Platform {
                os: self.os.clone().unwrap_or(host.os),
                arch: self.arch.clone().unwrap_or(host.arch),
                tags: Vec::new(),
            },
            Some(text) => Platform::parse(text)?,
        };
        platform.tags = self.platform_tag.split_at_commas();
        platform.tags.sort();
        platform.tags.dedup();
        Ok(platform)
    }

    pub fn effective_log_level(&self) -> LogLevel {
        match (self.log_level, self.output_mode) {
            (LogLevel::Info, OutputMode::Detailed) => LogLevel::Debug,
            (level, _) => level,
        }
    }

    fn is_overridden(&self, key: &str) -> bool {
        self.overridden.iter().any(|overridden| overridden == key)
    }
}
