//! The logins that other tools have stored: `.netrc`'s, and `docker login`'s.

use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde_json::Value;

use crate::os::{self, spawn};

pub struct Login {
    pub user: String,
    pub password: String,
}

/// A `default` entry is passed over, since a workspace chooses the host.
pub fn from_netrc(host: &str) -> Option<Login> {
    let file = path_from("NETRC").or_else(|| Some(std::env::home_dir()?.join(".netrc")))?;
    in_netrc(&std::fs::read_to_string(file).ok()?, host)
}

fn in_netrc(text: &str, host: &str) -> Option<Login> {
    let lines = text.lines().filter(|line| !line.trim_start().starts_with('#'));
    let mut words = lines.flat_map(str::split_whitespace).map(|word| word.trim_matches('"'));
    let (mut is_for_host, mut user, mut password) = (false, "", None);
    while let Some(keyword) = words.next() {
        match keyword {
            "machine" | "default" if is_for_host => break,
            "machine" => is_for_host = words.next()?.eq_ignore_ascii_case(host),
            "login" if is_for_host => user = words.next()?,
            "password" if is_for_host => password = words.next(),
            "login" | "password" | "account" => _ = words.next(),
            _ => {}
        }
    }
    Some(Login { user: user.into(), password: password?.into() })
}

/// `server` is the name that Docker files the login under.
pub fn from_docker(server: &str) -> Option<Login> {
    let directory =
        path_from("DOCKER_CONFIG").or_else(|| Some(std::env::home_dir()?.join(".docker")))?;
    let config: Value =
        serde_json::from_slice(&std::fs::read(directory.join("config.json")).ok()?).ok()?;
    let helper = config["credHelpers"][server].as_str().or(config["credsStore"].as_str());
    helper.and_then(|helper| ask_helper(helper, server)).or_else(|| {
        let names = [server.to_owned(), format!("https://{server}")];
        let encoded = names.iter().find_map(|name| config["auths"][name]["auth"].as_str())?;
        let decoded = String::from_utf8(BASE64_STANDARD.decode(encoded).ok()?).ok()?;
        let (user, password) = decoded.split_once(':')?;
        Some(Login { user: user.into(), password: password.into() })
    })
}

fn ask_helper(helper: &str, server: &str) -> Option<Login> {
    let mut command = Command::new(format!("docker-credential-{helper}"));
    command.arg("get").env("PATH", os::process::absolute_search_path());
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
    let mut child = spawn::command(&mut command).ok()?;
    child.stdin.take()?.write_all(server.as_bytes()).ok();
    let answer: Value = serde_json::from_slice(&child.wait_with_output().ok()?.stdout).ok()?;
    Some(Login {
        user: answer["Username"].as_str()?.into(),
        password: answer["Secret"].as_str()?.into(),
    })
}

/// The path in a variable, if it is absolute. A relative one could name a file in the checkout.
fn path_from(variable: &str) -> Option<PathBuf> {
    std::env::var_os(variable).map(PathBuf::from).filter(|path| path.is_absolute())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn netrc_gives_only_the_entry_of_the_host() {
        let text = "# machine b\nmachine a login machine password one\nmachine b\n  password \"two\"\ndefault login c password three";
        let login = |host| in_netrc(text, host).map(|it| format!("{}:{}", it.user, it.password));
        assert_eq!(
            ["a", "B", "c"].map(login),
            [Some("machine:one".into()), Some(":two".into()), None]
        );
    }
}
