//! Files that were probably meant as BUILD files, and that Tenon does not read.

use super::discovery::Discovery;
use super::loader::PackageLoader;
use crate::base::value::Data;
use crate::base::{Error, path, text};
use crate::plugin::{Plugin, Registry};
use crate::store::FileKind;
use crate::vcs;

/// How many directories are searched for the sake of a hint.
const MAX_DIRECTORIES: usize = 20_000;

/// Adds a hint for the first few misnamed files in a directory, and below it if `is_recursive`.
pub fn hint_on_misnamed(
    packages: &PackageLoader,
    error: Error,
    directory: &str,
    is_recursive: bool,
) -> Error {
    let found = misnamed_files(packages, directory, if is_recursive { MAX_DIRECTORIES } else { 1 });
    let hints = found.iter().take(3).map(|(file, meant)| misnamed(file, meant));
    error.with_hints(hints.chain(unused_presets(packages)))
}

/// Says of each dialect that the workspace seems to be written in that it is not turned on.
fn unused_presets(packages: &PackageLoader) -> impl Iterator<Item = String> {
    let Discovery { plugins, files, .. } = &packages.discovery;
    let presets = plugins.unused_presets().map(|(_, preset)| preset);
    presets.filter(|preset| files.leads_to(&preset.marker, FileKind::File)).map(|preset| {
        let name = preset.files().next().unwrap_or(&preset.marker);
        format!("{name} is not read; `tenon init` shows the configuration that reads it")
    })
}

/// Other tools have a `build.yaml` too, so only one that declares targets is worth a warning.
pub fn warn_of_misnamed_build_files(packages: &PackageLoader) {
    unused_presets(packages).for_each(|message| Error::input(message).warn());
    for (file, meant) in misnamed_files(packages, "", MAX_DIRECTORIES) {
        let format = packages.discovery.plugins.format(&meant);
        if format.is_some_and(|format| declares_targets(packages, format, &file)) {
            Error::input(misnamed(&file, &meant)).warn();
        }
    }
}

/// Version control goes on tracking a file whatever `.gitignore` says, but discovery does not.
pub fn warn_of_ignored_build_files(packages: &PackageLoader, vcs: &vcs::Status) {
    for file in vcs.tracked_below("") {
        if let Some(format) = packages.discovery.plugins.format(path::file_name(file))
            && let Some(ignored) = packages.discovery.ignored_only_by_git(file)
            && declares_targets(packages, format, file)
        {
            Error::input(format!(
                "{file} is tracked, but an ignore rule hides it, \
                 so its targets are left out"
            ))
            .hint(format!(
                "add `!/{ignored}` to .ignore to load it, \
                 or `/{ignored}` to leave it out in silence"
            ))
            .warn();
        }
    }
}

fn declares_targets(packages: &PackageLoader, format: &Plugin, file: &str) -> bool {
    let Ok(Some(bytes)) = packages.discovery.files.read(file) else { return false };
    let parsed =
        format.parse(file, &text::decode_lossily(&bytes).0, &packages.evaluator.recorder());
    parsed.is_ok_and(|mut tree| {
        tree.get_mut("targets")
            .is_some_and(|it| matches!(&it.data, Data::List(all) if !all.is_empty()))
    })
}

/// Each with the name that it would need, from at most `limit` directories.
fn misnamed_files(packages: &PackageLoader, top: &str, limit: usize) -> Vec<(String, String)> {
    let (mut directories, mut found) = (vec![top.to_owned()], Vec::new());
    for index in 0..limit {
        let Some(directory) = directories.get(index).cloned() else { break };
        for (name, kind) in packages.discovery.files.list(&directory).unwrap_or_default().iter() {
            let path = path::join(&directory, name);
            if kind != FileKind::Directory {
                found.extend(
                    meant_name(&packages.discovery.plugins, name).map(|meant| (path, meant)),
                );
            } else if limit > 1 && packages.discovery.may_hold_package(&path) {
                directories.push(path);
            }
        }
    }
    found
}

/// The name of a BUILD file that differs only by case, by one slip, or by a lost or added ending.
fn meant_name(registry: &Registry, name: &str) -> Option<String> {
    if registry.format(name).is_some() {
        return None;
    }
    let known = || {
        let patterns = registry.plugins().iter().flat_map(|plugin| &plugin.description.files);
        patterns.filter(|pattern| pattern.contains('.') && !pattern.contains('*'))
    };
    let lower = name.to_lowercase();
    let is_near = |known: &&String| {
        strsim::osa_distance(name, known) == 1
            || lower.strip_suffix(".txt") == Some(&known.to_lowercase())
            || known.split('.').next() == Some(name)
    };
    let same_letters = known().find(|known| known.to_lowercase() == lower);
    same_letters.or_else(|| known().rfind(is_near)).cloned()
}

fn misnamed(file: &str, meant: &str) -> String {
    format!("{file} is not read; as a BUILD file it needs a name such as {meant}")
}
