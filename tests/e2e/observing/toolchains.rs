//! Real tools are cached on their second run, and run again after an edit that nothing declares.

use super::{assert_makes, observing};

/// The command must put into `out` the number that stands for `NUMBER` in the `files`.
fn follows_undeclared_edits(command: &str, files: &[(&str, &str)]) {
    for (level, is_root, is_ignored) in [
        ("workspace", true, true),
        ("workspace", false, false),
        ("tools", true, false),
        ("tools", false, true),
    ] {
        let mut ws = observing(level, command);
        let home = ws.root.with_file_name("home");
        ws.set_env("HOME", &home.display().to_string());
        ws.write("../home/.npmrc", "update-notifier=false");
        if is_ignored {
            ws.write(".gitignore", "*.o\n*.d\napp\ntarget\n__pycache__\nnode_modules\n");
        }
        files.iter().for_each(|(path, text)| ws.write(path, &text.replace("NUMBER", "1")));
        ws.set_env(
            "RUSTUP_HOME",
            &std::env::var("RUSTUP_HOME")
                .unwrap_or(format!("{}/.rustup", std::env::var("HOME").unwrap())),
        );
        ws.set_env("GOCACHE", &format!("{}/.cache/go", home.display()));
        ws.is_other_user = !is_root;
        assert_makes(&ws, "1");
        // Each is edited in turn, so that the tool's own cache serves for the other.
        let edited = files.iter().filter(|(_, text)| text.contains("NUMBER"));
        let mut product = 1;
        for (path, text) in edited {
            ws.write(path, &text.replace("NUMBER", "10"));
            product *= 10;
            assert_makes(&ws, &product.to_string());
        }
    }
}

#[test]
#[ignore = "needs root"]
fn gcc_and_make() {
    follows_undeclared_edits(
        "make -f rules; ./app > out",
        &[
            ("rules", "CFLAGS = -MMD\napp: main.o b.o\n\tcc -o $@ $^\n-include *.d\n"),
            (
                "main.c",
                "#include <stdio.h>\n#include \"a.h\"\nint b(); int main() { printf(\"%d\", A * b()); }",
            ),
            ("a.h", "#define A NUMBER"),
            ("b.c", "int b() { return NUMBER; }"),
        ],
    );
}

#[test]
#[ignore = "needs root"]
fn cargo() {
    follows_undeclared_edits(
        "cargo run --offline --target-dir target > out",
        &[
            (
                "Cargo.toml",
                "[package]\nname = 'app'\nedition = '2021'\n[dependencies]\nlib.path = 'lib'\n[workspace]",
            ),
            ("src/main.rs", "fn main() { println!(\"{}\", include!(\"../factor\") * lib::B); }"),
            ("factor", "NUMBER"),
            ("lib/Cargo.toml", "[package]\nname = 'lib'\nedition = '2021'"),
            ("lib/src/lib.rs", "pub const B: u32 = NUMBER;"),
        ],
    );
}

#[test]
#[ignore = "needs root and go"]
fn go() {
    follows_undeclared_edits(
        "go run . > out",
        &[
            ("go.mod", "module app\ngo 1.21"),
            (
                "main.go",
                "package main\nimport (\"os\"; \"strconv\"; \"app/lib\")\nfunc main() { os.Stdout.WriteString(strconv.Itoa(NUMBER * lib.B)) }",
            ),
            ("lib/lib.go", "package lib\nconst B = NUMBER"),
        ],
    );
}

#[test]
#[ignore = "needs root and pnpm"]
fn pnpm() {
    follows_undeclared_edits(
        "pnpm run --silent build > out",
        &[
            ("package.json", r#"{"scripts": {"build": "node build.js"}}"#),
            (
                "build.js",
                "require('fs/promises').readFile('factor').then(a => console.log(a * require('./lib') + ''))",
            ),
            ("factor", "NUMBER"),
            ("lib/index.js", "module.exports = NUMBER"),
        ],
    );
}

#[test]
#[ignore = "needs root and pytest"]
fn pytest() {
    follows_undeclared_edits(
        "/usr/bin/python3 -m pytest",
        &[
            (
                "test_it.py",
                "import a, b\ndef test_it():\n    open('out', 'w').write(str(a.A * b.B))",
            ),
            ("a.py", "A = NUMBER"),
            ("b.py", "B = NUMBER"),
        ],
    );
}
