//! The application state, which owns every part of the service and runs its background work.

mod retention;
mod running;
mod state;

pub use state::App;
