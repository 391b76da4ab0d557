//! `tenon plugin new`.

use std::path::PathBuf;

use crate::authoring::new_plugin::{self, Language, Role};
use crate::base::Result;
use crate::ui::{self, SUCCESS};

/// Write a project for a new plugin, with a test and all that it needs of Tenon
#[derive(clap::Args)]
pub struct Args {
    /// The directory to make, whose last part is the plugin's name
    #[arg(value_name = "NAME")]
    project: PathBuf,
    #[arg(long)]
    role: Role,
    /// The language to write it in
    #[arg(long, default_value = "rust")]
    lang: Language,
}

pub fn run(Args { project, role, lang }: &Args) -> Result<()> {
    let steps = new_plugin::write_project(project, *role, *lang)?.replace('\n', "\n    ");
    let shown = project.display();
    ui::done(SUCCESS, "Created", format_args!("{shown}. Next:\n\n    cd {shown}\n    {steps}"));
    Ok(())
}
