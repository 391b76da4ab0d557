//! The configuration: one file, then variables, then flags, each overriding the last.
//!
//! All three become one [`Value`], so they share their names, their parsing and their errors.

pub mod cache;
pub mod execution;
mod keys;
mod place;
mod syntax;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

pub use keys::*;
pub use place::{Dialect, Place};

use self::cache::CacheConfig;
use self::execution::ExecutionConfig;
use super::variables;
use crate::base::value::{Located, Reader, Unknown, Value, field_names};
use crate::base::{Context, Error, Location, Result, notice, text, threads};
use crate::graph::Platform;
use crate::store::{NESTING_VARIABLE, Root};

/// The release of Grog whose behaviour Tenon matches.
pub const GROG_VERSION: &str = "0.45.0";

/// What the command line says about the workspace.
#[derive(Default)]
pub struct Invocation {
    pub profile: Option<String>,
    /// Configuration keys that flags have set. A dot separates a table from a key in it.
    pub overrides: Vec<(&'static str, String)>,
    pub options: BTreeMap<String, String>,
}

impl Config {
    pub fn load(place: &Place, invocation: &Invocation) -> Result<Self> {
        let file = place.file.as_str();
        let bytes =
            std::fs::read(place.root.join(file)).context(|| format!("cannot read {file}"))?;
        let tree = text::decode(&bytes).and_then(|text| syntax::parse(&text));
        let mut config =
            tree.and_then(|tree| Self::read(tree, place, invocation)).map_err(|error| {
                if error.location.is_some() { error.in_file(file) } else { error }
            })?;
        (config.dialect, config.file) = (place.dialect, file.into());
        config.check()?;
        Ok(config)
    }

    /// For a command that also works outside any workspace.
    pub fn without_workspace(invocation: &Invocation) -> Result<Self> {
        let mut tree = Value::empty_map();
        apply_overrides(&mut tree, invocation)?;
        Reader::new(Unknown::Error).read(&tree)
    }

    fn read(mut tree: Value, place: &Place, invocation: &Invocation) -> Result<Self> {
        apply_overrides(&mut tree, invocation)?;
        tree.extract(|key| key == "$schema");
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
        let mut config: Self = reader.read(&tree)?;
        reader
            .into_warnings()
            .into_iter()
            .for_each(|warning| notice::warn(warning.in_file(&place.file)));
        for (name, settings) in settings {
            config.plugins.entry(name).and_modify(|plugin| plugin.value.settings = Some(settings));
        }
        Ok(config)
    }

    fn check(&self) -> Result<()> {
        self.check_version("Grog", GROG_VERSION, &self.requires_grog)?;
        self.check_version("Tenon", env!("CARGO_PKG_VERSION"), &self.requires_tenon)?;
        let (tags, excluded) = (self.tag.split_at_commas(), self.exclude_tag.split_at_commas());
        if let Some(tag) = tags.iter().find(|tag| excluded.contains(tag)) {
            return Err(Error::input(format!("the tag `{tag}` is both required and excluded")));
        }
        // A command inherits its build's platform as a variable, without having asked for it.
        if self.all_platforms
            && self.platform.is_some()
            && std::env::var_os(NESTING_VARIABLE).is_none()
        {
            return Err(Error::input("`all_platforms` and `platform` exclude each other"));
        }
        if self.traces.enabled {
            notice::warn(
                Error::input("Tenon keeps no traces")
                    .in_file(&self.file)
                    .hint("`--trace FILE` writes one build's timeline"),
            );
        }
        Ok(())
    }

    fn check_version(
        &self,
        product: &str,
        version: &str,
        range: &Option<Located<String>>,
    ) -> Result<()> {
        let Some(range) = range.as_ref().filter(|range| !range.is_empty()) else { return Ok(()) };
        let error = match syntax::is_in_range(version, range) {
            Some(true) => return Ok(()),
            Some(false) => Error::input(format!(
                "this workspace requires {product} `{}`, and this counts as {version}",
                **range
            )),
            None => Error::input(format!("`{}` is not a range of versions", **range))
                .hint("write `>=1.2.0`, or `>=1.2.0 <2.0.0`"),
        };
        Err(error.at(self.location(range.line)))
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
            None | Some("") => Platform {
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

    /// Where the store is. A relative `root` starts at `base`.
    pub fn store(&self, base: &Path) -> Result<Root> {
        let home = || {
            std::env::home_dir().ok_or_else(|| {
                Error::failed("cannot find the home directory").hint("set TENON_ROOT")
            })
        };
        let path = match (&self.root, std::env::var_os("XDG_CACHE_HOME").map(PathBuf::from)) {
            (Some(root), _) if root.starts_with("~/") => home()?.join(&root[2..]),
            (Some(root), _) => base.join(root),
            (None, Some(cache)) if cache.is_absolute() => cache.join("tenon"),
            (None, _) if cfg!(target_os = "macos") => home()?.join("Library/Caches/tenon"),
            (None, _) => home()?.join(".cache/tenon"),
        };
        Ok(Root::new(path.components().collect()))
    }
}

fn apply_overrides(tree: &mut Value, invocation: &Invocation) -> Result<()> {
    for (variable, name, text) in variables::inherited_settings() {
        if let Some(key) = key_for_variable(&name.to_lowercase()) {
            override_key(tree, &key, text).map_err(|error| error.within(variable))?;
        }
    }
    invocation.overrides.iter().try_for_each(|(key, text)| {
        override_key(tree, key, text.clone()).map_err(|error| error.within("on the command line"))
    })
}

/// The key that `TENON_<NAME>` sets, if any.
fn key_for_variable(name: &str) -> Option<String> {
    let tables =
        [("cache", field_names::<CacheConfig>()), ("execution", field_names::<ExecutionConfig>())];
    let nested = tables.into_iter().find_map(|(table, keys)| {
        let key = name.strip_prefix(table)?.strip_prefix('_')?;
        keys.contains(&key).then(|| format!("{table}.{key}"))
    });
    nested.or_else(|| {
        (field_names::<Config>().contains(&name) && !TABLES.contains(&name)).then(|| name.into())
    })
}

fn override_key(tree: &mut Value, key: &str, text: String) -> Result<()> {
    // Read on its own first, so that a mistake is blamed on its source and not on the file.
    let mut alone = Value::empty_map();
    set(&mut alone, key, Value::text(&text));
    Reader::new(Unknown::Error).read::<Config>(&alone)?;
    set(tree, key, Value::text(text));
    Ok(())
}

fn set(tree: &mut Value, key: &str, value: Value) {
    let Some((table, key)) = key.split_once('.') else { return tree.set(key, value) };
    let mut inner = tree.get_mut(table).map_or_else(Value::empty_map, std::mem::take);
    inner.set(key, value);
    tree.set(table, inner);
}
