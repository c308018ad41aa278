//! The built program, used as people use it: over HTTP and from the command line, with the real models.

mod access;
mod bad_input;
mod broadcasts;
mod browser;
mod captions;
mod commands;
mod corrections;
mod faults;
mod harness;
mod ledger;
mod limits;
mod live;
mod main_job;
mod models;
mod openai;
mod process;
mod recognisers;
mod restarts;
mod stored_data;
mod upkeep;
mod word_errors;
mod workers;
