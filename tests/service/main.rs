//! The built program, used as people use it: over HTTP and from the command line, with the real models.

mod access;
mod bad_input;
mod broadcasts;
mod browser;
mod captions;
mod commands;
mod corrections;
mod harness;
mod live;
mod main_job;
mod models;
mod openai;
mod recognisers;
mod restarts;
mod word_errors;
