//! Lists the commands under headings in `--help`, which clap can do only for flags.

use std::fmt::Write;

use clap::Command;

/// A command that is in none of these comes last.
const GROUPS: [(&str, &[&str]); 3] = [
    ("Commands that build", &["build", "test", "build-and-test", "run", "watch"]),
    ("Commands that explain a build", &["explain", "logs", "undeclared", "check"]),
    (
        "Commands that ask about the graph",
        &[
            "list",
            "targets",
            "query",
            "deps",
            "rdeps",
            "owners",
            "changes",
            "explain-changes",
            "graph",
        ],
    ),
];
const OTHERS: &str = "Commands for the workspace, its cache and Tenon itself";

pub fn with_grouped_commands(root: Command) -> Command {
    let heading_of = |command: &Command| {
        let group = GROUPS.iter().find(|(_, names)| names.contains(&command.get_name()));
        group.map_or(OTHERS, |(heading, _)| heading)
    };
    let style = *root.get_styles().get_header();
    let mut template = String::from("{about}\n\n{usage-heading} {usage}\n\n");
    for heading in GROUPS.iter().map(|(heading, _)| *heading).chain([OTHERS]) {
        let members = root.get_subcommands().filter(|command| heading_of(command) == heading);
        let list = Command::new("").disable_help_subcommand(true).subcommands(members);
        let list = list.max_term_width(100).help_template("{subcommands}").render_help();
        _ = writeln!(template, "{style}{heading}:{style:#}\n{}", list.ansi());
    }
    root.override_usage("tenon [OPTIONS] [COMMAND]")
        .help_template(template + "{all-args}")
        .mut_subcommands(|command| command.hide(true))
}
