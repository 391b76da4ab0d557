//! Checks what a directory's BUILD files say and merges it into one package.
//!
//! This is the only place that knows the fields, so every format gets every field and every hint.

mod amend;
mod mistakes;
mod outputs;
mod scope;
mod target;

pub use scope::{Checker, Document};

use self::scope::{PackageScope, environment, located, timeout};
use self::target::RawFields;
use super::fields::{AliasFields, BuildFile, ResourceFields, ShortcutFields, Text};
use super::recorder::QueryRecorder;
use crate::base::error::Locate;
use crate::base::value::{Located, Reader, Unknown, Value};
use crate::base::{Error, Location, Map, Result, Set};
use crate::config::env;
use crate::graph::{Body, BuildOption, Label, Node, Package, PlatformRule, Resource, Shortcut};
use crate::plugin::FormatHost;

const MAX_NODES: usize = 200_000;

pub fn package(
    checker: Checker,
    unknown_fields: Unknown,
    directory: &str,
    mut documents: Vec<Document>,
) -> Result<Package> {
    let recorder = checker.recorder;
    let files: Vec<String> = documents.iter().map(|document| document.file.into()).collect();
    let mut package = Package { directory: directory.into(), ..Package::default() };
    for amendments in documents.iter_mut().filter_map(amend::take).collect::<Vec<_>>() {
        // On their own first, so that a mistake is blamed on their file.
        let scope = PackageScope { checker, directory, files: &files, names: &Set::default() };
        let (content, raw) = read(amendments.clone(), unknown_fields, recorder)?;
        scope.check_amendments(content, raw).in_file(amendments.file)?;
        package.amendments.extend(amend::apply(amendments, &mut documents)?);
    }
    let contents: Vec<_> = documents
        .into_iter()
        .map(|document| read(document, unknown_fields, recorder))
        .collect::<Result<_>>()?;
    let names = contents.iter().flat_map(|(content, _)| content.names()).cloned().collect();
    let scope = PackageScope { checker, directory, files: &files, names: &names };
    for (file, (content, raw)) in files.iter().zip(contents) {
        recorder.begin(file);
        scope.add(file, content, raw, &mut package).in_file(file)?;
    }
    package.nodes.sort_by(|a, b| a.label.cmp(&b.label));
    if let Some([first, second]) = package.nodes.array_windows().find(|[a, b]| a.label == b.label) {
        return Err(Error::input(format!("{} is declared twice", first.label))
            .at(second.location.clone())
            .hint(format!("the other is at {}", first.location))
            .hint("to change a target that another file declares, add `amend: true`"));
    }
    package.files = files;
    Ok(package)
}

fn read(
    document: Document,
    unknown_fields: Unknown,
    recorder: &QueryRecorder,
) -> Result<(BuildFile, Vec<RawFields>)> {
    let Document { file, mut tree, extra_fields } = document;
    // These are the user's own, for anchors and editors.
    tree.extract(|key| key.starts_with(['.', '_']) || key.starts_with("x-") || key == "$schema");
    let targets = tree.get_mut("targets").map(Value::items_mut).unwrap_or_default();
    if targets.len() > MAX_NODES {
        return Err(Error::input(format!("it declares more than {MAX_NODES} targets"))
            .in_file(file)
            .hint("split the package"));
    }
    let raw = targets.iter_mut().map(|target| RawFields::take(target, extra_fields)).collect();
    keep_empty_variables(&mut tree);
    let reader = Reader::new(unknown_fields);
    let content = reader.read(&tree).in_file(file)?;
    recorder.begin(file);
    reader.into_warnings().into_iter().for_each(|warning| recorder.warn(warning));
    Ok((content, raw))
}

/// Everywhere else null means unset, but `NAME:` with nothing after it sets a variable to be empty.
fn keep_empty_variables(tree: &mut Value) {
    for (list, field) in [("targets", "environment_variables"), ("resources", "exports")] {
        let nodes = tree.get_mut(list).into_iter().flat_map(Value::items_mut);
        let variables = nodes.filter_map(|node| node.get_mut(field)).flat_map(Value::fields_mut);
        for variable in variables.filter(|variable| variable.value.is_null()) {
            variable.value = Value::text("");
        }
    }
}

impl BuildFile {
    fn names(&self) -> impl Iterator<Item = &String> {
        let targets = self.targets.iter().map(|target| &target.name.value);
        let aliases = self.aliases.iter().map(|alias| &alias.name.value);
        targets.chain(aliases).chain(self.resources.iter().map(|resource| &resource.name.value))
    }
}

impl PackageScope<'_> {
    fn add(
        &self,
        file: &str,
        content: BuildFile,
        raw: Vec<RawFields>,
        package: &mut Package,
    ) -> Result<()> {
        let mut declare = |line: u32, name: &Text, declared: Result<_>| -> Result<()> {
            let label = located(name, |name| Label::define(self.directory, name))?;
            let (body, mut dependencies): (_, Vec<Label>) = declared.on_line(line)?;
            let mut seen = Set::default();
            dependencies.retain(|label| seen.insert(label.clone()));
            let node = Node { label, location: Location::new(file, line), dependencies, body };
            mistakes::refuse(&node).on_line(line)?;
            mistakes::warnings(&node)
                .for_each(|warning| self.checker.recorder.warn(warning.on_line(line)));
            package.nodes.push(node);
            Ok(())
        };
        let old = content.default_platform.unwrap_or_default();
        let default_platforms =
            PlatformRule { names: content.default_platforms, os: old.os.0, arch: old.arch.0 };
        for (Located { line, value }, raw) in content.targets.into_iter().zip(raw) {
            if !self.awaits_plugin(&value, &raw) {
                declare(line, &value.name.clone(), self.target(value, raw, &default_platforms))?;
            }
        }
        for Located { line, value: AliasFields { name, actual } } in content.aliases {
            declare(line, &name, self.labels(&[actual]).map(|actual| (Body::Alias, actual)))?;
        }
        for Located { line, value } in content.resources {
            declare(line, &value.name.clone(), self.resource(value))?;
        }
        for Located { line, value } in content.shortcuts {
            let shortcut = self.shortcut(value, Location::new(file, line), &package.shortcuts);
            package.shortcuts.push(shortcut.on_line(line)?);
        }
        let mut positions = package.options.iter().map(BuildOption::variable).zip(0..).collect();
        content.options.into_iter().try_for_each(|option| {
            add_option(option.value, &mut package.options, &mut positions).on_line(option.line)
        })
    }

    fn check_amendments(&self, content: BuildFile, raw: Vec<RawFields>) -> Result<()> {
        for (Located { line, value: mut fields }, raw) in content.targets.into_iter().zip(raw) {
            // It may name an output of the target that it amends.
            fields.push.clear();
            fields.oci_push.clear();
            fields.exclude_outputs.clear();
            fields.outputs.retain(|output| !output.starts_with('!'));
            if !self.awaits_plugin(&fields, &raw) {
                self.target(fields, raw, &PlatformRule::default()).on_line(line)?;
            }
        }
        Ok(())
    }

    fn shortcut(
        &self,
        ShortcutFields { name, labels }: ShortcutFields,
        location: Location,
        earlier: &[Shortcut],
    ) -> Result<Shortcut> {
        let problem = match () {
            () if !self.directory.is_empty() => "only the root package may have shortcuts",
            () if name.is_empty() || name.contains([':', '/']) => "a name is one word, not a label",
            () if labels.is_empty() => "it needs at least one label",
            () if earlier.iter().any(|other| other.name == name) => "it is declared twice",
            () => return Ok(Shortcut { name, labels: self.labels(&labels)?, location }),
        };
        Err(Error::input(format!("bad shortcut `{name}`: {problem}")))
    }

    fn resource(&self, fields: ResourceFields) -> Result<(Body, Vec<Label>)> {
        if fields.up.trim().is_empty() {
            return Err(Error::input("a resource needs an `up` command"));
        }
        let resource = Resource {
            up: fields.up,
            down: fields.down.filter(|command| !command.is_empty()),
            ready: fields.ready.filter(|command| !command.is_empty()),
            timeout: timeout(&fields.timeout)?,
            exports: environment(fields.exports)?,
        };
        Ok((Body::Resource(Box::new(resource)), self.labels(&fields.dependencies)?))
    }
}

/// `positions` finds an option by its variable.
fn add_option(
    option: BuildOption,
    options: &mut Vec<BuildOption>,
    positions: &mut Map<String, usize>,
) -> Result<()> {
    env::check_name(&option.name)?;
    match options.get(*positions.entry(option.variable()).or_insert(options.len())) {
        None => options.push(option),
        // A macro may declare its option each time it is used.
        Some(other) if *other == option => {}
        Some(other) => {
            return Err(Error::input(format!(
                "the option `{}` clashes with the earlier `{}`",
                option.name, other.name
            ))
            .hint(format!("both would set {}", option.variable())));
        }
    }
    Ok(())
}
