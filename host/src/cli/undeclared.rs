//! `tenon undeclared`.

use super::build::Patterns;
use super::session::Session;
use crate::base::text::count;
use crate::base::{Error, Result};
use crate::build::observed::undeclared::{self, Undeclared};
use crate::build::{Goal, Plan};
use crate::config::Observe;
use crate::graph::Node;
use crate::ui;

/// List what observed commands have read without declaring it, as lines to add to BUILD files
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    patterns: Patterns,
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    session.read(|workspace| {
        if workspace.config.observe == Observe::Off {
            return Err(Error::input("no command is observed")
                .hint("set `observe = \"workspace\"` in the configuration, and build"));
        }
        let plan = Plan::for_words(workspace, Goal::BuildAndTest, &args.patterns.words())?;
        let found = undeclared::find(workspace, &plan)?;
        let known = Vec::from_iter(
            found.iter().filter_map(|(id, it)| Some((plan.graph.node(*id), it.as_ref()?))),
        );
        let blocks = Vec::from_iter(
            known.iter().filter_map(|(node, undeclared)| lines_to_add(node, undeclared)),
        );
        ui::print_lines(&blocks)?;
        ui::say(&format!(
            "Of {}, {} read more than is declared",
            count(known.len(), "observed target"),
            blocks.len()
        ));
        if let Some((first, _)) = found.iter().find(|(_, undeclared)| undeclared.is_none()) {
            let (unknown, first) =
                (count(found.len() - known.len(), "target"), plan.graph.label(*first));
            Error::failed(format!("nothing is known of {unknown}, such as {first}"))
                .hint("build or test first")
                .warn();
        }
        Ok(())
    })
}

fn lines_to_add(node: &Node, Undeclared { inputs, dependencies }: &Undeclared) -> Option<String> {
    let list = |field: &str, items: Vec<&str>| {
        let lines = items.iter().map(|item| format!("\n  - {}", serde_json::Value::from(*item)));
        (!items.is_empty()).then(|| format!("\n{field}:{}", String::from_iter(lines)))
    };
    let inputs = list("inputs", inputs.iter().map(String::as_str).collect());
    let dependencies =
        list("dependencies", dependencies.iter().map(|label| label.as_str()).collect());
    let lists = String::from_iter(inputs.into_iter().chain(dependencies));
    (!lists.is_empty()).then(|| format!("# {}, at {}{lists}", node.label, node.location))
}
