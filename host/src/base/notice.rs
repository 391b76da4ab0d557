//! Things worth saying that stop nothing. Any layer may raise one; the layer that prints listens.

use std::sync::{LazyLock, OnceLock};

use parking_lot::Mutex;

use super::Set;
use super::error::Error;

pub enum Notice {
    Warning(Error),
    /// Why Tenon seems to be doing nothing, such as waiting for a lock.
    Status(String),
}

static LISTENER: OnceLock<fn(Notice)> = OnceLock::new();

pub fn listen(listener: fn(Notice)) {
    LISTENER.get_or_init(|| listener);
}

impl Error {
    /// Raises it as a warning, unless the very same one has been raised already.
    pub fn warn(self) {
        static RAISED: LazyLock<Mutex<Set<Error>>> = LazyLock::new(Mutex::default);
        let is_new = RAISED.lock().insert(self.clone());
        if is_new {
            send(Notice::Warning(self));
        }
    }
}

pub fn status(message: impl Into<String>) {
    send(Notice::Status(super::url::redact(message)));
}

fn send(notice: Notice) {
    if let Some(listener) = LISTENER.get() {
        listener(notice);
    }
}
