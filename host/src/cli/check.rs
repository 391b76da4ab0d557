//! `tenon check`.

use super::session::Session;
use crate::base::Result;
use crate::base::text::count;
use crate::build;
use crate::ui::{self, SUCCESS};

pub fn run(session: &Session) -> Result<()> {
    session.read(|workspace| {
        // Every broken file is reported at once, so that one pass can mend them all.
        let mut loaded = workspace.packages.load_below("");
        if let Some(last) = loaded.errors.pop() {
            loaded.errors.iter().for_each(ui::error);
            return Err(last);
        }
        let graph = build::check_workspace(workspace)?;
        let (targets, packages) =
            (count(graph.targets().count(), "target"), count(loaded.packages.len(), "package"));
        ui::done(SUCCESS, "Checked", format_args!("{targets} in {packages}"));
        Ok(())
    })
}
