//! Misbehaves on request, so that tests can show the host surviving it. It declares no needs.
//!
//! An *act* is a verb and its arguments, separated by spaces; `acts.rs` lists them. Acts separated
//! by `;` happen in order. When Tenon refuses one, its diagnostic is returned as it is. When all are
//! allowed, the call goes on normally, and any answer is shown as the warning `got: ANSWER`. Every
//! act can be tried in every role, which is how to call another role's import.
//!
//! | Role | Written as | The acts happen in |
//! |---|---|---|
//! | Format | A `BUILD.hostile` holding `ACTS` | `parse`, which then declares the target `ok` |
//! | Kind | `hostile::PATH#FUNCTION ACTS` | `claims`, `clear`, `capture`, `matches` or `restore` |
//! | Policy | `rebuild: {policy: hostile, FUNCTION: ACTS}` | `check`, `key` or `decide`, which says run |
//!
//! The kind is otherwise a plain file, except that it never matches, so every hit restores it.
//!
//! In place of acts, these return nonsense:
//!
//! | Where | Text | Returns |
//! |---|---|---|
//! | `parse` | `bad-id`, `cycle`, `shared`, `deep`, `not-a-map`, `bad-location` | See `nonsense.rs` |
//! | `claims` | `claim PATH` | A claim of that path |
//! | `capture` | `unstored [DIGEST]` | A snapshot listing a blob that was never stored |
//! | `decide` | `reuse`, `leave` | That verdict, whether or not there is anything to reuse or leave |
//!
//! The SDK would make some of this impossible, so the crate uses the contract directly.

mod acts;
mod nonsense;

use exports::tenon::plugin::{about, format, output_kind, policy};
use tenon::plugin::types::{Diagnostic, Document, Output, Snapshot, Value};
use tenon::plugin::{blobs, disk};

wit_bindgen::generate!({
    path: "../../../../wit",
    inline: "
        package tenon:probe;
        world hostile {
            include tenon:plugin/format-plugin@1.1.0;
            include tenon:plugin/output-plugin@1.1.0;
            include tenon:plugin/policy-plugin@1.1.0;
        }
    ",
    generate_all,
});

export!(Hostile);

struct Hostile;

type Result<T> = std::result::Result<T, Diagnostic>;

impl about::Guest for Hostile {
    fn describe() -> about::Description {
        let provides = [("file", "BUILD.hostile"), ("kind", "hostile"), ("policy", "hostile")]
            .map(|(sort, name)| about::Item { sort: sort.into(), name: name.into() });
        about::Description {
            name: "hostile".into(),
            version: env!("CARGO_PKG_VERSION").into(),
            summary: env!("CARGO_PKG_DESCRIPTION").into(),
            provides: provides.into(),
            needs: Vec::new(),
        }
    }
}

impl format::Guest for Hostile {
    fn parse(_path: String, text: String) -> Result<Document> {
        nonsense::named(text.trim())
            .unwrap_or_else(|| acts::perform(&text).map(|()| nonsense::sensible_package()))
    }
}

/// The path that an output's id names, and its acts if they are meant for `function`.
fn split_id<'a>(id: &'a str, function: &str) -> (&'a str, &'a str) {
    let (path, instruction) = id.split_once('#').unwrap_or((id, ""));
    (path, instruction.strip_prefix(function).unwrap_or_default().trim())
}

impl output_kind::Guest for Hostile {
    fn claims(declaration: output_kind::Declaration) -> Result<output_kind::Claim> {
        let (path, acts) = split_id(&declaration.id, "claims");
        let claimed = match acts.strip_prefix("claim ") {
            Some(other) => other,
            None => acts::perform(acts).map(|()| path)?,
        };
        Ok(output_kind::Claim::Path(claimed.into()))
    }

    fn clear(output: Output) -> Result<()> {
        acts::perform(split_id(&output.id, "clear").1)?;
        disk::remove(&output.place)
    }

    fn capture(output: Output) -> Result<Option<Snapshot>> {
        let acts = split_id(&output.id, "capture").1;
        let digest = match acts.strip_prefix("unstored").map(str::trim) {
            Some("") => "0".repeat(64),
            Some(digest) => digest.into(),
            None => {
                acts::perform(acts)?;
                if disk::inspect(&output.place)?.is_none() {
                    return Ok(None);
                }
                blobs::store(&output.place)?
            }
        };
        let identity = digest.clone().into();
        Ok(Some(Snapshot { identity, manifest: Vec::new(), blobs: vec![digest] }))
    }

    fn matches(output: Output, _: Snapshot) -> Result<bool> {
        acts::perform(split_id(&output.id, "matches").1).map(|()| false)
    }

    fn restore(output: Output, snapshot: Snapshot) -> Result<()> {
        acts::perform(split_id(&output.id, "restore").1)?;
        blobs::place(&snapshot.blobs, &output.place, 0o644)
    }
}

/// The text of the rule's argument called `function`.
fn argument<'a>(rule: &'a policy::Rule, function: &str) -> &'a str {
    let Some(Value::Fields(fields)) = rule.arguments.last().map(|root| &root.value) else {
        return "";
    };
    let field = fields.iter().find(|field| field.name == function);
    match field.map(|field| &rule.arguments[field.value as usize].value) {
        Some(Value::Text(text)) => text,
        _ => "",
    }
}

impl policy::Guest for Hostile {
    fn check(rule: policy::Rule) -> Result<()> {
        acts::perform(argument(&rule, "check"))
    }

    fn key(rule: policy::Rule) -> Result<Vec<(String, String)>> {
        acts::perform(argument(&rule, "key")).map(|()| Vec::new())
    }

    fn decide(rule: policy::Rule) -> Result<policy::Verdict> {
        let action = match argument(&rule, "decide") {
            "reuse" => policy::Action::Reuse,
            "leave" => policy::Action::Leave,
            acts => acts::perform(acts).map(|()| policy::Action::Run)?,
        };
        Ok(policy::Verdict { action, reason: "the hostile plugin says so".into() })
    }
}
