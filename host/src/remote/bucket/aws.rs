//! The S3 settings that Amazon's tools read and OpenDAL does not: a profile's region and
//! `credential_process`, and the region that a bucket reports.

use std::path::PathBuf;
use std::process::Command;

use opendal::services::S3;

use super::address::{Bucket, Cloud};
use super::clouds::variable;
use crate::remote::error::{RemoteError, RemoteResult};
use crate::remote::helper;

const AMAZON: &str = "https://s3.amazonaws.com";
const DEFAULT_REGION: &str = "us-east-1";

impl Bucket {
    pub(super) fn s3(&self, region: Option<String>, http: &reqwest::Client) -> RemoteResult<S3> {
        let mut s3 = S3::default().bucket(&self.name).root(&self.prefix);
        let names = ["AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL", "AWS_ENDPOINT", "AWS_S3_ENDPOINT"];
        let endpoint = self
            .endpoint
            .clone()
            .or_else(|| variable(&names))
            .or_else(|| in_profile("endpoint_url"));
        let region = region
            .or_else(|| variable(&["AWS_REGION", "AWS_DEFAULT_REGION"]))
            .or_else(|| in_profile("region"));
        let region = region
            .map_or_else(|| self.ask_for_region(endpoint.as_deref().unwrap_or(AMAZON), http), Ok)?;
        if let Some(endpoint) = endpoint {
            s3 = s3.endpoint(&endpoint);
        }
        if variable(&["AWS_EC2_METADATA_DISABLED"])
            .is_some_and(|value| value.eq_ignore_ascii_case("true"))
        {
            s3 = s3.disable_ec2_metadata();
        }
        if let Some(line) = self.credential_process() {
            const NAME: &str = "the profile's `credential_process`";
            let answer =
                helper::ask(Command::new("/bin/sh").args(["-c", &line]), NAME, "", self.timeout)?;
            let field = |name| {
                answer[name]
                    .as_str()
                    .ok_or_else(|| RemoteError::Refused(format!("{NAME} gave no `{name}`")))
            };
            s3 = s3
                .access_key_id(field("AccessKeyId")?)
                .secret_access_key(field("SecretAccessKey")?);
            s3 = s3.session_token(field("SessionToken").unwrap_or_default()).disable_config_load();
        }
        let s3 = s3.region(&region);
        Ok(if self.is_anonymous { s3.skip_signature() } else { s3 })
    }

    /// Amazon names a bucket's region even when it refuses the request.
    fn ask_for_region(&self, endpoint: &str, http: &reqwest::Client) -> RemoteResult<String> {
        let scheme = if endpoint.contains("://") { "" } else { "https://" };
        let request =
            http.head(format!("{scheme}{}/{}", endpoint.trim_end_matches('/'), self.name));
        let response = self.timeout.wait(async { request.send().await })?.ok();
        let named = response.and_then(|it| {
            Some(it.headers().get("x-amz-bucket-region")?.to_str().ok()?.to_owned())
        });
        let is_name = |text: &String| {
            !text.is_empty() && text.bytes().all(|it| it.is_ascii_alphanumeric() || it == b'-')
        };
        Ok(named.filter(is_name).unwrap_or(DEFAULT_REGION.into()))
    }

    /// The profile's `credential_process`, unless access keys are set, which take precedence.
    pub(in crate::remote) fn credential_process(&self) -> Option<String> {
        let has_keys = || {
            variable(&["AWS_ACCESS_KEY_ID"]).or_else(|| in_profile("aws_access_key_id")).is_some()
        };
        let is_signed_s3 = matches!(self.cloud, Cloud::S3 { .. }) && !self.is_anonymous;
        (is_signed_s3 && !has_keys()).then(|| in_profile("credential_process")).flatten()
    }
}

fn in_profile(key: &str) -> Option<String> {
    let profile = variable(&["AWS_PROFILE", "AWS_DEFAULT_PROFILE"]).unwrap_or("default".into());
    let files =
        [("AWS_SHARED_CREDENTIALS_FILE", ".aws/credentials"), ("AWS_CONFIG_FILE", ".aws/config")];
    files.into_iter().find_map(|(name, usual)| {
        let file = variable(&[name])
            .map(PathBuf::from)
            .or_else(|| Some(std::env::home_dir()?.join(usual)))?;
        in_section(&std::fs::read_to_string(file).ok()?, &profile, key)
    })
}

fn in_section(text: &str, profile: &str, key: &str) -> Option<String> {
    let (mut is_inside, mut is_nested, mut found) = (false, false, None);
    for line in text.lines() {
        if let Some((section, _)) =
            line.trim().strip_prefix('[').and_then(|rest| rest.split_once(']'))
        {
            is_inside =
                section.trim().strip_prefix("profile ").unwrap_or(section).trim() == profile;
        } else if let Some((name, value)) = line.split_once('=')
            && !(is_nested && line.starts_with([' ', '\t']))
        {
            // A key with no value, such as `s3 =`, has indented settings of its own.
            is_nested = value.trim().is_empty();
            if is_inside && name.trim() == key && !is_nested {
                found = Some(value.trim().into());
            }
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_setting_is_that_of_its_own_profile() {
        let text = "[default]\nregion=a\n\n[profile dev] # mine\r\n  region = b\r\n# region = c\ns3 =\n  region = d\n[profile development]\nregion = e";
        let region = |profile| in_section(text, profile, "region");
        assert_eq!(
            ["default", "dev", "other"].map(region),
            [Some("a".into()), Some("b".into()), None]
        );
    }
}
