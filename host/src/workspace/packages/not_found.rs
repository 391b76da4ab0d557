//! Says that a label names nothing, and what may have been meant.

use super::loader::PackageLoader;
use super::unread_build_files::hint_on_misnamed;
use crate::base::error::closest_match;
use crate::base::{Error, path};
use crate::graph::Label;

const MAX_NAMES: usize = 12;

pub fn no_target(packages: &PackageLoader, label: &Label) -> Error {
    let (directory, name) = (label.package(), label.name());
    if let Some(error) = caret_error(name) {
        return error;
    }
    let Ok(Some(package)) = packages.get(directory) else {
        let error = no_package(packages, directory);
        let is_explained = error.hints.iter().any(|hint| hint.contains("is not read"));
        return if is_explained { error } else { suggest_label(packages, error, label) };
    };
    let error = Error::input(format!("there is no target `{name}` in //{directory}"));
    let error = hint_on_misnamed(packages, error, directory, false);
    let is_package = |path: &String| matches!(packages.get(path), Ok(Some(_)));
    if name.starts_with('.')
        && let Some(other) = path::resolve(directory, name).filter(is_package)
    {
        return error.hint(format!("labels start at the root: write `//{other}`"));
    }
    let names: Vec<_> = package.nodes.iter().map(|node| node.label.name()).collect();
    if let Some(near) = closest_match(name, &names) {
        return error.hint(format!("did you mean `{}`?", Label::new(directory, near)));
    }
    let error = match names.split_at(names.len().min(MAX_NAMES)) {
        ([], _) => error,
        (all, []) => error.hint(format!("it has: {}", all.join(", "))),
        (first, _) => error.hint(format!("it has: {}, …", first.join(", "))),
    };
    suggest_label(packages, error, label)
}

/// Turborepo and Nx write `^build` for that task in each package that this one uses.
pub fn caret_error(word: &str) -> Option<Error> {
    let name = word.strip_prefix('^')?;
    let error = Error::input(format!("`{word}` names no target: Tenon has no `^`"))
        .hint(format!(
            "a target lists what it needs by label, as in `dependencies: \
             [\"//packages/ui:{name}\"]`, and that is always built first"
        ))
        .hint(format!("`//...:{name}` selects every `{name}`"));
    Some(error)
}

/// Looks through the whole workspace for a label like this one, or else for the same name.
pub fn suggest_label(packages: &PackageLoader, error: Error, label: &Label) -> Error {
    let all = packages.load_below("").packages;
    let labels = || all.iter().flat_map(|package| &package.nodes).map(|node| &node.label);
    let moved = || {
        let directory = path::file_name(label.package());
        let same_name = labels().filter(|other| other.name() == label.name());
        same_name.min_by_key(|other| path::file_name(other.package()) != directory)
    };
    let near = closest_match(label.as_str(), labels().map(Label::as_str));
    let name = label.name();
    match near.or_else(|| moved().map(Label::as_str)) {
        Some(meant) if labels().filter(|other| other.name() == name).count() > 1 => error
            .hint(format!("did you mean `{meant}`?"))
            .hint(format!("`//...:{name}` selects every `{name}`")),
        Some(meant) => error.hint(format!("did you mean `{meant}`?")),
        None => error,
    }
}

/// Says why `directory` is not a package.
pub fn no_package(packages: &PackageLoader, directory: &str) -> Error {
    let error = |why: &str| Error::input(format!("there is no package //{directory}: {why}"));
    match packages.discovery.files.stat(directory) {
        Ok(Some(_)) if !packages.discovery.may_hold_package(directory) => {
            error("it is not a directory that Tenon looks in").hint(
                "BUILD files do not count where they are hidden, ignored, \
                 behind a link, in a submodule or below another tenon.toml",
            )
        }
        Ok(Some(_)) => hint_on_misnamed(packages, error("it has no BUILD file"), directory, false),
        _ => error("no such directory"),
    }
}
