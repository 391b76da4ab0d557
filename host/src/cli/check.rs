//! `tenon check`.

use super::session::Session;
use crate::base::Result;
use crate::base::text::count;
use crate::build::warn_if_bare;
use crate::graph::{Overlaps, Target, check_dependencies};
use crate::ui::{self, SUCCESS};

pub fn run(session: &Session) -> Result<()> {
    session.read(|workspace| {
        // Every broken file is reported at once, so that one pass can mend them all.
        let mut load_below = workspace.load_below("");
        if let Some(last) = load_below.errors.pop() {
            load_below.errors.iter().for_each(ui::error);
            return Err(last);
        }
        workspace.warn_of_misnamed_build_files();
        workspace.warn_of_ignored_build_files();
        let graph = workspace.whole_graph()?;
        check_dependencies(&graph)?;
        let suits = |target: &Target| {
            workspace.config.all_platforms || target.platforms.allows(&workspace.platform)
        };
        Overlaps::find(&graph, |id| graph.node(id).target().is_some_and(suits))?;
        for (id, target) in graph.targets() {
            let node = graph.node(id);
            workspace.protect_build_files(node, target)?;
            warn_if_bare(workspace, node, target);
        }
        for name in workspace.config.alias.keys() {
            let location = workspace.config.location(workspace.config.alias[name].line);
            for label in workspace.resolve_alias(name)? {
                workspace.node(&label).map_err(|error| error.at(location.clone()))?;
            }
        }
        let (targets, packages) =
            (count(graph.targets().count(), "target"), count(load_below.packages.len(), "package"));
        ui::done(SUCCESS, "Checked", format_args!("{targets} in {packages}"));
        Ok(())
    })
}
