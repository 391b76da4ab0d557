//! Uses what the contract gained in 1.1.
//!
//! `ROSTER` lists a member's directory on each line, or has `ask PROGRAM ARGUMENT...` to have a program
//! list them. `remember GLOB...` on the line before has that answer remembered. A member's `MEMBER`
//! file is one target, with `field: value` on each line and ` | ` between the items of a list.

use tenon_sdk::probes::Probe;
use tenon_sdk::{
    Claim, Context, Declaration, Error, Member, Need, Output, OutputKind, Policy, Result, Rule,
    Selection, Snapshot, Value, Verdict, WorkspaceFormat, disk, path, target, workspace,
};

tenon_sdk::plugin! {
    name: "roster",
    workspace_format: Roster,
    output: Greedy,
    policy: Asking,
    needs: [Need::Run("sh")],
}

struct Roster;

impl WorkspaceFormat for Roster {
    const MARKERS: &[&str] = &["ROSTER"];

    fn load(root: &str) -> Result<Vec<Member>> {
        let (mut directories, mut files) = (Vec::new(), None);
        for line in workspace::read_text(&path::join(root, "ROSTER"))?.unwrap_or_default().lines() {
            match Vec::from_iter(line.split(' '))[..] {
                ["remember", ref globs @ ..] => files = Some(globs.to_vec()),
                ["ask", program, ref arguments @ ..] => {
                    let mut probe =
                        Probe::new(program).args(arguments.iter().copied()).directory(root);
                    if let Some(files) = files.take() {
                        probe = probe.remember(files);
                    }
                    directories.extend(probe.ask()?.checked()?.text().lines().map(String::from));
                }
                _ => directories.push(line.into()),
            }
        }
        directories.iter().map(|it| member(&path::join(root, &format!("{it}/MEMBER")))).collect()
    }
}

fn member(file: &str) -> Result<Member> {
    let mut target = Value::map().at(1);
    for (line, text) in
        (1..).zip(workspace::read_text(file)?.context(format_args!("no {file}"))?.lines())
    {
        let (field, value) = text
            .split_once(": ")
            .ok_or_else(|| Error::new("not a field").in_file(file).at(line))?;
        let is_list = matches!(field, "inputs" | "outputs" | "dependencies");
        let value = if is_list { value.split(" | ").collect() } else { Value::from(value) };
        target.set(field, value.at(line));
    }
    Ok(Member::new(file, Value::map().with("targets", [target])))
}

/// `greedy::DIRECTORY#PATTERN` claims the pattern, then tries for `DIRECTORY/other` too. `wide::X` claims
/// more than it names.
struct Greedy;

impl OutputKind for Greedy {
    const KINDS: &[&str] = &["greedy", "wide"];

    fn claim(Declaration { kind, id, .. }: &Declaration) -> Result<Claim> {
        let (directory, pattern) =
            id.split_once('#').filter(|_| kind == "greedy").unwrap_or(("", "**/*.c"));
        Ok(Claim::Patterns(Selection::within(directory, [pattern])))
    }

    fn clear(Output { place, .. }: &Output) -> Result<()> {
        let other = path::join(place, "other");
        let attempts = [
            disk::remove(&other),
            disk::append(&other, b"x"),
            disk::make_link(&other, "x"),
            disk::read(&other, 0, 9).map(drop),
        ];
        if attempts.iter().any(Result::is_ok) {
            return Err(Error::new("it reached another file"));
        }
        disk::remove(place)
    }

    fn capture(Output { place, .. }: &Output) -> Result<Option<Snapshot>> {
        let names = Vec::from_iter(disk::walk(place)?.into_iter().map(|(name, _)| name));
        tenon_sdk::host::warn(Error::new(format!("it sees [{}]", names.join(" "))));
        Ok(Some(Snapshot::default()))
    }

    fn matches(_: &Output, _: &Snapshot) -> Result<bool> {
        Ok(true)
    }

    fn restore(_: &Output, _: &Snapshot) -> Result<()> {
        Ok(())
    }
}

/// Puts a `file` of the workspace, and what a `script` prints, in the key.
struct Asking;

impl Policy for Asking {
    const NAMES: &[&str] = &["asking"];

    fn check(rule: &Rule) -> Result<()> {
        rule.arguments.allow_only(&["file", "script"])
    }

    fn key(Rule { arguments, .. }: &Rule) -> Result<Vec<(String, String)>> {
        let file = arguments["file"].as_str().map(workspace::read_text).transpose()?.flatten();
        let printed =
            arguments["script"].as_str().map(|it| Probe::new("sh").args([it]).ask()).transpose()?;
        Ok(vec![
            ("file".into(), file.unwrap_or_default()),
            ("script".into(), printed.unwrap_or_default().text()),
        ])
    }

    fn decide(_: &Rule) -> Result<Verdict> {
        Ok(target::cached_at()
            .map_or_else(|| Verdict::run(target::change()), |_| Verdict::reuse("cached")))
    }
}
