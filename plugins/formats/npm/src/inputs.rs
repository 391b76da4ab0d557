//! The files that a task reads, in Tenon's syntax.

use std::collections::BTreeSet;

use tenon_format_members::{from_root, is_within, strings, unignored};
use tenon_sdk::{Error, Result, Value, blobs, host, path};

use crate::Workspace;
use crate::packages::{Package, ROOT};
use crate::tasks::Task;

const DEFAULT: &str = "$TURBO_DEFAULT$";
const WILDCARDS: [char; 4] = ['*', '?', '[', '{'];

/// All of a package that git does not ignore, written so that any package can use it.
pub fn sources(workspace: &Workspace, position: usize, generated: &[String]) -> Vec<String> {
    let package = &workspace.packages.all[position];
    let places = [&package.directory].into_iter().chain(&package.local_paths);
    let included = places.map(|place| unignored(place));
    // Not every repository ignores these.
    let modules = if position == ROOT && !workspace.ignore_rules.contains("node_modules") {
        "**/node_modules"
    } else {
        "node_modules"
    };
    let excluded = [modules, ".turbo", "**/*.tsbuildinfo"]
        .into_iter()
        .chain(generated.iter().map(String::as_str));
    included.chain(excluded.map(|it| format!("!{}", from_root(&package.directory, it)))).collect()
}

/// Sets `inputs`.
pub fn add(
    target: &mut Value,
    workspace: &Workspace,
    position: usize,
    task: &Task,
    generated: &[String],
) -> Result<()> {
    let written = &task.definition["inputs"];
    let listed = Vec::from_iter(
        written.items().iter().flat_map(|it| it.as_str().into_iter().chain(strings(&it["globs"]))),
    );
    let has_default = listed.is_empty()
        || listed.contains(&DEFAULT)
        || written.items().iter().any(|it| it["withDefaults"] == "true");
    let has_default = has_default || starts_at_root(&workspace.packages.all[position], &listed)?;
    let mut inputs = match has_default {
        true => sources(workspace, position, generated),
        false => vec!["{package.json,turbo.json,turbo.jsonc}".into()],
    };
    let root = workspace.packages.root();
    for pattern in listed
        .iter()
        .copied()
        .filter(|it| *it != DEFAULT)
        .chain(strings(&task.definition["dotEnv"]))
    {
        inputs.push(match pattern.strip_prefix('!') {
            Some(excluded) if has_default => format!("!{}", files_only(&translate(root, excluded))),
            Some(excluded) => format!("!{}", translate(root, excluded)),
            None => optional(&translate(root, pattern)),
        });
    }
    if listed.iter().any(|it| it.trim_start_matches("./").starts_with("**"))
        && !listed.iter().any(|it| it.contains("node_modules"))
    {
        inputs.push("!**/node_modules".into());
    }
    // The lock file's digest covers installed files, so exclude them even from observed reads.
    if !listed.iter().any(|it| it.contains("node_modules")) {
        let installed = [root, &workspace.packages.all[position]]
            .map(|it| format!("!{}", from_root(&it.directory, "node_modules")));
        inputs.extend(
            BTreeSet::from(installed)
                .into_iter()
                .filter(|it| !inputs.contains(it))
                .collect::<Vec<_>>(),
        );
    }
    if !task.is_from_turbo {
        inputs.push(".env*".into());
    }
    target.set("inputs", inputs);
    Ok(())
}

/// Whether inputs such as `packages/*/src` were written from the root by mistake, and warns if so.
/// They match nothing, so no edit would ever run the task again.
fn starts_at_root(package: &Package, patterns: &[&str]) -> Result<bool> {
    let Some((top, _)) = package.directory.split_once('/') else { return Ok(false) };
    let Some(pattern) = patterns.iter().find(|it| is_within(it, top)) else { return Ok(false) };
    let is_mistaken = tenon_sdk::workspace::list_directory(&package.path(top))?.is_empty();
    if is_mistaken {
        let message = format!(
            "the input `{pattern}` in turbo.json matches nothing, so all of each package's files count instead"
        );
        host::warn(Error::new(message).hint("a task's `inputs` start in its package's directory"));
    }
    Ok(is_mistaken)
}

/// A digest of `package.json` if the task has exclusions, which might remove it from the inputs.
pub fn manifest_digest(package: &Package, task: &Task) -> Option<String> {
    let excludes = strings(&task.definition["inputs"]).any(|it| it.starts_with('!'));
    excludes.then(|| blobs::digest(package.manifest.to_string().as_bytes()))
}

/// The files in the root that every task may read.
pub fn globals(workspace: &Workspace) -> Vec<String> {
    let Some(turbo) = &workspace.turbo else {
        let guessed = ["*.config.*", "*.base.*", "tsconfig*.json", ".*rc", ".*rc.*", ".env*"];
        return guessed
            .map(String::from)
            .into_iter()
            .chain(["!.npmrc".into(), "!.yarnrc*".into()])
            .collect();
    };
    let root = workspace.packages.root();
    let listed =
        strings(turbo.global("globalDependencies")).chain(strings(turbo.global("globalDotEnv")));
    let listed =
        listed.filter(|it| is_within(&path::join(&root.directory, it), "") && !it.starts_with('$'));
    let mut inputs =
        Vec::from_iter(listed.map(|it| {
            if it.starts_with('!') { it.into() } else { optional(&split_double_stars(it)) }
        }));
    if inputs.iter().any(|it| it.contains("**"))
        && !inputs.iter().any(|it| it.contains("node_modules"))
    {
        inputs.push("!**/node_modules".into());
    }
    // Packages extend these without saying so.
    inputs.push("tsconfig*.json".into());
    inputs
}

/// A pattern of Turborepo's as Tenon writes it.
pub fn translate(root: &Package, pattern: &str) -> String {
    let pattern = split_double_stars(pattern);
    match pattern.strip_prefix("$TURBO_ROOT$") {
        Some(rest) => from_root(&root.directory, rest.trim_start_matches('/')),
        None => pattern.trim_start_matches("./").into(),
    }
}

/// For Turborepo `**` goes to any depth even beside other characters, as in `src/**.ts`.
fn split_double_stars(pattern: &str) -> String {
    let whole = |part: &str| match (part.strip_prefix("**"), part.strip_suffix("**")) {
        (Some(""), _) | (None, None) => part.into(),
        (Some(rest), _) => format!("**/*{rest}"),
        (None, Some(start)) => format!("{start}*/**"),
    };
    Vec::from_iter(pattern.split('/').map(whole)).join("/")
}

/// A glob for a file or a directory, so that it may be missing without a warning.
fn optional(pattern: &str) -> String {
    let pattern = pattern.trim_end_matches('/');
    match path::file_name(pattern) {
        name if name.contains(WILDCARDS)
            || name.contains(',')
            || matches!(name, "" | "." | "..") =>
        {
            pattern.into()
        }
        name => format!("{}{{{name},{name}/**}}", &pattern[..pattern.len() - name.len()]),
    }
}

/// Makes an exclusion match files but not directories: `dist` becomes `dis[t]`. With the default
/// inputs, Turborepo never excludes a directory by its plain name, whereas Tenon would.
fn files_only(pattern: &str) -> String {
    let (pattern, name) =
        (pattern.trim_end_matches('/'), path::file_name(pattern.trim_end_matches('/')));
    match name.chars().last() {
        Some(last)
            if last.is_ascii_alphanumeric()
                && !name.contains(WILDCARDS)
                && !name[1..].contains('.') =>
        {
            format!("{}[{last}]", &pattern[..pattern.len() - 1])
        }
        _ => pattern.into(),
    }
}
