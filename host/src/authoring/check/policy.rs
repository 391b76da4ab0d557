//! A policy accepts its rule, adds the same to a key twice, and gives a reason in every situation.

use toml_edit::Value as Toml;

use super::fixture::{Assignment, Fixture, subject};
use super::report::{Report, ensure};
use crate::base::value::{Data, Field, Value};
use crate::base::{Result, units};
use crate::graph::{Label, Rule};
use crate::plugin::PolicyHost;
use crate::workspace::Workspace;

pub fn check(fixture: &Fixture, arguments: &[Assignment], report: &mut Report) -> Result<()> {
    let arguments = match arguments {
        [] => Value::default(),
        _ => from_toml(&arguments.iter().cloned().collect()),
    };
    for policy in &fixture.description.policies {
        let workspace = fixture.open(fixture.directory()?)?;
        let plugin = subject(&workspace);
        let rule = Rule { policy: policy.clone(), arguments: arguments.clone() };
        let title = |what: &str| format!("policy {policy}: {what}");
        let accepted = plugin.check_rule(&rule, &workspace.packages.evaluator.recorder());
        let accepted = accepted
            .map_err(|error| error.hint("`--argument NAME=VALUE` gives the rule an argument"));
        if report.note(title("accepts its rule"), accepted).is_some() {
            report.note(title("adds the same to a key twice"), keys_twice(&workspace, &rule));
            report
                .note(title("gives a reason for every verdict"), gives_reasons(&workspace, &rule));
        }
    }
    Ok(())
}

fn keys_twice(workspace: &Workspace, rule: &Rule) -> Result<()> {
    let label = Label::new("package", "target");
    let key = || subject(workspace).ask_for_key(rule, &label, &workspace.keys.policy_view());
    ensure(key()? == key()?, "`key` gave two different answers, so nothing would be cached")
}

fn gives_reasons(workspace: &Workspace, rule: &Rule) -> Result<()> {
    FakeTarget::all().try_for_each(|target| {
        let explained = subject(workspace)
            .ask_for_verdict(rule, &target, &workspace.keys.policy_view())
            .and_then(|(verdict, _)| {
                ensure(!verdict.reason.trim().is_empty(), "a verdict has no reason")?;
                ensure(!verdict.reason.contains(char::is_control), "a reason is not one plain line")
            });
        explained.map_err(|error| error.hint(format!("the target's state was {target:?}")))
    })
}

/// One state that a target can be in.
#[derive(Debug)]
struct FakeTarget {
    cached_at: Option<u64>,
    last_succeeded: Option<bool>,
    key_is_last_success: bool,
    has_outputs: bool,
    outputs_present: bool,
}

impl FakeTarget {
    fn all() -> impl Iterator<Item = Self> {
        let now = units::since_epoch().as_millis() as u64;
        // The last is from a machine whose clock is an hour ahead.
        let times = [None, Some(0), Some(now), Some(now + 3_600_000)];
        times.into_iter().flat_map(|cached_at| {
            let histories =
                [(None, false), (Some(true), true), (Some(true), false), (Some(false), false)];
            histories.into_iter().flat_map(move |(last_succeeded, key_is_last_success)| {
                [(true, true), (true, false), (false, true)].map(
                    |(has_outputs, outputs_present)| Self {
                        cached_at,
                        last_succeeded,
                        key_is_last_success,
                        has_outputs,
                        outputs_present,
                    },
                )
            })
        })
    }
}

impl PolicyHost for FakeTarget {
    fn label(&self) -> &str {
        "//package:target"
    }

    fn cached_at(&self) -> Option<u64> {
        self.cached_at
    }

    fn change(&self) -> String {
        self.last_succeeded.map_or("never built", |_| "command changed").into()
    }

    fn last_succeeded(&self) -> Option<bool> {
        self.last_succeeded
    }

    fn key_is_last_success(&self) -> bool {
        self.key_is_last_success
    }

    fn has_outputs(&self) -> bool {
        self.has_outputs
    }

    fn outputs_present(&self) -> bool {
        self.outputs_present
    }
}

fn from_toml(value: &Toml) -> Value {
    Value::from(match value {
        Toml::String(text) => Data::Text(text.value().clone()),
        Toml::Boolean(boolean) => Data::Boolean(*boolean.value()),
        Toml::Integer(number) => Data::Number(number.display_repr().into()),
        Toml::Float(number) => Data::Number(number.display_repr().into()),
        Toml::Datetime(time) => Data::Text(time.display_repr().into()),
        Toml::Array(items) => Data::List(items.iter().map(from_toml).collect()),
        Toml::InlineTable(table) => {
            let field = |(name, value): (&str, _)| Field {
                name: name.into(),
                line: 0,
                value: from_toml(value),
            };
            Data::Map(table.iter().map(field).collect())
        }
    })
}
