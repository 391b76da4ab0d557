//! Asks before a plugin is given anything beyond its role.

use std::io::{self, IsTerminal};

use crate::base::{Context, Error, Result};
use crate::plugin::Grants;

#[derive(clap::Args)]
pub struct Consent {
    /// Grant what the plugin needs, without asking
    #[arg(long)]
    grant: bool,
}

impl Consent {
    /// Succeeds only if there is nothing to grant, or the user agrees by flag or at a terminal.
    pub fn obtain(&self, plugin: &str, needs: &Grants) -> Result<()> {
        if needs.is_empty() || self.grant {
            return Ok(());
        }
        let request = format!("the plugin `{plugin}` asks to\n{}", spell_out(needs).join("\n"));
        if !io::stdin().is_terminal() || !io::stderr().is_terminal() {
            return Err(Error::input(request).hint("if you trust it with this, pass `--grant`"));
        }
        // Not through the console, where a quiet log level would hide the question.
        eprint!("{}\nGrant this? [y/N] ", request.replace('\n', "\n  "));
        let mut answer = String::new();
        io::stdin().read_line(&mut answer).context(|| "cannot read the answer")?;
        match answer.trim().to_lowercase().as_str() {
            "y" | "yes" => Ok(()),
            _ => Err(Error::failed("nothing was granted, and nothing has changed")),
        }
    }
}

fn spell_out(Grants { run, env, clock }: &Grants) -> Vec<String> {
    let programs = run.iter().map(|program| {
        format!("run `{program}` with any arguments, as you and outside the sandbox")
    });
    let variables = env.iter().map(|name| match name.strip_suffix('*') {
        Some("") => "read every environment variable".into(),
        Some(head) => format!("read every environment variable that starts with `{head}`"),
        None => format!("read the environment variable `{name}`"),
    });
    programs.chain(variables).chain(clock.then(|| "read the clock".into())).collect()
}
