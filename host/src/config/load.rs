//! Reads the configuration: one file, then variables, then flags, each overriding the last.
//!
//! All three become one [`Value`], so they share their names, their parsing and their errors.

use super::invocation::Invocation;
use super::keys::Config;
use super::root::WorkspaceRoot;
use super::{misplaced, overrides, parse};
use crate::base::value::{Data, Reader, Unknown, Value};
use crate::base::{Context, Error, Result, text};
use crate::store::INSIDE_BUILD_VARIABLE;

impl Config {
    pub fn load(root: &WorkspaceRoot, invocation: &Invocation) -> Result<Self> {
        let file = root.file.as_str();
        let bytes =
            std::fs::read(root.path.join(file)).context(|| format!("cannot read {file}"))?;
        let tree = text::decode(&bytes).and_then(|text| {
            let tree = parse::parse(&text)?;
            misplaced::warnings(&tree, &text).into_iter().for_each(|it| it.in_file(file).warn());
            Ok(tree)
        });
        let mut config =
            tree.and_then(|tree| Self::read(tree, root, invocation)).map_err(|error| {
                if error.location.is_some() { error.in_file(file) } else { error }
            })?;
        (config.dialect, config.file) = (root.dialect, file.into());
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

    fn read(mut tree: Value, root: &WorkspaceRoot, invocation: &Invocation) -> Result<Self> {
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
            None => root.dialect.unknown_fields(),
        };
        let reader = Reader::new(unknown);
        let mut config: Self = reader.read(&tree).map_err(misplaced::locate)?;
        config.overridden = overridden;
        reader
            .into_warnings()
            .into_iter()
            .for_each(|warning| misplaced::locate(warning).in_file(&root.file).warn());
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
            Error::input("--remote-jobs has no effect without a remote executor")
                .hint("name one with `--remote-executor`, or use `--jobs` for this machine")
                .warn();
        }
        Ok(())
    }

    fn apply_grog_tables(&mut self) {
        let tables = [&self.oci, &self.docker].into_iter();
        let hosts: Vec<_> = tables
            .flat_map(|table| table.insecure_registries.split_at_commas())
            .map(Value::text)
            .collect();
        if !hosts.is_empty() {
            self.default_setting("docker", "insecure_registries", Data::List(hosts).into());
        }
        if self.traces.enabled {
            Error::input("Tenon keeps no traces")
                .in_file(&self.file)
                .hint("`--trace FILE` writes one build's timeline")
                .warn();
        }
    }

    /// Gives a plugin a setting, unless its own table does.
    fn default_setting(&mut self, plugin: &str, name: &str, value: Value) {
        let plugin = &mut self.plugins.entry(plugin.into()).or_default().value;
        let settings = plugin.settings.get_or_insert_with(Value::empty_map);
        if settings.get_mut(name).is_none() {
            settings.set(name, value);
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn docker_settings(text: &str) -> Option<serde_json::Value> {
        let root = tempfile::tempdir().unwrap();
        std::fs::write(root.path().join("grog.toml"), text).unwrap();
        let (current_directory, dialect) = Default::default();
        let root = WorkspaceRoot {
            path: root.path().into(),
            current_directory,
            dialect,
            file: "grog.toml".into(),
        };
        let config = Config::load(&root, &Invocation::default()).unwrap();
        config.plugins.get("docker")?.settings.as_ref().map(Value::to_json)
    }

    #[test]
    fn insecure_registries_become_the_plugins_setting() {
        assert_eq!(docker_settings("oci.backend = 'fs'"), None);
        assert_eq!(
            docker_settings("oci.insecure_registries = ['a:5000', 'b']"),
            Some(json!({ "insecure_registries": ["a:5000", "b"] }))
        );
        assert_eq!(
            docker_settings(
                "docker.insecure_registries = 'a'\nplugins.docker.settings.engine = 'podman'"
            ),
            Some(json!({ "engine": "podman", "insecure_registries": ["a"] }))
        );
        assert_eq!(
            docker_settings(
                "oci.insecure_registries = ['a']\nplugins.docker.settings.insecure_registries = []"
            ),
            Some(json!({ "insecure_registries": [] }))
        );
    }
}
