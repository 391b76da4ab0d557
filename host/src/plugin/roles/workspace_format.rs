//! The workspace-format role: has a plugin declare the packages of another tool's workspace.

use serde::Serialize;

use crate::base::value::{Data, Value};
use crate::base::{Error, Result, path};
use crate::plugin::convert;
use crate::plugin::imports::{Call, FormatHost};
use crate::plugin::instance::exported;
use crate::plugin::invoke::Plugin;
use crate::plugin::wit::workspace_format as wit;
use crate::store::{FileKind, Files};

/// One package of another tool's workspace.
#[derive(Serialize)]
pub struct Member {
    pub directory: String,
    /// Never empty. The lines of the declarations are the first one's.
    pub files: Vec<String>,
    pub declarations: Value,
}

impl Member {
    fn checked(
        wit::Member { directory, files, declarations }: wit::Member,
        root: &str,
    ) -> Result<Self> {
        if !path::is_clean(&directory) || !path::contains(root, &directory) {
            return Err(Error::input(format!(
                "it gave the member `{directory}`, which is not a path at or below its root"
            )));
        }
        if files.is_empty() || !files.iter().all(|file| !file.is_empty() && path::is_clean(file)) {
            return Err(Error::input(format!(
                "the `files` of its member `{directory}` are not one or more paths from the root"
            )));
        }
        let declarations = convert::from_document(declarations)?;
        let declarations = if declarations.is_null() { Value::empty_map() } else { declarations };
        Ok(Self { directory, files, declarations })
    }

    /// As `tenon plugin parse` shows it.
    pub fn to_value(&self) -> Value {
        let mut value = Value::empty_map();
        value.set("directory", Value::text(&self.directory));
        value.set("files", Data::List(self.files.iter().map(Value::text).collect()).into());
        value.set("declarations", self.declarations.clone());
        value
    }
}

impl Plugin {
    /// The first of the format's markers that is a file in `root`.
    pub fn marker_in(&self, root: &str, files: &Files) -> Option<String> {
        let mut markers = self.description.markers.iter().map(|name| path::join(root, name));
        markers.find(|file| files.leads_to(file, FileKind::File))
    }

    /// The members of the workspace in `root`, sorted by directory.
    pub fn load_workspace(&self, root: &str, host: &dyn FormatHost) -> Result<Vec<Member>> {
        let members = self.invoke(Call::Parse(host), |it| {
            exported(&it.workspace_format)?.call_load(&mut it.store, root)
        })??;
        let members = members.into_iter().map(|member| Member::checked(member, root));
        let mut members =
            members.collect::<Result<Vec<_>>>().map_err(|error| self.failure(error))?;
        members.sort_by(|a, b| a.directory.cmp(&b.directory));
        match members.array_windows().find(|[a, b]| a.directory == b.directory) {
            Some([twice, _]) => Err(self
                .failure(Error::input(format!("it gave the member `{}` twice", twice.directory)))),
            None => Ok(members),
        }
    }
}
