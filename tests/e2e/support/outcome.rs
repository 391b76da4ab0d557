//! How a run of `tenon` ended, and assertions about it that show everything when they fail.

use std::fmt;
use std::process::Output;

use serde_json::Value;

pub struct Outcome {
    /// `None` if a signal killed it.
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
    report: Option<Value>,
}

impl Outcome {
    pub fn new(output: Output, report: Option<Value>) -> Self {
        let [stdout, stderr] = [output.stdout, output.stderr]
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        let outcome = Self { code: output.status.code(), stdout, stderr, report };
        assert!(!outcome.stderr.contains("this is a bug in Tenon"), "{outcome}");
        outcome
    }

    #[track_caller]
    fn entries(&self) -> &[Value] {
        self.report
            .as_ref()
            .and_then(|report| report["targets"].as_array())
            .unwrap_or_else(|| panic!("no report\n{self}"))
    }

    /// The report's entry for a target.
    #[track_caller]
    pub fn entry(&self, label: &str) -> &Value {
        self.entries()
            .iter()
            .find(|entry| entry["label"] == label)
            .unwrap_or_else(|| panic!("{label} is not in the report\n{self}"))
    }

    /// The sorted labels that the report gives this status.
    #[track_caller]
    pub fn with_status(&self, status: &str) -> Vec<&str> {
        self.entries()
            .iter()
            .filter(|entry| entry["status"] == status)
            .filter_map(|entry| entry["label"].as_str())
            .collect()
    }

    pub fn lines(&self) -> Vec<&str> {
        self.stdout.lines().collect()
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.assert_success().stdout)
            .unwrap_or_else(|error| panic!("{error}\n{self}"))
    }

    #[track_caller]
    pub fn assert_code(&self, code: i32) -> &Self {
        assert_eq!(self.code, Some(code), "{self}");
        self
    }

    #[track_caller]
    pub fn assert_success(&self) -> &Self {
        self.assert_code(0)
    }

    /// Exactly these targets, in any order, have this status.
    #[track_caller]
    pub fn assert_status<const N: usize>(&self, status: &str, mut labels: [&str; N]) -> &Self {
        labels.sort_unstable();
        assert_eq!(self.with_status(status), labels, "these are {status}\n{self}");
        self
    }

    /// It succeeded, and exactly these targets ran.
    #[track_caller]
    pub fn assert_ran<const N: usize>(&self, labels: [&str; N]) -> &Self {
        self.assert_success().assert_status("built", labels)
    }

    #[track_caller]
    pub fn assert_reason(&self, label: &str, reason: &str) -> &Self {
        assert_eq!(self.entry(label)["reason"], reason, "{self}");
        self
    }

    /// It succeeded, and printed exactly these lines as its result.
    #[track_caller]
    pub fn assert_prints<const N: usize>(&self, lines: [&str; N]) -> &Self {
        assert_eq!(self.assert_success().lines(), lines, "{self}");
        self
    }

    /// Standard error holds this text.
    #[track_caller]
    pub fn assert_says(&self, text: &str) -> &Self {
        assert!(self.stderr.contains(text), "expected {text:?}\n{self}");
        self
    }

    #[track_caller]
    pub fn assert_silent_on(&self, text: &str) -> &Self {
        assert!(
            !self.stderr.contains(text) && !self.stdout.contains(text),
            "did not expect {text:?}\n{self}"
        );
        self
    }

    #[track_caller]
    pub fn assert_warnings(&self, count: usize) -> &Self {
        assert_eq!(self.stderr.matches("warning:").count(), count, "{self}");
        self
    }

    /// It was refused as the user's mistake, with a message that holds this text.
    #[track_caller]
    pub fn assert_refused(&self, text: &str) -> &Self {
        self.assert_code(2).assert_says(text)
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "--- exit code {:?}\n--- stdout\n{:.8000}--- stderr\n{:.8000}",
            self.code, self.stdout, self.stderr
        )?;
        self.report
            .iter()
            .try_for_each(|report| write!(f, "--- report\n{:.4000}", report.to_string()))
    }
}
