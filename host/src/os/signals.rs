//! Catches the signals that would end or suspend Tenon, so that it can see to its commands first.

use std::sync::atomic::{AtomicI32, AtomicU32, Ordering};
use std::sync::{Once, OnceLock};
use std::task::Poll;
use std::time::{Duration, Instant};

use rustix::process::Signal;
use tokio::signal::unix::{SignalKind, signal};

use super::suspension;

const ALWAYS_CAUGHT: [Signal; 2] = [Signal::INT, Signal::TERM];
const CAUGHT_UNLESS_IGNORED: [Signal; 6] =
    [Signal::HUP, Signal::QUIT, Signal::ALARM, Signal::USR1, Signal::USR2, Signal::TSTP];

/// A wrapper such as `pnpm exec` passes on the Ctrl-C that Tenon has had from the terminal already.
/// No person presses twice as fast as this.
const SAME_REQUEST: Duration = Duration::from_millis(50);

static CAUGHT: OnceLock<Vec<Signal>> = OnceLock::new();
static FIRST: AtomicI32 = AtomicI32::new(0);
static COUNT: AtomicU32 = AtomicU32::new(0);
static KEYS_LENT: AtomicU32 = AtomicU32::new(0);

/// The first signal since [`catch`] that asked Tenon to end, if any.
pub fn received() -> Option<Signal> {
    Signal::from_named_raw(FIRST.load(Ordering::Relaxed))
}

/// Whether the user has asked twice, and so will not wait for commands to clean up.
pub fn is_urgent() -> bool {
    COUNT.load(Ordering::Relaxed) > 1
}

/// From now on such signals are noted instead of ending the process. A third ends it regardless.
pub fn catch() {
    static ONCE: Once = Once::new();
    // Should this fail, a signal kills Tenon and the reaper kills its commands.
    ONCE.call_once(|| drop(listen()));
}

/// While this exists, Ctrl-C and Ctrl-\ are for the program that has the terminal, and not for Tenon.
pub struct LentKeys(());

impl LentKeys {
    pub fn new() -> Self {
        KEYS_LENT.fetch_add(1, Ordering::Relaxed);
        Self(())
    }

    /// For when the program has died of Ctrl-C, which then ends Tenon too, as it would a shell script.
    pub fn interrupt(self) {
        FIRST.compare_exchange(0, libc::SIGINT, Ordering::Relaxed, Ordering::Relaxed).ok();
    }
}

impl Drop for LentKeys {
    fn drop(&mut self) {
        KEYS_LENT.fetch_sub(1, Ordering::Relaxed);
    }
}

/// Keeps two ways of starting Tenon from breaking it: with `SIGCHLD` ignored no command's status could
/// be had, and under `ulimit -f` a large write to the cache would kill it instead of failing.
pub fn reset_inherited() {
    // Unlike ignoring a signal, this is not passed on to commands.
    extern "C" fn do_nothing(_: libc::c_int) {}
    // SAFETY: a handler that does nothing is safe at any moment.
    unsafe {
        libc::signal(libc::SIGCHLD, libc::SIG_DFL);
        libc::signal(libc::SIGXFSZ, do_nothing as *const () as libc::sighandler_t);
    }
}

fn listen() -> std::io::Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_io().build()?;
    let mut streams = Vec::new();
    let unless_ignored = CAUGHT_UNLESS_IGNORED.into_iter().filter(|kind| !is_ignored(*kind));
    for kind in CAUGHT.get_or_init(|| ALWAYS_CAUGHT.into_iter().chain(unless_ignored).collect()) {
        let _inside = runtime.enter();
        streams.push((kind.as_raw(), signal(SignalKind::from_raw(kind.as_raw()))?));
    }
    let mut last_request = None::<Instant>;
    let note = std::future::poll_fn(move |context| {
        for (number, stream) in &mut streams {
            while stream.poll_recv(context).is_ready() {
                if *number == libc::SIGTSTP {
                    suspension::suspend();
                    continue;
                }
                if matches!(*number, libc::SIGINT | libc::SIGQUIT)
                    && KEYS_LENT.load(Ordering::Relaxed) > 0
                {
                    continue;
                }
                if last_request.is_some_and(|then| then.elapsed() < SAME_REQUEST) {
                    continue;
                }
                last_request = Some(Instant::now());
                FIRST.compare_exchange(0, *number, Ordering::Relaxed, Ordering::Relaxed).ok();
                if COUNT.fetch_add(1, Ordering::Relaxed) >= 2 {
                    std::process::exit(128 + *number);
                }
            }
        }
        Poll::<()>::Pending
    });
    std::thread::Builder::new()
        .stack_size(256 << 10)
        .spawn(move || runtime.block_on(note))
        .map(drop)
}

/// For a child that still shares our memory, where a handler would take its signal for ours.
#[cfg(target_os = "linux")]
pub(super) fn reset_in_child() {
    // Every Rust program ignores SIGPIPE, which a command does not expect.
    for signal in CAUGHT.get().into_iter().flatten().chain(&[Signal::PIPE]) {
        // SAFETY: the default action runs no code of ours.
        unsafe { libc::signal(signal.as_raw(), libc::SIG_DFL) };
    }
}

/// Whether Tenon was started with the signal ignored, as under `nohup`.
fn is_ignored(signal: Signal) -> bool {
    // SAFETY: all zeroes is a valid `sigaction`, and with no new action this only reads the old one.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal.as_raw(), std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

/// "SIGKILL (signal 9)".
pub fn name(number: i32) -> String {
    let name = match number {
        libc::SIGABRT => "ABRT",
        libc::SIGALRM => "ALRM",
        libc::SIGBUS => "BUS",
        libc::SIGFPE => "FPE",
        libc::SIGHUP => "HUP",
        libc::SIGILL => "ILL",
        libc::SIGINT => "INT",
        libc::SIGKILL => "KILL",
        libc::SIGPIPE => "PIPE",
        libc::SIGQUIT => "QUIT",
        libc::SIGSEGV => "SEGV",
        libc::SIGTERM => "TERM",
        libc::SIGTRAP => "TRAP",
        libc::SIGUSR1 => "USR1",
        libc::SIGUSR2 => "USR2",
        libc::SIGXCPU => "XCPU",
        libc::SIGXFSZ => "XFSZ",
        _ => return format!("signal {number}"),
    };
    format!("SIG{name} (signal {number})")
}

/// The status that a shell gives to a process that this signal ended.
pub fn exit_code(number: i32) -> u8 {
    128 + number as u8
}

pub fn is_interrupted() -> bool {
    received().is_some()
}
