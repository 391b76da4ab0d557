//! The tracer's process: it follows one command, reports when that ends, and then serves its daemons.

use std::fs::File;
use std::io::{self, Read, Write as _};
use std::net::Shutdown;
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};

use rustix::process::Pid;

use super::path_log::PathLog;
use super::report::{PathState, Report, Use, Write};
use super::resolve::{self, Place, Resolver};
use crate::base::{Map, Set, digest, path};
use crate::os::trace::{self, Call, Creation, PathArgument, Stop, Tracer};

/// Started under this name, Tenon is a tracer. Its input is the socket, and its argument the workspace.
pub(super) const NAME: &str = "tenon-tracer";

/// Linux follows no longer a chain of scripts.
const MAX_INTERPRETERS: usize = 5;

pub fn is_this_process() -> bool {
    std::env::args_os().next().is_some_and(|name| name == NAME)
}

pub fn main() -> io::Result<()> {
    // Out of reach of the terminal's keys, so that the command can still handle them.
    rustix::process::setsid().ok();
    let mut socket = UnixStream::from(io::stdin().as_fd().try_clone_to_owned()?);
    let mut id = [0; 4];
    socket.read_exact(&mut id)?;
    let shell = Pid::from_raw(i32::from_le_bytes(id)).ok_or(io::ErrorKind::InvalidData)?;
    let mut tracer = Tracer::seize(shell);
    socket.write_all(&[tracer.is_ok().into()]).ok();
    let workspace = path::from_os(&std::env::args_os().nth(1).unwrap_or_default()).into_owned();
    let report = match &mut tracer {
        Ok(tracer) => Session::new(workspace).follow(tracer, shell),
        Err(cause) => Err(format!("may not be traced: {cause}")),
    };
    socket
        .write_all(&digest::encode(&report, Vec::new()))
        .and_then(|()| socket.shutdown(Shutdown::Both))
        .ok();
    let mut tracer = tracer?;
    while tracer.next_stop().is_some() {}
    Ok(())
}

struct Session {
    resolver: Resolver,
    log: PathLog,
    shell_program: Option<PathBuf>,
    /// By thread, the position of its process.
    threads: Map<Pid, usize>,
    processes: Vec<Process>,
}

#[derive(Default)]
struct Process {
    is_shell: bool,
    reads_workspace: bool,
    /// The files whose size and time it has asked for.
    stats: Set<String>,
}

impl Session {
    fn new(workspace: String) -> Self {
        let (resolver, threads, processes) = Default::default();
        Self {
            resolver,
            log: PathLog::new(workspace),
            shell_program: Path::new("/bin/sh").canonicalize().ok(),
            threads,
            processes,
        }
    }

    fn follow(mut self, tracer: &mut Tracer, shell: Pid) -> Report {
        let mut has_filter = false;
        while let Some((thread, stop)) = tracer.next_stop() {
            match stop {
                Stop::Call(call) => {
                    has_filter = true;
                    self.on_call(thread, call)?;
                }
                Stop::Executed if !has_filter => return Err("may not have a seccomp filter".into()),
                Stop::Executed => self.on_executed(thread),
                Stop::Ended if thread == shell => break,
                Stop::Ended => _ = self.threads.remove(&thread),
            }
        }
        // A shell asks for a file's time only because `test -e` has no other way to find it.
        for process in self.processes.iter().filter(|it| it.reads_workspace && !it.is_shell) {
            process.stats.iter().for_each(|path| self.log.note_comparison(path));
        }
        Ok(self.log.finish())
    }

    fn on_call(&mut self, thread: Pid, call: Call) -> Result<(), String> {
        match call {
            Call::Open { path, reads, writes, creates, truncates } => {
                let Some(place) = self.resolve(thread, &path) else { return Ok(()) };
                match place.1 {
                    PathState::Absent if creates != Creation::Never => self.replace(&place),
                    PathState::File { .. } if creates != Creation::Only && truncates => {
                        self.replace(&place)
                    }
                    PathState::File { .. } if creates != Creation::Only => {
                        reads.then(|| self.read(thread, &place));
                        writes.then(|| self.log.note_write(&place, Write::Edit));
                    }
                    _ => self.log.note_use(&place, Use::Probe),
                }
            }
            Call::Probe(path) => _ = self.probe(thread, &path),
            Call::Stat(path) => {
                let file = self.probe(thread, &path).filter(|(_, state)| state.is_file());
                file.map(|(path, _)| self.process(thread).stats.insert(path));
            }
            Call::Execute(path) => return self.on_execute(thread, path),
            Call::List { handle } => {
                resolve::start(thread, Some(handle))
                    .into_iter()
                    .for_each(|it| self.log.note_listing(it));
            }
            Call::Create(path) => self.create(thread, &path),
            Call::Remove(path) => match self.resolve(thread, &path) {
                Some(place) if place.1 != PathState::Absent => self.replace(&place),
                absent => absent.iter().for_each(|place| self.log.note_use(place, Use::Probe)),
            },
            Call::Link { from, to } => {
                self.resolve(thread, &from).inspect(|from| self.read(thread, from));
                self.create(thread, &to);
            }
            Call::Rename { from, to } => {
                let Some(from) = self.resolve(thread, &from) else { return Ok(()) };
                self.read(thread, &from);
                if let Some(to) = self.resolve(thread, &to).filter(|_| from.1 != PathState::Absent)
                {
                    [&from, &to].into_iter().for_each(|place| self.replace(place));
                    (from.1 == PathState::Directory).then(|| self.log.note_moved_in(&to.0));
                }
            }
            Call::Untraceable(what) => return Err(what.into()),
        }
        Ok(())
    }

    /// The kernel opens a script's interpreter with no call that could be seen.
    fn on_execute(&mut self, thread: Pid, mut program: PathArgument) -> Result<(), String> {
        for _ in 0..MAX_INTERPRETERS {
            let Some(place) = self.resolve(thread, &program) else { break };
            self.log.note_use(&place, Use::Run);
            let file = path::to_os(&place.0);
            if !place.1.is_file() {
                break;
            }
            if trace::needs_privilege(thread, &file) {
                return Err(format!("runs {}, which needs more rights than it has", place.0));
            }
            let Some(path) = interpreter_of(&file) else { break };
            program = PathArgument { directory: None, path, follows: true };
        }
        Ok(())
    }

    /// No call shows the dynamic linker being opened either, but it is in the new program's memory.
    fn on_executed(&mut self, thread: Pid) {
        self.threads.remove(&thread);
        let maps = std::fs::read(format!("/proc/{}/maps", thread.as_raw_pid())).unwrap_or_default();
        let files = String::from_utf8_lossy(&maps);
        let files = files.lines().filter_map(|line| Some(&line[line.find('/')?..]));
        for file in Set::from_iter(files) {
            let state = PathState::of(file);
            state.is_file().then(|| self.log.note_use(&(file.into(), state), Use::Run));
        }
    }

    fn resolve(&mut self, thread: Pid, path: &PathArgument) -> Option<Place> {
        self.resolver.resolve(thread, path, |place| self.log.note_use(&place, Use::Probe))
    }

    fn probe(&mut self, thread: Pid, path: &PathArgument) -> Option<Place> {
        self.resolve(thread, path).inspect(|place| self.log.note_use(place, Use::Probe))
    }

    fn read(&mut self, thread: Pid, place: &Place) {
        self.log.note_use(place, Use::Read);
        if self.log.is_in_workspace(&place.0) {
            self.process(thread).reads_workspace = true;
        }
    }

    fn create(&mut self, thread: Pid, path: &PathArgument) {
        match self.resolve(thread, path) {
            Some(place) if place.1 == PathState::Absent => self.replace(&place),
            taken => taken.iter().for_each(|place| self.log.note_use(place, Use::Probe)),
        }
    }

    fn replace(&mut self, place: &Place) {
        self.resolver.forget(place);
        self.log.note_write(place, Write::Replace);
    }

    fn process(&mut self, thread: Pid) -> &mut Process {
        if !self.threads.contains_key(&thread) {
            let directory = PathBuf::from(format!("/proc/{}", thread.as_raw_pid()));
            let status = std::fs::read_to_string(directory.join("status")).unwrap_or_default();
            let leader = status
                .lines()
                .find_map(|line| Pid::from_raw(line.strip_prefix("Tgid:")?.trim().parse().ok()?));
            let position = *self.threads.entry(leader.unwrap_or(thread)).or_insert_with(|| {
                let program = directory.join("exe").read_link().ok();
                let is_shell =
                    program == self.shell_program || program.is_some_and(|it| it.ends_with("bash"));
                self.processes.push(Process { is_shell, ..Process::default() });
                self.processes.len() - 1
            });
            self.threads.insert(thread, position);
        }
        &mut self.processes[self.threads[&thread]]
    }
}

fn interpreter_of(script: &Path) -> Option<PathBuf> {
    let mut start = [0; 256];
    let length = File::open(script).ok()?.read(&mut start).ok()?;
    let line = String::from_utf8_lossy(start[..length].strip_prefix(b"#!")?);
    Some(line.lines().next()?.split_whitespace().next()?.into())
}
