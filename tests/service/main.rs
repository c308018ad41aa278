//! The built program, used as people use it: over HTTP and from the command line, with the real model.

mod access;
mod bad_input;
mod broadcasts;
mod captions;
mod commands;
mod harness;
mod main_job;
mod restarts;
mod word_errors;
