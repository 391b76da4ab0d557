//! `tenon explain`.

use super::build::Patterns;
use super::session::Session;
use crate::base::{Result, Set};
use crate::build::{Goal, Plan, Prediction, forecast};
use crate::ui;

/// Say whether targets would run and why, without building
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    patterns: Patterns,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    let workspace = session.workspace()?;
    let plan = Plan::for_words(&workspace, Goal::BuildAndTest, &args.patterns.words())?;
    let mut forecasts = forecast(&workspace, &plan)?;
    // What was asked about comes first, then the dependencies that explain it.
    let asked: Set<_> = plan.roots.iter().collect();
    forecasts.retain(|it| asked.contains(&it.id) || it.prediction != Prediction::UpToDate);
    forecasts.sort_by_key(|it| (!asked.contains(&it.id), plan.graph.label(it.id)));
    match args.json {
        true => ui::forecast::explain_as_json(&plan, &forecasts),
        false => ui::forecast::explain(&plan, &forecasts),
    }
}
