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
use super::runtime::Runtime;
use super::setup::{ProgramAccess, Setup};
use crate::base::error::{Fault, Locate};
use crate::base::{Digest, Error, Location, Result, text};

struct Builtin {
    name: &'static str,
    digest: Digest,
    /// What [`Runtime::describe`] would find, so that a plugin that is never used is never compiled.
    description: &'static str,
    component: &'static [u8],
}

static BUILTINS: &[Builtin] = include!(concat!(env!("OUT_DIR"), "/builtins.rs"));

/// One `[plugins.NAME]` table.
pub struct Request {
    /// `None` only adjusts the built-in of that name.
    pub component: Option<Component>,
    pub setup: Setup,
    pub location: Location,
}

pub struct Registry {
    plugins: Vec<Plugin>,
    /// In the same order, and in one list for the sake of a quick directory walk.
    files: Vec<FilePattern>,
}

struct FilePattern {
    text: String,
    /// What a matching name must end in, which alone turns away most names in a workspace.
    last_byte: Option<u8>,
    plugin: usize,
}

impl Registry {
    /// Only in a checkout that `is_trusted` may a built-in start a program that came with it.
    pub fn new(runtime: &Arc<Runtime>, requests: Vec<Request>, is_trusted: bool) -> Result<Self> {
        let mut plugins = Vec::new();
        let mut adjustments = Vec::new();
        for Request { component, setup, location } in requests {
            match component {
                Some(component) => {
                    let plugin = configured(runtime, component, setup, &plugins);
                    plugins.push(plugin.map_err(|error| error.at(location))?);
                }
                None if BUILTINS.iter().any(|builtin| builtin.name == setup.name) => {
                    adjustments.push(setup)
                }
                None => {
                    return Err(Error::input(format!(
                        "the plugin `{}` has no `path` or `url`",
                        setup.name
                    ))
                    .at(location)
                    .suggest(&setup.name, BUILTINS.iter().map(|builtin| builtin.name)));
                }
            }
        }
        for builtin in BUILTINS {
            let setup = adjustments.extract_if(.., |setup| setup.name == builtin.name).next();
            let mut setup = setup.unwrap_or_else(|| Setup::new(builtin.name));
            if is_trusted {
                setup.programs = ProgramAccess::All;
            }
            plugins.push(builtin.register(runtime, setup)?);
        }
        let files = plugins.iter().enumerate().flat_map(|(position, plugin)| {
            plugin.description.files.iter().map(move |text| FilePattern {
                text: text.clone(),
                last_byte: text.bytes().last().filter(|byte| *byte != b'*'),
                plugin: position,
            })
        });
        Ok(Self { files: files.collect(), plugins })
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
        let has_tried = |plugin: &&Plugin| matches!(&plugin.setup.programs, ProgramAccess::None(tried) if tried.swap(false, Relaxed));
        self.plugins.iter().filter(has_tried).fold(None, |_, plugin| Some(&plugin.setup.name))
    }

    /// Changes whenever any plugin might answer differently.
    pub fn fingerprint(&self) -> Digest {
        Digest::of_value(&self.plugins.iter().map(|plugin| plugin.fingerprint).collect::<Vec<_>>())
    }

    pub fn format(&self, file_name: &str) -> Option<&Plugin> {
        let last_byte = file_name.bytes().last()?;
        let matches = |pattern: &&FilePattern| {
            pattern.last_byte.is_none_or(|byte| byte == last_byte)
                && text::matches_wildcard(&pattern.text, file_name)
        };
        self.files.iter().find(matches).map(|pattern| &self.plugins[pattern.plugin])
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
            let known = self.plugins.iter().flat_map(|plugin| names(&plugin.description)).cloned();
            let known = Vec::from_iter(BTreeSet::from_iter(known));
            Error::input(format!("unknown {what} `{name}`"))
                .suggest(name, &known)
                .hint(format!("the loaded plugins provide: {}", known.join(", ")))
        })
    }
}

fn configured(
    runtime: &Arc<Runtime>,
    component: Component,
    setup: Setup,
    others: &[Plugin],
) -> Result<Plugin> {
    let name = &setup.name;
    let description = runtime.describe(&component).map_err(|error| {
        error
            .within(format_args!("cannot load the plugin `{name}` from {}", component.origin))
            .with_fault(Fault::Input)
    })?;
    if !setup.grants.cover(&description.needs) {
        let (key, allow) = (toml_edit::Key::new(name), setup.grants.with(&description.needs));
        return Err(Error::input(format!(
            "the plugin `{name}` needs more than it has been granted"
        ))
        .hint(format!(
            "if you trust it with this, write:\n[plugins.{key}]\nallow = {}",
            allow.to_toml()
        )));
    }
    for other in others {
        description.refuse_clash(name, &other.description, &other.setup.name)?;
    }
    Ok(Plugin::new(runtime, description, component, setup))
}

impl Builtin {
    fn register(&self, runtime: &Arc<Runtime>, mut setup: Setup) -> Result<Plugin> {
        let component = Component { digest: self.digest, origin: Origin::Builtin(self.component) };
        let description = match serde_json::from_str::<Description>(self.description) {
            Ok(shipped) if shipped.digest == self.digest.hex() => shipped,
            _ => runtime.describe(&component).within(self.name)?,
        };
        setup.grants = setup.grants.with(&description.needs);
        Ok(Plugin::new(runtime, description, component, setup))
    }
}
