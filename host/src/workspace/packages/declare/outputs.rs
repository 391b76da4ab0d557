//! Checks a target's outputs: what each claims, what is excluded from it, and whether it is a source.

use std::collections::BTreeMap;

use super::scope::{Checker, PackageScope, located};
use crate::base::error::Locate;
use crate::base::value::{Located, OneOrMany};
use crate::base::{Error, Result, path};
use crate::graph::{Input, Output, Target};
use crate::workspace::packages::fields::{TargetFields, Text};

const CONFIGURATIONS: [&str; 2] = ["tenon.toml", "grog.toml"];

impl PackageScope<'_> {
    /// Returns the outputs, and what is excluded from them.
    pub(super) fn outputs(&self, fields: &mut TargetFields) -> Result<(Vec<Output>, Vec<Input>)> {
        let declare = |text: &Text| located(text, |text| self.output(text));
        let (marked, plain): (Vec<_>, Vec<_>) =
            fields.outputs.iter().partition(|it| it.starts_with('!'));
        let mut outputs: Vec<_> = plain.into_iter().map(declare).collect::<Result<_>>()?;
        for text in &fields.optional_outputs {
            outputs.push(Output { is_optional: true, ..declare(text)? });
        }

        // A `!` that lies inside no other output is the start of a file's name.
        let mut excluded = Vec::new();
        for text in marked {
            match Input::parse(&text[1..], self.directory) {
                Ok(part) if exclude(&part, &mut outputs).on_line(text.line)? => excluded.push(part),
                _ => {
                    let position =
                        fields.outputs.iter().take_while(|it| !std::ptr::eq(*it, text)).count();
                    outputs.insert((position - excluded.len()).min(outputs.len()), declare(text)?);
                }
            }
        }
        for text in &fields.exclude_outputs {
            let part = located(text, |text| Input::parse(text, self.directory))?;
            if !exclude(&part, &mut outputs).on_line(text.line)? {
                return Err(Error::input(format!(
                    "`{}` is not inside any of the outputs",
                    text.value
                ))
                .on_line(text.line)
                .hint("write `exclude_outputs` relative to the package, as `outputs` are"));
            }
            excluded.push(part);
        }

        if !fields.bin_output.is_empty() {
            let binary = Output { is_binary: true, ..declare(&fields.bin_output)? };
            if binary.kind != Output::DEFAULT_KIND || binary.claim.path().is_none() {
                return Err(
                    Error::input("`bin_output` must be a file").on_line(fields.bin_output.line)
                );
            }
            outputs.push(binary);
        }
        match fields.r#virtual {
            Some(false) if outputs.is_empty() => outputs.push(declare(&fields.name)?),
            Some(true) if !outputs.is_empty() => {
                return Err(Error::input("a virtual target cannot have outputs")
                    .hint("remove `virtual`, or the outputs"));
            }
            _ => {}
        }
        self.add_destinations("oci_push", std::mem::take(&mut fields.oci_push), &mut outputs)?;
        self.add_destinations("push", std::mem::take(&mut fields.push), &mut outputs)?;
        Ok((outputs, excluded))
    }

    fn output(&self, written: &str) -> Result<Output> {
        let (kind, id) = written.split_once("::").unwrap_or((Output::DEFAULT_KIND, written));
        if id.is_empty() {
            return Err(Error::input(format!("the output `{written}` names nothing")));
        }
        let Checker { plugins, recorder, .. } = self.checker;
        let output = plugins.kind(kind)?.declare(kind, id, self.directory, recorder)?;
        if let Some(what) = self.swallowed_by(&output)? {
            return Err(Error::input(format!("the output `{written}` would swallow {what}"))
                .hint("outputs get deleted and overwritten, so give it a path of its own"));
        }
        let is_partial =
            id.contains('#') && output.claim.path() != path::resolve(self.directory, id).as_deref();
        Ok(Output { is_partial, ..output })
    }

    fn swallowed_by(&self, output: &Output) -> Result<Option<&'static str>> {
        let Some(selector) = output.selector()?.filter(|_| !output.is_read_only()) else {
            return Ok(None);
        };
        let takes = |directory| selector.has_directory(directory, &|| true);
        Ok(match () {
            () if takes("") => Some("the workspace"),
            () if takes(self.directory) => Some("its own package"),
            () if selector.place.split('/').any(|name| name.eq_ignore_ascii_case(".git")) => {
                Some("part of .git")
            }
            () if !output.has_patterns() && CONFIGURATIONS.contains(&selector.place) => {
                Some("the configuration")
            }
            () => None,
        })
    }

    fn add_destinations(
        &self,
        field: &str,
        pushes: BTreeMap<String, Located<OneOrMany>>,
        outputs: &mut [Output],
    ) -> Result<()> {
        for (id, Located { line, value: OneOrMany(destinations) }) in pushes {
            let kind = |output: &Output| self.checker.plugins.kind(&output.kind);
            let publishes = |it: &Output| kind(it).is_ok_and(|kind| kind.description.publishes);
            let is_named =
                |it: &Output| it.id == id || id.split_once("::") == Some((&it.kind, &it.id));
            let Some(output) = outputs.iter_mut().find(|it| is_named(it) && publishes(it)) else {
                let message =
                    format!("`{field}` names `{id}`, which is not an output that can be pushed");
                let known = outputs.iter().filter(|it| publishes(it)).map(|output| &output.id);
                return Err(Error::input(message).on_line(line).suggest(&id, known));
            };
            output.destinations.extend(destinations);
        }
        Ok(())
    }

    /// Tells sources from what the command makes, now that the inputs are known.
    pub(super) fn mark_source_outputs(&self, target: &mut Target) -> Result<()> {
        for output in &mut target.outputs {
            if output.has_patterns() {
                output.is_source = target.command.is_empty();
                self.exclude_sources(output, &target.inputs)?;
                continue;
            }
            let selector = output.selector()?;
            let holds =
                |path: &str| selector.as_ref().is_some_and(|it| it.has_file(path, &|| true));
            let is_named = |input: &Input| holds(&input.fixed_prefix()) || holds(&input.literal());
            let is_source = target.command.is_empty() || target.inputs.iter().any(is_named);
            if let Some(file) = self.files.iter().find(|file| holds(file) && !is_source) {
                return Err(Error::input(format!(
                    "the output `{}` would swallow the BUILD file {file}",
                    output.id
                )));
            }
            output.is_source = is_source;
        }
        Ok(())
    }

    /// Keeps a pattern from matching an input that is named outright, a BUILD file or the configuration.
    fn exclude_sources(&self, output: &mut Output, inputs: &[Input]) -> Result<()> {
        let Some(selector) = output.selector()?.filter(|_| !output.is_read_only()) else {
            return Ok(());
        };
        let named =
            inputs.iter().filter(|it| !it.may_be_glob() && !it.is_unignored).map(Input::literal);
        let sources =
            named.chain(self.files.iter().cloned()).chain(CONFIGURATIONS.map(String::from));
        let spared: Vec<_> = sources.filter(|path| selector.has_file(path, &|| true)).collect();
        output
            .selection
            .get_or_insert_default()
            .excluded
            .extend(spared.into_iter().map(|it| Input::new(it, "")));
        Ok(())
    }
}

/// Takes `part` away from each output that may hold some of it, and says whether there is one.
fn exclude(part: &Input, outputs: &mut [Output]) -> Result<bool> {
    let (start, mut is_inside) = (part.fixed_prefix(), false);
    for output in outputs.iter_mut().filter(|output| output.kind != Output::DEFAULT_KIND) {
        let Some(place) = output.claim.path() else { continue };
        let reaches_in = (part.may_be_glob() || part.is_unignored) && path::contains(&start, place);
        if reaches_in || path::contains(place, &start) && place != start {
            output.selection.get_or_insert_default().excluded.push(part.clone());
            // Finds a malformed glob now, while its line is known.
            output.selector()?;
            is_inside = true;
        }
    }
    Ok(is_inside)
}
