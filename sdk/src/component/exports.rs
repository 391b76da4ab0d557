//! Calls from Tenon: one module a role, each adapting the SDK's trait to the generated one.

use std::marker::PhantomData;

use super::types::Diagnostic;

/// Implements the generated traits on behalf of the plugin's type `T`.
pub struct Adapter<T>(PhantomData<T>);

/// Exports one entry of [`plugin!`](crate::plugin).
#[doc(hidden)]
#[macro_export]
macro_rules! __export {
    (const $about:ident) => {
        struct __Described;
        impl $crate::component::exports::about::Described for __Described {
            const ABOUT: $crate::About = $about;
        }
        $crate::__export!(about: __Described);
    };
    ($role:ident: $player:ty) => {
        const _: () = {
            type __Adapter = $crate::component::exports::Adapter<$player>;
            $crate::component::exports::$role::export!(
                __Adapter with_types_in $crate::component::exports::$role
            );
        };
    };
}

pub mod about {
    use super::*;
    use crate::{About, Need};
    use exports::tenon::plugin::about::{Description, Guest, Item};

    wit_bindgen::generate!({
        path: "wit",
        inline: "package tenon:sdk-about; world about { export tenon:plugin/about@1.1.0; }",
        generate_all,
        pub_export_macro: true,
    });

    pub trait Described {
        const ABOUT: About;
    }

    impl<T: Described> Guest for Adapter<T> {
        fn describe() -> Description {
            let about = T::ABOUT;
            let item = |sort: &str, name: &str| Item { sort: sort.into(), name: name.into() };
            let provides = [
                ("file", about.files),
                ("field", about.fields),
                ("preset", about.presets),
                ("marker", about.markers),
                ("kind", about.kinds),
                ("policy", about.policies),
            ]
            .into_iter()
            .flat_map(|(sort, names)| names.iter().map(move |name| item(sort, name)));
            let needs = about.needs.iter().map(|need| match need {
                Need::Run(program) => item("run", program),
                Need::Env(variable) => item("env", variable),
                Need::Clock => item("clock", ""),
            });
            Description {
                name: about.name.into(),
                version: about.version.into(),
                summary: about.summary.into(),
                provides: provides.collect(),
                needs: needs.collect(),
            }
        }
    }
}

pub mod format {
    use super::*;
    use crate::component::types::Document;
    use crate::{Format, document};

    wit_bindgen::generate!({
        path: "wit",
        inline: "package tenon:sdk-format; world format { export tenon:plugin/format@1.1.0; }",
        with: { "tenon:plugin/types@1.1.0": crate::component::types },
        generate_all,
        pub_export_macro: true,
    });

    impl<T: Format> exports::tenon::plugin::format::Guest for Adapter<T> {
        fn parse(path: String, text: String) -> Result<Document, Diagnostic> {
            Ok(document::flatten(T::parse(&path, &text)?))
        }
    }
}

pub mod workspace_format {
    use super::*;
    use crate::{Member, WorkspaceFormat, document};
    use exports::tenon::plugin::workspace_format as wit;

    wit_bindgen::generate!({
        path: "wit",
        inline: "package tenon:sdk-workspace; world members { export tenon:plugin/workspace-format@1.1.0; }",
        with: { "tenon:plugin/types@1.1.0": crate::component::types },
        generate_all,
        pub_export_macro: true,
    });

    impl<T: WorkspaceFormat> wit::Guest for Adapter<T> {
        fn load(root: String) -> Result<Vec<wit::Member>, Diagnostic> {
            let convert = |Member { directory, files, declarations }| wit::Member {
                directory,
                files,
                declarations: document::flatten(declarations),
            };
            Ok(T::load(&root)?.into_iter().map(convert).collect())
        }
    }
}

pub mod patterns {
    use super::*;
    use crate::{Claim, Declaration, OutputKind, Selection};
    use exports::tenon::plugin::output_patterns as wit;

    wit_bindgen::generate!({
        path: "wit",
        inline: "package tenon:sdk-patterns; world patterns { export tenon:plugin/output-patterns@1.1.0; }",
        with: { "tenon:plugin/types@1.1.0": crate::component::types },
        generate_all,
        pub_export_macro: true,
    });

    impl<T: OutputKind> wit::Guest for Adapter<T> {
        fn select(
            kind: String,
            id: String,
            directory: String,
        ) -> Result<Option<wit::Selection>, Diagnostic> {
            Ok(match T::claim(&Declaration { kind, id, directory })? {
                Claim::Patterns(Selection { directory, patterns, is_read_only }) => {
                    Some(wit::Selection { directory, patterns, read_only: is_read_only })
                }
                Claim::Path(_) | Claim::Name(_) => None,
            })
        }
    }
}

pub mod output {
    use super::*;
    use crate::component::types;
    use crate::{Claim, Declaration, OutputKind};
    use exports::tenon::plugin::output_kind as wit;

    wit_bindgen::generate!({
        path: "wit",
        inline: "package tenon:sdk-output; world output { export tenon:plugin/output-kind@1.1.0; }",
        with: { "tenon:plugin/types@1.1.0": crate::component::types },
        generate_all,
        pub_export_macro: true,
    });

    impl<T: OutputKind> wit::Guest for Adapter<T> {
        fn claims(declaration: wit::Declaration) -> Result<wit::Claim, Diagnostic> {
            let wit::Declaration { kind, id, directory } = declaration;
            Ok(match T::claim(&Declaration { kind, id, directory })? {
                Claim::Path(path) => wit::Claim::Path(path),
                Claim::Name(name) => wit::Claim::Name(name),
                // A Tenon that knows `select` never gets here.
                Claim::Patterns(_) => Err(crate::Error::new("this output needs a newer Tenon"))?,
            })
        }

        fn clear(output: types::Output) -> Result<(), Diagnostic> {
            Ok(T::clear(&output.into())?)
        }

        fn capture(output: types::Output) -> Result<Option<types::Snapshot>, Diagnostic> {
            Ok(T::capture(&output.into())?.map(Into::into))
        }

        fn matches(output: types::Output, snapshot: types::Snapshot) -> Result<bool, Diagnostic> {
            Ok(T::matches(&output.into(), &snapshot.into())?)
        }

        fn restore(output: types::Output, snapshot: types::Snapshot) -> Result<(), Diagnostic> {
            Ok(T::restore(&output.into(), &snapshot.into())?)
        }
    }
}

pub mod publisher {
    use super::*;
    use crate::Publisher;
    use crate::component::types;

    wit_bindgen::generate!({
        path: "wit",
        inline: "package tenon:sdk-publisher; world publisher { export tenon:plugin/publisher@1.1.0; }",
        with: { "tenon:plugin/types@1.1.0": crate::component::types },
        generate_all,
        pub_export_macro: true,
    });

    impl<T: Publisher> exports::tenon::plugin::publisher::Guest for Adapter<T> {
        fn publish(
            output: types::Output,
            snapshot: types::Snapshot,
            destination: String,
        ) -> Result<bool, Diagnostic> {
            Ok(T::publish(&output.into(), &snapshot.into(), &destination)?)
        }
    }
}

pub mod policy {
    use super::*;
    use crate::{Action, Policy, Rule, Verdict, document};
    use exports::tenon::plugin::policy as wit;

    wit_bindgen::generate!({
        path: "wit",
        inline: "package tenon:sdk-policy; world policy { export tenon:plugin/policy@1.1.0; }",
        with: { "tenon:plugin/types@1.1.0": crate::component::types },
        generate_all,
        pub_export_macro: true,
    });

    impl From<wit::Rule> for Rule {
        fn from(wit::Rule { name, arguments }: wit::Rule) -> Self {
            Self { name, arguments: document::unflatten(arguments) }
        }
    }

    impl<T: Policy> wit::Guest for Adapter<T> {
        fn check(rule: wit::Rule) -> Result<(), Diagnostic> {
            Ok(T::check(&rule.into())?)
        }

        fn key(rule: wit::Rule) -> Result<Vec<(String, String)>, Diagnostic> {
            let rule = rule.into();
            if !T::stores_results(&rule) {
                crate::imports::target::skip_storing();
            }
            Ok(T::key(&rule)?)
        }

        fn decide(rule: wit::Rule) -> Result<wit::Verdict, Diagnostic> {
            let Verdict { action, reason } = T::decide(&rule.into())?;
            let action = match action {
                Action::Run => wit::Action::Run,
                Action::Reuse => wit::Action::Reuse,
                Action::Leave => wit::Action::Leave,
            };
            Ok(wit::Verdict { action, reason })
        }
    }
}
