//! What a build would do, in words: `tenon explain` and `--dry-run`.

use serde::Serialize;

use super::console::say;
use super::reports::json_list;
use super::stdout::{print, print_lines};
use crate::base::Result;
use crate::base::text::count;
use crate::build::{Forecast, Plan, Prediction};

#[derive(Serialize)]
struct Entry<'a> {
    label: &'a str,
    forecast: &'a str,
    reason: &'a str,
    changes: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    note: Option<&'a str>,
}

pub fn explain(plan: &Plan, forecasts: &[Forecast]) -> Result<()> {
    print_lines(forecasts.iter().flat_map(|forecast| {
        let is_new = forecast.changes != [forecast.reason.as_str()];
        let changes = changes(forecast).iter().filter(move |_| is_new);
        let details = changes.chain(&forecast.note).map(|it| format!("  {it}"));
        std::iter::once(headline(plan, forecast)).chain(details)
    }))
}

pub fn explain_as_json(plan: &Plan, forecasts: &[Forecast]) -> Result<()> {
    let entries = forecasts.iter().map(|forecast| Entry {
        label: plan.graph.label(forecast.id).as_str(),
        forecast: match forecast.prediction {
            Prediction::Runs => "would_run",
            Prediction::MayRun => "may_run",
            Prediction::Restores => "would_be_restored",
            Prediction::UpToDate => "up_to_date",
        },
        reason: &forecast.reason,
        changes: changes(forecast),
        note: forecast.note.as_deref(),
    });
    print(|out| out.write_all(json_list("targets", entries).as_bytes()))
}

pub fn dry_run(plan: &Plan, forecasts: &[Forecast]) -> Result<()> {
    let with =
        |prediction| forecasts.iter().filter(move |forecast| forecast.prediction == prediction);
    let mut listed: Vec<_> = with(Prediction::Runs).chain(with(Prediction::MayRun)).collect();
    listed.sort_by_key(|forecast| plan.graph.label(forecast.id));
    print_lines(listed.into_iter().map(|forecast| headline(plan, forecast)))?;
    let [runs, may, restores] = [Prediction::Runs, Prediction::MayRun, Prediction::Restores]
        .map(|prediction| with(prediction).count());
    say(&format!(
        "Of {}, {runs} would run, {may} may, and {restores} would be restored",
        count(forecasts.len(), "target")
    ));
    Ok(())
}

fn headline(plan: &Plan, forecast: &Forecast) -> String {
    let prediction = match forecast.prediction {
        Prediction::Runs => "would run",
        Prediction::MayRun => "may run",
        Prediction::Restores => "would be restored",
        Prediction::UpToDate => "is up to date",
    };
    format!("{} {prediction}: {}", plan.graph.label(forecast.id), forecast.reason)
}

/// They explain nothing about a target that will not run.
fn changes(forecast: &Forecast) -> &[String] {
    if forecast.prediction == Prediction::Runs { &forecast.changes } else { &[] }
}
