//! Reads `turbo.json`, at the root and in packages, and finds the definition that applies to a task.

use std::collections::HashMap;

use tenon_format_members::{self as members, fields, strings};
use tenon_sdk::{Data, Error, Result, Value, host};

use crate::packages::{Package, Packages, ROOT};

pub const FILES: [&str; 2] = ["turbo.json", "turbo.jsonc"];
const EXTENDS: &str = "$TURBO_EXTENDS$";

const KEYS: [&str; 9] = [
    "dotEnv",
    "envMode",
    "extends",
    "globalDependencies",
    "globalDotEnv",
    "globalEnv",
    "globalPassThroughEnv",
    "pipeline",
    "tasks",
];
/// These say how Turborepo itself looks and where it keeps things, and change no result.
const IGNORED_KEYS: [&str; 12] = [
    "$schema",
    "boundaries",
    "cacheDir",
    "cacheMaxAge",
    "cacheMaxSize",
    "concurrency",
    "daemon",
    "dangerouslyDisablePackageManagerCheck",
    "noUpdateNotifier",
    "remoteCache",
    "tags",
    "ui",
];
const LISTS: [&str; 7] =
    ["dependsOn", "dotEnv", "env", "inputs", "outputs", "passThroughEnv", "with"];
const TASK_SCALARS: [&str; 5] = ["cache", "extends", "interactive", "interruptible", "persistent"];
const IGNORED_TASK_KEYS: [&str; 3] = ["description", "outputLogs", "outputMode"];

/// One `turbo.json`.
pub struct File {
    pub path: String,
    pub content: Value,
}

pub struct Turbo {
    /// By the position of the package.
    files: Vec<Option<File>>,
    names: HashMap<String, usize>,
}

impl File {
    fn read(package: &Package) -> Result<Option<Self>> {
        for path in FILES.map(|name| package.path(name)) {
            if let Some(content) = members::read(&path, tenon_format_json_reader::read)? {
                let file = Self { path, content };
                file.check()?;
                return Ok(Some(file));
            }
        }
        Ok(None)
    }

    /// Version 1 called them the pipeline.
    fn tasks(&self) -> &Value {
        self.content.get("tasks").unwrap_or(&self.content["pipeline"])
    }

    pub fn error(&self, line: u32, message: impl std::fmt::Display) -> Error {
        Error::new(message).in_file(&self.path).at(line)
    }

    fn check(&self) -> Result<()> {
        let flags = self.content["futureFlags"].fields().iter().filter(|it| it.value != "false");
        let top = self.content.fields().iter().filter(|it| it.name != "futureFlags");
        let top = top.filter(|it| !KEYS.contains(&&*it.name) && !IGNORED_KEYS.contains(&&*it.name));
        let of_tasks = || fields(self.tasks()).flat_map(|(_, task)| task.fields());
        let is_known = |name: &str| {
            [&LISTS[..], &TASK_SCALARS, &IGNORED_TASK_KEYS].iter().any(|it| it.contains(&name))
        };
        for field in top
            .chain(flags)
            .chain(of_tasks().filter(|it| !is_known(&it.name) && it.value != "false"))
        {
            host::warn(self.error(field.line, format!("Tenon does not honour `{}`", field.name)));
        }
        let globs = of_tasks()
            .filter(|it| matches!(&*it.name, "inputs" | "outputs"))
            .flat_map(|it| it.value.items());
        let is_extended = |glob: &&Value| {
            ["@(", "+(", "?(", "*(", "/!("]
                .iter()
                .any(|it| glob.as_str().is_some_and(|glob| glob.contains(it)))
        };
        if let Some(glob) = { globs }.find(is_extended) {
            let error = self
                .error(glob.line, format!("{glob} is an extended glob, which would match nothing"));
            return Err(error.hint("write alternatives in braces, as in `*.{js,css}`"));
        }
        let is_list = |name: &str| {
            LISTS.contains(&name) || KEYS.contains(&name) && name.starts_with("global")
        };
        let mut lists = of_tasks().chain(self.content.fields()).filter(|it| is_list(&it.name));
        match lists.find(|it| !matches!(it.value.data, Data::List(_) | Data::Null)) {
            Some(field) => Err(self.error(field.line, format!("`{}` must be a list", field.name))),
            None => Ok(()),
        }
    }
}

impl Turbo {
    pub fn read(packages: &Packages) -> Result<Option<Self>> {
        let Some(root) = File::read(packages.root())? else { return Ok(None) };
        let files = [Ok(Some(root))].into_iter().chain(packages.all[1..].iter().map(File::read));
        let names = packages.by_name().into_iter().map(|(name, at)| (name.into(), at));
        Ok(Some(Self {
            files: files.collect::<Result<_>>()?,
            names: names.chain([("//".into(), ROOT)]).collect(),
        }))
    }

    pub fn global(&self, key: &str) -> &Value {
        self.files[ROOT].as_ref().map_or(&Value::NULL, |root| &root.content[key])
    }

    /// Version 1 passed every variable unless told otherwise.
    pub fn is_strict(&self) -> bool {
        match self.global("envMode").as_str() {
            Some(mode) => mode != "loose",
            None => self.global("pipeline").is_null(),
        }
    }

    /// The position of the package that a task such as `web#build` names.
    pub fn package(&self, name: &str) -> Option<usize> {
        self.names.get(name).copied()
    }

    /// Whether any file has a task of this name, for any package.
    pub fn knows(&self, task: &str) -> bool {
        let mut keys = self.files.iter().flatten().flat_map(|file| fields(file.tasks()));
        keys.any(|(key, _)| key.rsplit('#').next() == Some(task))
    }

    /// A package's definition of a task, with the last file that has a part in it.
    pub fn definition(
        &self,
        packages: &Packages,
        package: usize,
        task: &str,
    ) -> Result<Option<(Value, &File)>> {
        let Some(root) = &self.files[ROOT] else { return Ok(None) };
        let owner = if package == ROOT { Some("//") } else { packages.all[package].name() };
        let own = owner.and_then(|owner| root.tasks().get(&format!("{owner}#{task}")));
        let general = root.tasks().get(task).filter(|_| package != ROOT || !packages.has_members());
        let mut found = own.or(general).map(|definition| (definition.clone(), root));
        let mut layers = Vec::new();
        self.add_layers(package, &mut layers, 0)?;
        for (layer, file) in
            layers.into_iter().filter_map(|file| Some((file.tasks().get(task)?, file)))
        {
            let starts_afresh = layer["extends"] == "false";
            let below = found.take().filter(|_| !starts_afresh).map_or_else(Value::map, |it| it.0);
            found =
                (!starts_afresh || layer.fields().len() > 1).then(|| (merge(below, layer), file));
        }
        Ok(found)
    }

    /// Adds the files that override the root's for a package. A later one wins.
    fn add_layers<'a>(
        &'a self,
        package: usize,
        layers: &mut Vec<&'a File>,
        depth: usize,
    ) -> Result<()> {
        let Some(file) = self.files[package].as_ref().filter(|_| package != ROOT) else {
            return Ok(());
        };
        let extends = &file.content["extends"];
        if depth > self.files.len() {
            return Err(file.error(extends.line, "`extends` goes round in a circle"));
        }
        for name in strings(extends) {
            let base = self.package(name).ok_or_else(|| {
                file.error(extends.line, format!("there is no package `{name}` to extend"))
            })?;
            self.add_layers(base, layers, depth + 1)?;
        }
        if !layers.iter().any(|layer| std::ptr::eq(*layer, file)) {
            layers.push(file);
        }
        Ok(())
    }
}

/// A field of `layer` replaces that of `below`, or adds to it if it starts with [`EXTENDS`].
fn merge(mut below: Value, layer: &Value) -> Value {
    for (name, value) in fields(layer) {
        let value = match value.items() {
            [first, rest @ ..] if *first == EXTENDS => {
                below[name].items().iter().chain(rest).cloned().collect()
            }
            _ => value.clone(),
        };
        below.set(name, value);
    }
    below
}
