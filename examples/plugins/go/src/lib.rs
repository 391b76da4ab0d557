//! A Go module or workspace, as a Tenon package for each Go package. `go list` says what they are.

#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use tenon_sdk::probes::Probe;
use tenon_sdk::{Context, Member, Need, Result, Value, WorkspaceFormat, path, workspace};

tenon_sdk::plugin! { name: "go", workspace_format: Go, needs: [Need::Run("go")] }

const MODULE_FILES: [&str; 2] = ["**/go.{mod,sum}", "go.work{,.sum}"];

/// A line for each package, with a tab between its fields and a space between a field's items.
const TEMPLATE: &str = "{{.ImportPath}}\t{{.Name}}\t{{.Dir}}\t{{.Module.Dir}}\t\
    {{join .GoFiles \" \"}} {{join .CgoFiles \" \"}}\t\
    {{join .TestGoFiles \" \"}} {{join .XTestGoFiles \" \"}}\t\
    {{join .Imports \" \"}}\t\
    {{join .TestImports \" \"}} {{join .XTestImports \" \"}}\t\
    {{join .EmbedPatterns \" \"}}";

struct Go;

struct Package<'a> {
    is_program: bool,
    directory: &'a str,
    module: &'a str,
    sources: &'a str,
    tests: &'a str,
    imports: &'a str,
    test_imports: &'a str,
    embedded: &'a str,
}

impl WorkspaceFormat for Go {
    const MARKERS: &[&str] = &["go.work", "go.mod"];

    fn load(root: &str) -> Result<Vec<Member>> {
        // Tenon asks again only when one of the files that an answer depends on has changed.
        let ask = |arguments: &[&str], files: &[&str]| {
            let probe = Probe::new("go").args(arguments.iter().copied()).directory(root);
            probe.remember(MODULE_FILES.iter().chain(files).copied()).ask()?.checked()
        };
        let version = ask(&["env", "GOVERSION"], &[])?.text();
        let modules = ask(&["list", "-m", "-f", "{{.Path}}/..."], &[])?.text();
        let arguments =
            Vec::from_iter(["list", "-e", "-f", TEMPLATE].into_iter().chain(modules.lines()));
        let listing = String::from_utf8(ask(&arguments, &["**/*.go"])?.stdout)?;

        let top = workspace::variable("TENON_WORKSPACE_ROOT").unwrap_or_default();
        let packages = listing
            .lines()
            .map(|line| parse(line, &top).context(format_args!("`go list` printed `{line}`")));
        let packages = packages.collect::<Result<BTreeMap<_, _>>>()?;
        Ok(packages
            .values()
            .filter_map(|package| member(package, &packages, root, &version))
            .collect())
    }
}

/// A package, with the path by which it is imported.
fn parse<'a>(line: &'a str, top: &str) -> Option<(&'a str, Package<'a>)> {
    let [import_path, name, directory, module, sources, tests, imports, test_imports, embedded] =
        Vec::from_iter(line.split('\t')).try_into().ok()?;
    let relative = |absolute: &'a str| Some(absolute.strip_prefix(top)?.trim_start_matches('/'));
    let (is_program, directory, module) = (name == "main", relative(directory)?, relative(module)?);
    Some((
        import_path,
        Package { is_program, directory, module, sources, tests, imports, test_imports, embedded },
    ))
}

fn member(
    package: &Package,
    all: &BTreeMap<&str, Package>,
    root: &str,
    version: &str,
) -> Option<Member> {
    let labels = |imports: &str| {
        let ours = imports.split_whitespace().filter_map(|import| all.get(import));
        ours.map(|it| format!("//{}:build", it.directory)).collect::<Vec<_>>()
    };
    let target = |name: &str, command: &str, more_inputs: Vec<String>| {
        let shared =
            [path::join(package.module, "go.{mod,sum}"), path::join(root, "go.work{,.sum}")];
        let embedded =
            package.embedded.split_whitespace().map(|it| it.trim_start_matches("all:").into());
        let inputs = ["*.{go,c,h,s}".into()].into_iter().chain(shared.map(|it| format!("//{it}")));
        Value::map()
            .with("name", name)
            .with("command", command)
            .with("inputs", inputs.chain(embedded).chain(more_inputs).collect::<Value>())
            .with("env_inputs", ["CGO_*", "GOARCH", "GOEXPERIMENT", "GOFLAGS", "GOOS"])
            .with("fingerprint", Value::map().with("go", version))
    };

    let mut targets = Vec::new();
    let has_sources = !package.sources.trim().is_empty();
    if has_sources {
        // The commit would make the same sources give another binary.
        let command = if package.is_program {
            "go build -trimpath -buildvcs=false -o bin/main"
        } else {
            "go build"
        };
        let build = target("build", command, vec!["!*_test.go".into()])
            .with("dependencies", labels(package.imports));
        targets.push(build.with("bin_output", package.is_program.then_some("bin/main")));
    }
    if !package.tests.trim().is_empty() {
        let dependencies = [labels(package.imports), labels(package.test_imports)].concat();
        targets.push(
            target("test", "go test \"$@\"", vec!["testdata/**".into()])
                .with("dependencies", dependencies),
        );
    }
    let files = package.sources.split_whitespace().chain(package.tests.split_whitespace());
    let mut files = files.map(|file| path::join(package.directory, file));
    Some(Member::new(files.next()?, Value::map().with("targets", targets)).with_files(files))
}
