//! Remote execution. The tests that need an engine start buildbox-casd, whose commands see only `/usr`
//! and their inputs.

mod commands;
mod faults;
mod intermediates;
mod interposer;
mod protocol;
mod proxy;

use crate::caches::servers::Server;
use crate::support::{Outcome, Workspace};

/// Adds an `[execution]` table.
fn configure(ws: &Workspace, url: &str, settings: &str) {
    let rest = ws.read("tenon.toml");
    ws.write("tenon.toml", &format!("{rest}\n[execution]\nremote = '{url}'\n{settings}\n"));
}

/// A workspace with these targets, none of which may fall back to this machine.
fn remote(targets: &str) -> (Workspace, Server) {
    let (ws, engine) = (Workspace::with(targets), Server::buildbox());
    configure(&ws, &engine.url("grpc"), "required = true");
    (ws, engine)
}

#[track_caller]
fn assert_ran_on(outcome: &Outcome, label: &str, place: &str) {
    assert_eq!(outcome.entry(label)["where"], place, "{outcome}");
}
