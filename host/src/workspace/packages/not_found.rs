//! Says that a label names nothing, and what may have been meant.

use crate::base::error::closest_match;
use crate::base::{Error, path};
use crate::graph::Label;
use crate::workspace::Workspace;

const MOST_NAMES: usize = 12;

impl Workspace {
    pub fn missing(&self, label: &Label) -> Error {
        let (directory, name) = (label.package(), label.name());
        let Ok(Some(package)) = self.package(directory) else {
            let error = self.no_package(directory);
            let is_explained = error.hints.iter().any(|hint| hint.contains("is not read"));
            return if is_explained { error } else { self.suggest_label(error, label) };
        };
        let error = Error::input(format!("there is no target `{name}` in //{directory}"));
        let error = self.hint_on_near_misses(error, directory, false);
        let is_package = |path: &String| matches!(self.package(path), Ok(Some(_)));
        if name.starts_with('.')
            && let Some(other) = path::resolve(directory, name).filter(is_package)
        {
            return error.hint(format!("labels start at the root: write `//{other}`"));
        }
        let names: Vec<_> = package.nodes.iter().map(|node| node.label.name()).collect();
        if let Some(near) = closest_match(name, &names) {
            return error.hint(format!("did you mean `{}`?", Label::new(directory, near)));
        }
        let error = match names.split_at(names.len().min(MOST_NAMES)) {
            ([], _) => error,
            (all, []) => error.hint(format!("it has: {}", all.join(", "))),
            (first, _) => error.hint(format!("it has: {}, …", first.join(", "))),
        };
        self.suggest_label(error, label)
    }

    /// Looks through the whole workspace for a label like this one, or else for the same name.
    pub fn suggest_label(&self, error: Error, label: &Label) -> Error {
        let packages = self.load_below("").packages;
        let labels = || packages.iter().flat_map(|package| &package.nodes).map(|node| &node.label);
        let moved = || {
            let directory = path::file_name(label.package());
            let same_name = labels().filter(|other| other.name() == label.name());
            same_name.min_by_key(|other| path::file_name(other.package()) != directory)
        };
        let near = closest_match(label.as_str(), labels().map(Label::as_str));
        match near.or_else(|| moved().map(Label::as_str)) {
            Some(meant) => error.hint(format!("did you mean `{meant}`?")),
            None => error,
        }
    }
}
