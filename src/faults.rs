//! Fail points, at every step that changes the data folder. Release builds leave them out.
//!
//! `FAILPOINTS='rename=2*off->1*return(crash)'` ends the process at the third rename. `return(full)` is a full disk,
//! and `sleep(250)` a slow one, in milliseconds. An action without a count holds from then on. `;` separates points.

use std::io;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use rustix::process::{Signal, getpid, kill_process};

struct FailPoint {
    name: String,
    actions: String,
    visits: AtomicUsize,
}

static FAIL_POINTS: LazyLock<Vec<FailPoint>> = LazyLock::new(|| {
    let setting = std::env::var("FAILPOINTS").unwrap_or_default();
    let points = setting.split(';').filter_map(|point| point.split_once('='));
    points.map(|(name, actions)| FailPoint { name: name.into(), actions: actions.into(), visits: 0.into() }).collect()
});

pub fn point(name: &str) -> io::Result<()> {
    if !cfg!(fail_points) {
        return Ok(());
    }
    let Some(point) = FAIL_POINTS.iter().find(|point| point.name == name) else { return Ok(()) };
    let action = action_at(&point.actions, point.visits.fetch_add(1, Ordering::Relaxed));
    if action == "off" {
        return Ok(());
    }
    if let Some(millis) = action.strip_prefix("sleep(").and_then(|rest| rest.strip_suffix(')')?.parse().ok()) {
        std::thread::sleep(Duration::from_millis(millis));
        return Ok(());
    }
    tracing::warn!(name, "fail point reached");
    match action {
        "return(crash)" => Ok(kill_process(getpid(), Signal::KILL)?),
        "return(full)" => Err(io::ErrorKind::StorageFull.into()),
        unknown => panic!("FAILPOINTS has no action {unknown}"),
    }
}

/// The action for a visit, counted from 0.
fn action_at(actions: &str, mut visit: usize) -> &str {
    for step in actions.split("->") {
        let Some((count, action)) = step.split_once('*') else { return step };
        match visit.checked_sub(count.parse().expect("FAILPOINTS has a count before each *")) {
            Some(later) => visit = later,
            None => return action,
        }
    }
    "off"
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn actions_take_their_turns() {
        let visits = |actions| [0, 1, 2, 3].map(|visit| action_at(actions, visit));
        assert_eq!(visits("2*off->1*return(full)"), ["off", "off", "return(full)", "off"]);
        assert_eq!(visits("0*off->return(crash)"), ["return(crash)"; 4]);
    }
}
