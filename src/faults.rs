//! Fail points, at every step that changes the data folder. They are compiled in for the tests only.
//!
//! `FAILPOINTS='rename=2*off->1*return(crash)'` ends the process at the third rename. `return(full)` is a full disk.

use std::io;

pub fn point(_name: &str) -> io::Result<()> {
    fail::fail_point!(_name, |how: Option<String>| {
        tracing::warn!(name = _name, "fail point reached");
        match how.as_deref() {
            Some("crash") => {
                Ok(rustix::process::kill_process(rustix::process::getpid(), rustix::process::Signal::KILL)?)
            }
            _ => Err(io::ErrorKind::StorageFull.into()),
        }
    });
    Ok(())
}
