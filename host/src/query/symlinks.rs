//! The workspace's symbolic links, through which one file can be an input under several names.

use ignore::{WalkBuilder, WalkState};
use parking_lot::Mutex;

use crate::base::{Map, Set, path};
use crate::workspace::Workspace;

/// How many links in a row are followed. Links that lead into each other would never end.
const LONGEST_CHAIN: usize = 4;

/// `paths`, each with every name that it has: its own, and those that lead to it or into it.
/// Links that are ignored and untracked, such as those in `node_modules`, are not seen.
pub fn with_other_names(
    workspace: &Workspace,
    paths: impl IntoIterator<Item = String>,
) -> Set<(String, String)> {
    let mut names: Set<_> = paths.into_iter().map(|path| (path.clone(), path)).collect();
    let links = if names.is_empty() { Vec::new() } else { find(workspace) };
    let mut at: Map<&str, Vec<&str>> = Map::default();
    let mut inside: Map<&str, Vec<&str>> = Map::default();
    for (link, destination) in &links {
        at.entry(destination).or_default().push(link);
        path::ancestors(destination)
            .skip(1)
            .for_each(|above| inside.entry(above).or_default().push(link));
    }
    let mut wave: Vec<_> = names.iter().filter(|_| !links.is_empty()).cloned().collect();
    for _ in 0..LONGEST_CHAIN {
        for (name, original) in std::mem::take(&mut wave) {
            let through = path::ancestors(&name).flat_map(|above| {
                let rest = path::below(above, &name).unwrap_or_default();
                at.get(above).into_iter().flatten().map(|link| path::join(link, rest))
            });
            let into = inside.get(name.as_str()).into_iter().flatten().map(ToString::to_string);
            let found = through.chain(into).map(|other| (other, original.clone()));
            wave.extend(found.filter(|pair| names.insert(pair.clone())));
        }
    }
    names
}

/// Each link that stays in the workspace, and where it points, whether or not anything is there.
fn find(workspace: &Workspace) -> Vec<(String, String)> {
    let root = workspace.root();
    let follow = |absolute: &std::path::Path| {
        let link = path::from_os(absolute.strip_prefix(root).ok()?).into_owned();
        let written = workspace.files.read_link(&link).ok()?;
        let destination = match written.starts_with('/') {
            true => workspace.targets.path_from_user(&written).ok()?,
            false => path::resolve(path::parent(&link)?, &written)?,
        };
        Some((link, destination))
    };
    let store = workspace.store.path().to_owned();
    let mut walk = WalkBuilder::new(root);
    walk.hidden(false).ignore(false).parents(false).git_global(false).require_git(false);
    walk.filter_entry(move |entry| {
        !path::is_version_control(&path::from_os(entry.file_name())) && entry.path() != store
    });
    let links = Mutex::new(Vec::new());
    walk.build_parallel().run(|| {
        Box::new(|entry| {
            if let Some(entry) = entry.ok().filter(ignore::DirEntry::path_is_symlink) {
                links.lock().extend(follow(entry.path()));
            }
            WalkState::Continue
        })
    });
    // Version control can track what an ignore rule covers.
    let tracked =
        workspace.vcs.tracked_below("").filter(|file| workspace.vcs.is_ignored(file, false));
    let mut links = links.into_inner();
    links.extend(tracked.filter_map(|file| follow(&workspace.files.absolute(file))));
    links
}
