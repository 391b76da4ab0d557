//! What a task makes, and whether Tenon can cache it.
//!
//! Tenon clears outputs and Turborepo does not, so `outputs` may be loose: `lib/**` can match sources in
//! one package and build products in the next. Hence an output has only the files that git ignores.
//! A task whose files are unknown, or are another task's too, is not cached. It runs again when its key
//! changes or when a file that it left has gone.

use tenon_format_members::{is_within, quote, strings};
use tenon_sdk::{Result, Value, path};

use crate::Workspace;
use crate::inputs::translate;
use crate::packages::{Package, ROOT};
use crate::tasks::Task;

/// Directories that are generated even in a repository that does not ignore them.
const CONVENTIONAL: [&str; 6] = [".next", ".output", "coverage", "dist", "out", "storybook-static"];

/// Files that say nothing about whether a build's outputs are present.
const UNRELATED: &str = "**/{node_modules,cache,.cache,.turbo,coverage,.venv,target} **/{.env*,*.log,*.tsbuildinfo,.DS_Store} .next/dev .yarn";

/// `tsc` would trust these over the disk, and not write what has been cleared.
const TSC_STATE: &str = "*.tsbuildinfo .tsbuildinfo */*.tsbuildinfo .cache/*tsbuildinfo* node_modules/.cache/*tsbuildinfo* node_modules/.tmp/*.tsbuildinfo";

/// The patterns that a task's definition has, without exclusions.
fn declared(root: &Package, name: &str, task: &Task) -> Vec<String> {
    // Many tasks list `tsc`'s state, and no one needs it back.
    let is_wanted =
        |it: &&str| !it.starts_with('!') && (name == "build" || !it.contains("tsbuildinfo"));
    let patterns = strings(&task.definition["outputs"]).filter(is_wanted);
    patterns
        .map(|it| translate(root, it).trim_end_matches('/').to_owned())
        .filter(|it| !it.is_empty())
        .collect()
}

/// The directories that a package's tasks fill, and that git may not ignore.
pub fn unignored_directories(workspace: &Workspace, tasks: &[(&str, &Task)]) -> Vec<String> {
    let is_filled = |directory: &&str| {
        tasks.iter().any(
            |(name, task)| match &declared(workspace.packages.root(), name, task)[..] {
                [] => *name == "build" && *directory == "dist",
                patterns => patterns.iter().any(|it| is_within(it, directory)),
            },
        )
    };
    let unignored = CONVENTIONAL.into_iter().filter(|it| !is_ignored_everywhere(workspace, it));
    unignored.filter(is_filled).map(String::from).collect()
}

/// Whether a rule in the root plainly covers this directory of every package.
fn is_ignored_everywhere(workspace: &Workspace, directory: &str) -> bool {
    let mut rules = workspace.ignore_rules.lines().map(str::trim);
    rules.any(|rule| rule.trim_start_matches("**/").trim_end_matches(['/', '*']) == directory)
}

/// Sets the fields about outputs, and returns whether there are any. `siblings` are the package's
/// scripts, this one included.
pub fn add(
    target: &mut Value,
    workspace: &Workspace,
    position: usize,
    (name, task): (&str, &Task),
    siblings: &[(&str, &Task)],
) -> bool {
    let (root, package) = (workspace.packages.root(), &workspace.packages.all[position]);
    let mut patterns = declared(root, name, task);
    patterns.retain(|it| it.starts_with("//") || is_within(&package.path(it), ""));
    let (mut excluded, is_known) = (Vec::new(), !patterns.is_empty());
    match (is_known, name) {
        (true, _) => {}
        (false, "build") => {
            patterns.push("**".into());
            excluded.extend(UNRELATED.split(' ').map(String::from));
        }
        (false, _) => return false,
    }
    let exclusions = strings(&task.definition["outputs"]).filter_map(|it| it.strip_prefix('!'));
    let exclusions = exclusions.map(|it| translate(root, it));
    excluded.extend(exclusions.filter(|it| {
        patterns.iter().any(|output| may_overlap(output, it) && it != fixed_part(output))
    }));

    // An uncached sibling's outputs count only if this task depends on it.
    let writes_too = |(other, theirs): &&(&str, &Task)| {
        *other != name
            && (theirs.is_cached() || task.dependencies.contains(&(position, other.to_string())))
    };
    let others = Vec::from_iter(
        siblings
            .iter()
            .filter(writes_too)
            .flat_map(|(other, theirs)| declared(root, other, theirs)),
    );
    let is_shared = |it: &String| {
        others.iter().any(|other| may_overlap(it, other)) || reaches_others(workspace, position, it)
    };
    let is_cached = is_known && !patterns.iter().any(is_shared);
    if is_cached {
        let generated = unignored_directories(workspace, siblings);
        let may_hold_sources =
            patterns.iter().filter(|it| !generated.iter().any(|own| is_within(it, own)));
        for pattern in may_hold_sources {
            excluded.push(format!("unignored::{pattern}"));
            // Where sources may lie, so may secrets that git ignores too.
            let top = fixed_part(pattern).split('/').next().unwrap_or_default();
            if pattern.ends_with('*') && !is_ignored_everywhere(workspace, top) {
                excluded.push(path::join(fixed_part(pattern), "**/.env*"));
            }
        }
    }
    let kind = if is_cached { "glob" } else { "present" };
    target.set(
        "optional_outputs",
        patterns.iter().map(|it| format!("{kind}::{it}")).collect::<Value>(),
    );
    target.set("exclude_outputs", excluded);
    match is_cached {
        true => target.set("incremental", false),
        false => target.set("rebuild", "perCheckout"),
    }
    true
}

/// Whether a pattern may take the whole package, or something in another.
fn reaches_others(workspace: &Workspace, position: usize, pattern: &str) -> bool {
    let packages = &workspace.packages.all;
    let start = packages[position].path(fixed_part(pattern));
    let nested = packages[position + 1..].iter().take_while(|it| {
        position == ROOT || it.directory.starts_with(&packages[position].directory)
    });
    pattern.starts_with("//")
        || pattern.starts_with("..")
        || matches!(pattern, "." | "**" | "**/*")
        || nested.into_iter().any(|it| {
            is_within(&it.directory, &start) && pattern.contains('/')
                || is_within(&start, &it.directory)
        })
}

/// What comes before the first part with a wildcard.
fn fixed_part(pattern: &str) -> &str {
    pattern
        .find(['*', '?', '[', '{'])
        .map_or(pattern, |wildcard| path::parent(&pattern[..wildcard]))
}

/// `false` only if they plainly cannot: they lie apart, or their files' names end differently.
fn may_overlap(a: &str, b: &str) -> bool {
    let ending = |pattern: &str| {
        pattern
            .rsplit_once(['*', '?', ']', '}'])
            .map(|it| it.1.to_owned())
            .filter(|it| !it.contains('/'))
    };
    let ends_differently =
        ending(a).zip(ending(b)).is_some_and(|(a, b)| !a.ends_with(&b) && !b.ends_with(&a));
    // Part by part, until one ends or goes to any depth.
    let pairs = a.split('/').zip(b.split('/')).take_while(|(a, b)| *a != "**" && *b != "**");
    let lie_apart = pairs.into_iter().any(|(a, b)| match (ending(a), ending(b)) {
        (None, None) => a != b,
        (Some(end), None) => !b.ends_with(&end),
        (None, Some(end)) => !a.ends_with(&end),
        (Some(_), Some(_)) => false,
    });
    !ends_differently && !lie_apart
}

/// A command that makes `tsc` start afresh, if the package uses it.
pub fn reset_typescript(package: &Package) -> Result<Option<String>> {
    let text = tenon_sdk::workspace::read(&package.path("tsconfig.json"))?;
    let mentions =
        package.scripts().any(|(_, it)| it.as_str().is_some_and(|it| it.contains("tsc")));
    if text.is_none() && !mentions {
        return Ok(None);
    }
    let config =
        tenon_format_json_reader::read(&String::from_utf8_lossy(&text.unwrap_or_default()))
            .unwrap_or_default();
    let named = config["compilerOptions"]["tsBuildInfoFile"]
        .as_str()
        .map(|it| it.replace("${configDir}", "."));
    let named = named.filter(|it| is_within(&package.path(it), &package.directory));
    Ok(Some(format!(
        "rm -f -- {TSC_STATE}{}",
        named.map_or(String::new(), |it| format!(" {}", quote(&it)))
    )))
}
