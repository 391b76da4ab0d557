//! Tenon runs a monorepo's commands in dependency order, and only when something they use has changed.
//!
//! `docs/architecture.md` says which module does what. To follow a build, start at
//! `build/builder/mod.rs`.

mod authoring;
mod base;
mod build;
mod cli;
mod config;
mod exec;
#[cfg(test)]
#[path = "../../tests/fuzz/host.rs"]
mod fuzz;
mod graph;
mod os;
mod plugin;
mod query;
mod remote;
mod store;
mod ui;
mod vcs;
mod watch;
mod workspace;

#[global_allocator]
static ALLOCATOR: os::allocator::Allocator = os::allocator::Allocator;

fn main() -> std::process::ExitCode {
    if exec::observe::tracer::is_this_process() {
        return u8::from(exec::observe::tracer::main().is_err()).into();
    }
    // A worker that died quietly would leave the others waiting for ever.
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        report(panic);
        eprintln!("this is a bug in Tenon");
        std::process::exit(70);
    }));
    os::signals::reset_inherited();
    cli::main()
}
