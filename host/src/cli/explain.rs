//! `tenon explain`, and `--dry-run`.

use super::{Session, completion};
use crate::base::Result;
use crate::base::text::count;
use crate::build::{Forecast, Goal, Plan, Prospect, forecast};
use crate::ui;
use crate::workspace::Workspace;

/// Say whether targets would run and why, without building
#[derive(clap::Args)]
pub struct Args {
    /// Labels and patterns
    #[arg(required = true, value_name = "LABEL", add = completion::labels())]
    patterns: Vec<String>,
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    let workspace = session.workspace()?;
    let plan = Plan::new(
        &workspace,
        &Goal::BuildAndTest.narrow(&workspace, workspace.select(&args.patterns)?)?,
    )?;
    let mut forecasts = forecast(&workspace, &plan)?;
    let roots: crate::base::Set<_> = plan.roots.iter().collect();
    // What was asked about comes first, then the dependencies that explain it.
    forecasts
        .retain(|forecast| roots.contains(&forecast.id) || forecast.prospect != Prospect::UpToDate);
    forecasts
        .sort_by_key(|forecast| (!roots.contains(&forecast.id), plan.graph.label(forecast.id)));
    ui::print_lines(forecasts.iter().flat_map(|forecast| {
        let is_news = matches!(forecast.prospect, Prospect::Runs)
            && forecast.changes != [forecast.reason.as_str()];
        let changes =
            forecast.changes.iter().filter(move |_| is_news).map(|change| format!("  {change}"));
        std::iter::once(headline(&plan, forecast)).chain(changes)
    }))
}

pub fn dry_run(workspace: &Workspace, plan: &Plan) -> Result<()> {
    let forecasts = forecast(workspace, plan)?;
    let with = |prospect| forecasts.iter().filter(move |forecast| forecast.prospect == prospect);
    let mut listed: Vec<_> = with(Prospect::Runs).chain(with(Prospect::MayRun)).collect();
    listed.sort_by_key(|forecast| plan.graph.label(forecast.id));
    ui::print_lines(listed.into_iter().map(|forecast| headline(plan, forecast)))?;
    let [runs, may, restores] = [Prospect::Runs, Prospect::MayRun, Prospect::Restores]
        .map(|prospect| with(prospect).count());
    ui::say(&format!(
        "Of {}, {runs} would run, {may} may, and {restores} would be restored",
        count(forecasts.len(), "target")
    ));
    Ok(())
}

fn headline(plan: &Plan, forecast: &Forecast) -> String {
    let prospect = match forecast.prospect {
        Prospect::Runs => "would run",
        Prospect::MayRun => "may run",
        Prospect::Restores => "would be restored",
        Prospect::UpToDate => "is up to date",
    };
    format!("{} {prospect}: {}", plan.graph.label(forecast.id), forecast.reason)
}
