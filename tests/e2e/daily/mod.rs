//! The daily loop: dev servers, commands' terminals, logs, and sharing the machine.

mod job_slots;
mod logs;
mod pseudo_terminals;
mod servers;
mod wording;
