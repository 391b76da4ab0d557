//! Which plugin provides what.
//!
//! Configured plugins come first and the first match wins, which is all there is to replacing a
//! built-in.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::component::{Component, Origin};
use super::description::Description;
use super::invoke::Plugin;
use super::preset::Preset;
use super::runtime::Runtime;
use super::setup::{ProgramAccess, Setup};
use crate::base::error::{Fault, Locate};
use crate::base::{Digest, Error, Location, Result, path, wildcard};

struct Builtin {
    name: &'static str,
    digest: Digest,
    /// What [`Runtime::describe`] would find, so that a plugin that is never used is never compiled.
    description: &'static str,
    component: &'static [u8],
}

static BUILTINS: &[Builtin] = include!(concat!(env!("OUT_DIR"), "/builtins.rs"));

pub(super) fn builtin_components() -> impl Iterator<Item = Component> {
    BUILTINS.iter().map(Builtin::component)
}

/// One `[plugins.NAME]` table.
pub struct Request {
    /// `None` only adjusts the built-in of that name.
    pub component: Option<Component>,
    pub setup: Setup,
    /// More names for its format.
    pub files: Vec<String>,
    /// Where its workspaces are, if not at the root.
    pub roots: Option<Vec<String>>,
    pub is_enabled: bool,
    pub location: Location,
}

pub struct Registry {
    plugins: Vec<Plugin>,
    /// In the same order, and in one list for the sake of a quick directory walk.
    files: Vec<FilePattern>,
    /// The built-ins that the configuration has turned off, or has not turned on.
    pub disabled: Vec<Plugin>,
    /// The position of each workspace format, once for each directory that it loads.
    pub workspace_roots: Vec<(usize, String)>,
    /// Whether it lacks the plugins that the workspace has yet to build.
    pub is_partial: bool,
}

struct FilePattern {
    text: String,
    /// What a matching name must end in, which alone turns away most names in a workspace.
    last_byte: Option<u8>,
    plugin: usize,
}

impl Request {
    pub fn new(setup: Setup, location: Location) -> Self {
        Self { component: None, setup, files: Vec::new(), roots: None, is_enabled: true, location }
    }
}

impl FilePattern {
    fn new(text: &str, plugin: usize) -> Self {
        Self { text: text.into(), last_byte: text.bytes().last().filter(|it| *it != b'*'), plugin }
    }
}

impl Registry {
    /// Only in a checkout that `is_trusted` may a built-in start a program that came with it.
    pub fn new(runtime: &Arc<Runtime>, requests: Vec<Request>, is_trusted: bool) -> Result<Self> {
        let mut plugins = Vec::new();
        let (mut adjustments, mut disabled, mut workspace_roots) =
            (Vec::new(), Vec::new(), Vec::new());
        // What the configuration has chosen, which wins over what a built-in provides by itself.
        let mut chosen: Vec<(String, Description)> = Vec::new();
        let mut choose = |name: &str, description: Description| {
            chosen
                .iter()
                .try_for_each(|(other, theirs)| description.refuse_clash(name, theirs, other))?;
            chosen.push((name.into(), description));
            Ok::<_, Error>(())
        };
        for mut request in requests {
            let Some(component) = request.component.take() else {
                adjustments.push(request);
                continue;
            };
            let Request { setup, files, roots, location, .. } = request;
            let plugin = configured(runtime, component, setup, &files).and_then(|plugin| {
                workspace_roots.extend(
                    roots_of(&plugin, roots)?.into_iter().map(|root| (plugins.len(), root)),
                );
                choose(&plugin.setup.name, plugin.description.clone()).map(|()| plugin)
            });
            plugins.push(plugin.map_err(|error| error.at(location))?);
        }
        let mut added_files = Vec::new();
        for builtin in BUILTINS {
            let request = adjustments.extract_if(.., |it| it.setup.name == builtin.name).next();
            let is_configured = request.is_some();
            let Request { mut setup, files, roots, is_enabled, location, .. } = request
                .unwrap_or_else(|| Request::new(Setup::new(builtin.name), Location::default()));
            if is_trusted {
                setup.programs = ProgramAccess::All;
            }
            let plugin = builtin
                .register(runtime, setup, &files)
                .map_err(|error| error.at(location.clone()))?;
            // Another tool's files say nothing of whether its workspace is meant to be Tenon's too.
            if !is_enabled || !is_configured && !plugin.description.markers.is_empty() {
                disabled.push(plugin);
                continue;
            }
            let roots = roots_of(&plugin, roots).map_err(|error| error.at(location.clone()))?;
            workspace_roots.extend(roots.into_iter().map(|root| (plugins.len(), root)));
            if !files.is_empty() {
                added_files.extend(files.iter().map(|text| FilePattern::new(text, plugins.len())));
                choose(builtin.name, Description { files, ..Description::default() })
                    .map_err(|error| error.at(location))?;
            }
            plugins.push(plugin);
        }
        if let Some(Request { setup: Setup { name, .. }, location, .. }) = adjustments.pop() {
            let error = Error::input(format!(
                "the plugin `{name}` has no `path` or `url`, and no `target`"
            ));
            return Err(error.at(location).suggest(&name, BUILTINS.iter().map(|it| it.name)));
        }
        let own = plugins.iter().enumerate().flat_map(|(position, plugin)| {
            plugin.description.files.iter().map(move |text| FilePattern::new(text, position))
        });
        let files = added_files.into_iter().chain(own).collect();
        Ok(Self { files, plugins, disabled, workspace_roots, is_partial: false })
    }

    /// Configured plugins, then built-ins.
    pub fn plugins(&self) -> &[Plugin] {
        &self.plugins
    }

    /// The built-ins that lose a name to a configured plugin that is so described.
    pub fn replaced_by(&self, description: &Description) -> Vec<&str> {
        let builtins = self.plugins.iter().filter(|plugin| plugin.is_builtin());
        let replaced =
            builtins.filter(|plugin| description.conflict_with(&plugin.description).is_some());
        replaced.map(|plugin| plugin.setup.name.as_str()).collect()
    }

    /// A plugin that has been kept from starting a program since this was last asked.
    pub fn take_untrusted_caller(&self) -> Option<&str> {
        let has_tried = |plugin: &&Plugin| match &plugin.setup.programs {
            ProgramAccess::None(tried) => tried.swap(false, Relaxed),
            _ => false,
        };
        self.plugins.iter().filter(has_tried).fold(None, |_, plugin| Some(&plugin.setup.name))
    }

    /// Changes whenever any plugin might answer differently.
    pub fn fingerprint(&self) -> Digest {
        Digest::of_value(&self.plugins.iter().map(|plugin| plugin.fingerprint).collect::<Vec<_>>())
    }

    /// Every name that some format reads, with wildcards.
    pub fn file_patterns(&self) -> impl Iterator<Item = &str> {
        self.files.iter().map(|pattern| pattern.text.as_str())
    }

    pub fn format(&self, file_name: &str) -> Option<&Plugin> {
        let last_byte = file_name.bytes().last()?;
        let matches = |pattern: &&FilePattern| {
            pattern.last_byte.is_none_or(|byte| byte == last_byte)
                && wildcard::matches(&pattern.text, file_name)
        };
        self.files.iter().find(matches).map(|pattern| &self.plugins[pattern.plugin])
    }

    /// The presets that the configuration has not taken up, each with its plugin's name.
    pub fn unused_presets(&self) -> impl Iterator<Item = (&str, Preset)> {
        let presets = self.plugins.iter().flat_map(|plugin| {
            let presets = plugin.description.presets.iter().flat_map(|text| Preset::parse(text));
            presets.map(|preset| (plugin.setup.name.as_str(), preset))
        });
        presets.filter(|(_, preset)| preset.files().all(|name| self.format(name).is_none()))
    }

    /// Whether a format asks for this dot-file, rather than matching it by a leading wildcard.
    pub fn names_dot_file(&self, file_name: &str) -> bool {
        self.file_patterns().any(|text| text.starts_with('.') && wildcard::matches(text, file_name))
    }

    pub fn kind(&self, name: &str) -> Result<&Plugin> {
        self.provider("output kind", name, |description| &description.kinds)
    }

    pub fn policy(&self, name: &str) -> Result<&Plugin> {
        self.provider("rebuild policy", name, |description| &description.policies)
    }

    fn provider(
        &self,
        what: &str,
        name: &str,
        names: fn(&Description) -> &Vec<String>,
    ) -> Result<&Plugin> {
        let provides = |plugin: &&Plugin| names(&plugin.description).iter().any(|own| own == name);
        self.plugins.iter().find(provides).ok_or_else(|| {
            if let Some(plugin) = self.disabled.iter().find(provides) {
                let table = format!("[plugins.{}]", plugin.setup.name);
                return Error::input(format!("the {what} `{name}` is turned off")).hint(
                    match plugin.description.markers[..] {
                        [] => format!("remove `enabled = false` from {table}"),
                        _ => format!("it comes with {table}"),
                    },
                );
            }
            let known = self.plugins.iter().flat_map(|plugin| names(&plugin.description)).cloned();
            let known = Vec::from_iter(BTreeSet::from_iter(known));
            Error::input(format!("unknown {what} `{name}`"))
                .suggest(name, &known)
                .hint(format!("the loaded plugins provide: {}", known.join(", ")))
        })
    }
}

/// The directories in which a plugin loads workspaces.
fn roots_of(plugin: &Plugin, written: Option<Vec<String>>) -> Result<BTreeSet<String>> {
    let resolve = |root: &String| {
        path::resolve("", root)
            .ok_or_else(|| Error::input(format!("the root `{root}` is outside the workspace")))
    };
    match (written, plugin.description.markers.is_empty()) {
        (None, true) => Ok(BTreeSet::new()),
        (None, false) => Ok([String::new()].into()),
        (Some(roots), false) => roots.iter().map(resolve).collect(),
        (Some(_), true) => Err(Error::input(format!(
            "`roots` is for a workspace format, and the plugin `{}` has none",
            plugin.setup.name
        ))),
    }
}

fn configured(
    runtime: &Arc<Runtime>,
    component: Component,
    setup: Setup,
    files: &[String],
) -> Result<Plugin> {
    let name = &setup.name;
    let description = runtime.describe(&component).map_err(|error| {
        error
            .within(format_args!("cannot load the plugin `{name}` from {}", component.origin))
            .with_fault(Fault::Input)
    })?;
    if !setup.grants.covers(&description.needs) {
        let (key, allow) = (toml_edit::Key::new(name), setup.grants.with(&description.needs));
        return Err(Error::input(format!(
            "the plugin `{name}` needs more than it has been granted"
        ))
        .hint(format!(
            "if you trust it with this, write:\n[plugins.{key}]\nallow = {}",
            allow.to_toml()
        )));
    }
    Ok(Plugin::new(runtime, description.with_files(files)?, component, setup))
}

impl Builtin {
    fn component(&self) -> Component {
        Component { digest: self.digest, origin: Origin::Builtin(self.component) }
    }

    fn register(
        &self,
        runtime: &Arc<Runtime>,
        mut setup: Setup,
        files: &[String],
    ) -> Result<Plugin> {
        let component = self.component();
        let description = match serde_json::from_str::<Description>(self.description) {
            Ok(shipped) if shipped.digest == self.digest.hex() => shipped,
            _ => runtime.describe(&component).within(self.name)?,
        };
        setup.grants = setup.grants.with(&description.needs);
        Ok(Plugin::new(runtime, description.with_files(files)?, component, setup))
    }
}
