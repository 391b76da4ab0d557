//! How a crate declares itself a plugin.

/// Declares the plugin: its name, the types that play its roles, and what it needs.
///
/// Call it once. Every entry but `name` is optional, and they come in the order shown. The version
/// and the summary are the `version` and `description` of your `Cargo.toml`.
///
/// ```
/// # use tenon_sdk::*;
/// # struct Schema; struct Database; struct Nightly;
/// # impl Format for Schema {
/// #     const FILES: &[&str] = &["*.schema"];
/// #     fn parse(_: &str, _: &str) -> Result<Value> { Ok(Value::NULL) }
/// # }
/// # impl WorkspaceFormat for Schema {
/// #     const MARKERS: &[&str] = &["schemas.toml"];
/// #     fn load(_: &str) -> Result<Vec<Member>> { Ok(Vec::new()) }
/// # }
/// # impl OutputKind for Database {
/// #     const KINDS: &[&str] = &["sqlite"];
/// #     fn capture(_: &Output) -> Result<Option<Snapshot>> { Ok(None) }
/// #     fn matches(_: &Output, _: &Snapshot) -> Result<bool> { Ok(false) }
/// #     fn restore(_: &Output, _: &Snapshot) -> Result<()> { Ok(()) }
/// # }
/// # impl Publisher for Database {
/// #     fn publish(_: &Output, _: &Snapshot, _: &str) -> Result<bool> { Ok(false) }
/// # }
/// # impl Policy for Nightly {
/// #     const NAMES: &[&str] = &["nightly"];
/// #     fn decide(_: &Rule) -> Result<Verdict> { Ok(Verdict::run("a new day")) }
/// # }
/// tenon_sdk::plugin! {
///     name: "sqlite",
///     format: Schema,
///     workspace_format: Schema,
///     output: Database,
///     publisher: Database,
///     policy: Nightly,
///     needs: [Need::Run("sqlite3"), Need::Clock],
/// }
/// ```
///
/// A name is made of lower-case letters, digits and `-`. Any other does not compile:
///
/// ```compile_fail
/// tenon_sdk::plugin! { name: "My Plugin" }
/// ```
#[macro_export]
macro_rules! plugin {
    (
        name: $name:literal
        $(, format: $format:ty)?
        $(, workspace_format: $workspace_format:ty)?
        $(, output: $output:ty $(, publisher: $publisher:ty)?)?
        $(, policy: $policy:ty)?
        $(, needs: [$($need:expr),* $(,)?])?
        $(,)?
    ) => {
        const _: () = {
            const ABOUT: $crate::About = $crate::About {
                version: env!("CARGO_PKG_VERSION"),
                summary: env!("CARGO_PKG_DESCRIPTION"),
                $(
                    files: <$format as $crate::Format>::FILES,
                    fields: <$format as $crate::Format>::FIELDS,
                    presets: <$format as $crate::Format>::PRESETS,
                )?
                $(markers: <$workspace_format as $crate::WorkspaceFormat>::MARKERS,)?
                $(kinds: <$output as $crate::OutputKind>::KINDS,)?
                $(policies: <$policy as $crate::Policy>::NAMES,)?
                $(needs: &[$($need),*],)?
                ..$crate::About::named($name)
            };

            $crate::__export!(const ABOUT);
            $($crate::__export!(format: $format);)?
            $($crate::__export!(workspace_format: $workspace_format);)?
            $(
                $crate::__export!(output: $output);
                $crate::__export!(patterns: $output);
                $($crate::__export!(publisher: $publisher);)?
            )?
            $($crate::__export!(policy: $policy);)?
        };
    };
}

/// Outside a component there is nothing to export, but the description is still checked.
#[cfg(not(target_family = "wasm"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __export {
    (const $about:ident) => {
        const _: $crate::About = $about;
    };
    (publisher: $publisher:ty) => {
        let _ = <$publisher as $crate::Publisher>::publish;
    };
    ($role:ident: $player:ty) => {};
}

/// A power that the workspace must grant, or Tenon refuses to start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Need {
    /// Starting this program with [`programs`](crate::programs) or [`probes`](crate::probes).
    Run(&'static str),
    /// Reading this variable with [`host::env`](crate::host::env). A final `*` stands for any ending.
    Env(&'static str),
    /// Reading the time with [`host::now`](crate::host::now).
    Clock,
}

/// What [`plugin!`] gathers.
#[doc(hidden)]
pub struct About {
    pub name: &'static str,
    pub version: &'static str,
    pub summary: &'static str,
    pub files: &'static [&'static str],
    pub fields: &'static [&'static str],
    pub presets: &'static [&'static str],
    pub markers: &'static [&'static str],
    pub kinds: &'static [&'static str],
    pub policies: &'static [&'static str],
    pub needs: &'static [Need],
}

impl About {
    /// A plugin that provides and needs nothing. It runs at compile time, where a bad name belongs.
    pub const fn named(name: &'static str) -> Self {
        let mut rest = name.as_bytes();
        while let [b'a'..=b'z' | b'0'..=b'9' | b'-', tail @ ..] = rest {
            rest = tail;
        }
        assert!(
            rest.is_empty() && !name.is_empty(),
            "a plugin's name is made of lower-case letters, digits and `-`"
        );
        Self {
            name,
            version: "",
            summary: "",
            files: &[],
            fields: &[],
            presets: &[],
            markers: &[],
            kinds: &[],
            policies: &[],
            needs: &[],
        }
    }
}
