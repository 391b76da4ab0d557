//! Asks a kind what an output occupies, and holds it to what the user named.

use crate::base::{Error, Result, path};
use crate::graph::{Claim, Input, Output, Selection};
use crate::plugin::imports::{Call, FormatHost};
use crate::plugin::instance::{Instance, exported};
use crate::plugin::invoke::Plugin;
use crate::plugin::wit::{output_kind as wit, output_patterns};

impl Plugin {
    /// The output `kind::id` of the package at `directory`.
    pub fn declare(
        &self,
        kind: &str,
        id: &str,
        directory: &str,
        host: &dyn FormatHost,
    ) -> Result<Output> {
        let declaration =
            wit::Declaration { kind: kind.into(), id: id.into(), directory: directory.into() };
        let select = |it: &mut Instance| match &it.output_patterns {
            Some(patterns) => patterns.call_select(&mut it.store, kind, id, directory),
            None => Ok(Ok(None)),
        };
        if let Some(selection) = self.invoke(Call::Validate(host), select)?? {
            let selection = self.checked_selection(selection, &declaration)?;
            let output = Output::new(kind, id, Claim::Path(selection.common_directory()));
            return Ok(Output { selection: Some(selection.into()), ..output });
        }
        let claims =
            |it: &mut Instance| exported(&it.output_kind)?.call_claims(&mut it.store, &declaration);
        let claim = match self.invoke(Call::Validate(host), claims)?? {
            wit::Claim::Name(name) => Claim::Name { plugin: self.description.name.clone(), name },
            wit::Claim::Path(claimed) => Claim::Path(self.checked_path(&claimed, &declaration)?),
        };
        Ok(Output::new(kind, id, claim))
    }

    fn checked_path(&self, claimed: &str, declaration: &wit::Declaration) -> Result<String> {
        let rest = declaration.id.strip_prefix(claimed);
        if !rest.is_some_and(|rest| rest.is_empty() || rest.starts_with(['#', '?'])) {
            return Err(self.not_named(claimed, declaration));
        }
        path::resolve(&declaration.directory, claimed).ok_or_else(|| outside(&declaration.id))
    }

    fn checked_selection(
        &self,
        selection: output_patterns::Selection,
        declaration: &wit::Declaration,
    ) -> Result<Selection> {
        let output_patterns::Selection { directory, patterns, read_only } = selection;
        let is_id = directory.is_empty()
            && patterns.iter().all(|it| *it == declaration.id || it.starts_with('!'));
        let base = match is_id {
            true => declaration.directory.clone(),
            false => self.checked_path(&directory, declaration)?,
        };
        let (included, excluded) =
            Input::parse_list(&patterns, &base).map_err(|_| outside(&declaration.id))?;
        let is_stray = |it: &&Input| it.is_unignored || !is_id && !path::contains(&base, &it.base);
        match included.iter().find(is_stray) {
            _ if included.is_empty() => {
                Err(Error::input(format!("the output `{}` only excludes", declaration.id)).hint(
                    "write `!PATTERN` without a kind, beside the output that it is taken from",
                ))
            }
            Some(stray) => Err(self.not_named(&stray.literal(), declaration)),
            None => Ok(Selection { included, excluded, is_read_only: read_only }),
        }
    }

    fn not_named(
        &self,
        claimed: &str,
        wit::Declaration { kind, id, .. }: &wit::Declaration,
    ) -> Error {
        self.failure(Error::input(format!(
            "it claimed `{claimed}`, which `{kind}::{id}` does not name"
        )))
    }
}

fn outside(id: &str) -> Error {
    Error::input(format!("the output `{id}` is outside the workspace"))
        .hint("write it relative to the package")
}
