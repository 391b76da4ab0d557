//! Checks one target's fields.

use std::num::NonZeroU16;

use super::scope::{PackageScope, environment, located, timeout};
use crate::base::error::Locate;
use crate::base::text::shell_quote;
use crate::base::value::{Data, Located, OneOrMany, Value};
use crate::base::{Error, Result, Set, path};
use crate::config::env;
use crate::graph::{Body, Group, Input, Label, Member, Pattern, PlatformRule, Rule, Target};
use crate::workspace::packages::fields::{Deps, PlatformFields, TargetFields, Text};

/// The fields of a target that stay trees, since only a plugin or a query knows their shape.
pub struct RawFields {
    rebuild: Option<Value>,
    attributes: Option<Value>,
    extras: Vec<(String, Value)>,
}

impl RawFields {
    pub fn take(target: &mut Value, extra_fields: &[String]) -> Self {
        let extras = target.extract(|name| extra_fields.iter().any(|extra| extra == name));
        let extras = extras.into_iter().filter(|field| !field.value.is_null());
        let extras = extras.map(|field| (field.name, field.value)).collect();
        let mut take = |name| target.get_mut(name).map(std::mem::take).filter(|it| !it.is_null());
        Self { rebuild: take("rebuild"), attributes: take("attributes"), extras }
    }
}

impl PackageScope<'_> {
    pub fn target(
        &self,
        mut fields: TargetFields,
        raw: RawFields,
        default_platforms: &PlatformRule,
    ) -> Result<(Body, Vec<Label>)> {
        let (outputs, exclude_outputs) = self.outputs(&mut fields)?;
        let mut dependencies = self.labels(&fields.dependencies)?;
        fields
            .env_inputs
            .iter()
            .chain(&fields.pass_env)
            .try_for_each(|name| located(name, env::check_name))?;
        let mut target = Target {
            command: if fields.command.trim().is_empty() { String::new() } else { fields.command },
            after: self.labels(&fields.after)?,
            outputs,
            exclude_outputs,
            binary_requires_push: fields.binary_requires_push,
            checks: fields.output_checks,
            tags: fields.tags,
            platforms: match (fields.platforms, fields.platform) {
                (None, None) => default_platforms.clone(),
                (names, old) => {
                    let PlatformFields { os, arch } = old.unwrap_or_default();
                    PlatformRule { names: names.unwrap_or_default(), os: os.0, arch: arch.0 }
                }
            },
            environment: environment(fields.environment_variables)?,
            env_inputs: fields.env_inputs.into_iter().map(|name| name.value).collect(),
            strict_env: fields.strict_env,
            pass_env: fields.pass_env.into_iter().map(|name| name.value).collect(),
            fingerprint: fields.fingerprint.into_iter().collect(),
            exec_properties: fields.exec_properties.into_iter().collect(),
            timeout: timeout(&fields.timeout)?,
            retries: fields.retries,
            concurrency_group: fields.concurrency_group.filter(|group| !group.is_empty()),
            rebuild: raw.rebuild.map(|rule| self.rule(rule)).transpose()?,
            is_virtual: fields.r#virtual == Some(true),
            is_manual: fields.manual,
            is_persistent: fields.persistent,
            ready: fields.ready.filter(|check| !check.trim().is_empty()),
            is_interactive: fields.interactive,
            cpus: fields.cpus.map(cpus).transpose()?,
            incremental: fields.incremental,
            log_error: fields.log_error.unwrap_or(true),
            doc: fields.doc.filter(|doc| !doc.is_empty()),
            r#type: fields.r#type.filter(|name| !name.is_empty()),
            visibility: fields.visibility.map_or(Ok(None), |it| self.visibility(&it))?,
            extras: self.extras(raw.extras, fields.tests, raw.attributes)?,
            ..Target::default()
        };
        for text in &fields.inputs {
            located(text, |text| self.add_input(text, &mut target))?;
        }
        for text in &fields.exclude_inputs {
            target.exclude_inputs.push(located(text, |text| self.exclusion(text))?);
        }
        if let Some(deps) = fields.deps {
            self.add_groups(deps, &mut target, &mut dependencies)?;
        }
        if !target.after.is_empty() {
            let mut seen = Set::from_iter(dependencies.iter().cloned());
            target.after.retain(|label| seen.insert(label.clone()));
        }
        self.mark_source_outputs(&mut target)?;
        if target.r#type.as_ref().unwrap_or(&fields.name).ends_with("test") {
            self.run_script_as_command(&mut target);
        }
        Ok((Body::Target(Box::new(target)), dependencies))
    }

    /// All that only queries look at.
    fn extras(
        &self,
        mut extras: Vec<(String, Value)>,
        tests: Option<Vec<Text>>,
        attributes: Option<Value>,
    ) -> Result<Vec<(String, Value)>> {
        if let Some(tests) = tests {
            let labels = self.labels(&tests)?.iter().map(|it| Value::text(it.as_str())).collect();
            extras.push(("tests".into(), Data::List(labels).into()));
        }
        match attributes {
            Some(Value { data: Data::Map(fields), .. }) => {
                extras.extend(fields.into_iter().map(|field| (field.name, field.value)));
            }
            Some(Value { line, .. }) => {
                return Err(Error::input("`attributes` must be a map").on_line(line));
            }
            None => {}
        }
        Ok(extras)
    }

    /// Whether it names a kind or a policy that may come with a plugin that is still to be built.
    /// It is then left out, since the target that builds the plugin may be in the same file.
    pub fn awaits_plugin(&self, fields: &TargetFields, raw: &RawFields) -> bool {
        let plugins = self.checker.plugins;
        if !plugins.is_partial {
            return false;
        }
        let mut kinds = fields
            .outputs
            .iter()
            .chain(&fields.optional_outputs)
            .filter_map(|output| output.split_once("::"));
        let policy = raw.rebuild.clone().and_then(|mut rule| take_policy(&mut rule));
        kinds.any(|(kind, _)| plugins.kind(kind).is_err())
            || policy.is_some_and(|policy| plugins.policy(&policy).is_err())
    }

    /// A test that is only a checked-in script would otherwise pass without anything having run.
    fn run_script_as_command(&self, test: &mut Target) {
        let script = test.bin_output().and_then(|output| output.claim.path());
        if let Some(script) = script.filter(|_| test.command.is_empty()).map(String::from) {
            let relative = path::relative(self.directory, &script);
            test.command = format!("{} \"$@\"", shell_quote(&format!("./{relative}")));
            if !test.inputs.iter().any(|input| input.literal() == script) {
                test.inputs.push(Input::new(script, ""));
            }
        }
    }

    fn input(&self, text: &str) -> Result<Input> {
        let input = Input::parse(text, self.directory)?;
        // Finds a malformed glob now, while its line is known.
        self.checker.inputs.set(std::slice::from_ref(&input), &[])?;
        Ok(input)
    }

    fn exclusion(&self, text: &str) -> Result<Input> {
        match self.input(text)? {
            input if input.is_unignored => {
                Err(Error::input(format!("`{text}` cannot be excluded from inputs")).hint(
                    "an exclusion takes away files whether or \
                     not they are ignored, so remove `unignored::`",
                ))
            }
            input => Ok(input),
        }
    }

    /// Returns the input, unless it is an exclusion.
    fn add_input(&self, text: &str, target: &mut Target) -> Result<Option<Input>> {
        if let Some(excluded) = text.strip_prefix('!') {
            target.exclude_inputs.push(self.exclusion(excluded)?);
            return Ok(None);
        }
        target.inputs.push(self.input(text)?);
        Ok(target.inputs.last().cloned())
    }

    /// An item of `deps` that is a label or a sibling's name is a dependency; any other is an input.
    fn add_groups(
        &self,
        deps: Deps,
        target: &mut Target,
        dependencies: &mut Vec<Label>,
    ) -> Result<()> {
        for (name, items) in deps.0 {
            let mut members = Vec::new();
            for item in items {
                if item.starts_with(':') || item.starts_with("//") || self.names.contains(&item) {
                    let label = Label::parse(&item, self.directory)?;
                    dependencies.push(label.clone());
                    members.push(Member::Node(label));
                } else {
                    members.extend(self.add_input(&item, target)?.map(Member::Files));
                }
            }
            target.groups.push(Group { name, members });
        }
        Ok(())
    }

    fn rule(&self, mut written: Value) -> Result<Rule> {
        let line = written.line;
        let Some(policy) = take_policy(&mut written) else {
            return Err(Error::input("`rebuild` needs a policy's name, or `{policy: NAME, ...}`")
                .on_line(line));
        };
        let has_arguments = matches!(&written.data, Data::Map(fields) if !fields.is_empty());
        let rule =
            Rule { policy, arguments: if has_arguments { written } else { Value::default() } };
        let plugin = self.checker.plugins.policy(&rule.policy);
        plugin.and_then(|plugin| plugin.check_rule(&rule, self.checker.recorder)).on_line(line)?;
        Ok(rule)
    }

    fn visibility(&self, written: &Located<OneOrMany>) -> Result<Option<Vec<Pattern>>> {
        if written.0.iter().any(|pattern| pattern == "PUBLIC") {
            return Ok(None);
        }
        let is_pattern = |it: &str| it.starts_with("//") || it.contains(':') || it.ends_with("...");
        let parse = |text: &String| match is_pattern(text) {
            true => Pattern::parse(text, self.directory),
            false => Err(Error::input(format!(
                "`{text}` is neither `PUBLIC` nor a pattern such as `//app/...`"
            ))),
        };
        written.0.iter().map(parse).collect::<Result<_>>().map(Some).on_line(written.line)
    }
}

fn cpus(written: Located<u32>) -> Result<NonZeroU16> {
    let error = || {
        Error::input("`cpus` must be at least 1")
            .on_line(written.line)
            .hint("a target that is `persistent` takes no job slot")
    };
    NonZeroU16::new(written.value.try_into().unwrap_or(u16::MAX)).ok_or_else(error)
}

/// Takes the policy's name out of a `rebuild` field, which leaves its arguments.
fn take_policy(written: &mut Value) -> Option<String> {
    let named = written.extract(|name| name == "policy").pop().map(|field| field.value);
    named.as_ref().unwrap_or(written).as_text().map(String::from)
}
