//! The commands. Results go to standard output; logs and progress go to standard error.

mod client;
mod export;
mod filters;
mod folder;
mod import;
mod import_catalogue;
mod import_files;
mod keys;
mod learn;
mod listing;
mod mentions;
mod models;
mod output;
mod search;
mod serve;
mod signals;
mod transcribe;
mod upkeep;
mod worker;

use std::io::IsTerminal;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, Subcommand};
use tokio::runtime::Runtime;
use tracing_subscriber::EnvFilter;

use crate::settings::Settings;

/// Makes news audio searchable. Without a command, it serves.
#[derive(Parser)]
#[command(version)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    /// A TOML file with settings
    #[arg(long, global = true, env = "AIRCHECK_CONFIG", value_name = "FILE")]
    config: Option<PathBuf>,
}

#[derive(Subcommand)]
enum Command {
    /// Run the API and the workers
    Serve(serve::Serve),
    /// Recognise speech for a service elsewhere, through NATS
    Worker(worker::Worker),
    /// Transcribe one file without a service
    Transcribe(transcribe::Transcribe),
    /// Upload recordings, captions, articles, catalogues and exports to a running service
    Import(import::Import),
    /// Write all broadcasts as plain files, from the data folder or from the service at --url
    Export(export::Export),
    /// Ask a running service
    Search(search::Search),
    /// List and count every time that some words were said
    Mentions(mentions::ListMentions),
    /// Make, list and revoke keys
    Keys(keys::Keys),
    #[command(flatten)]
    Upkeep(upkeep::Upkeep),
    /// Download and list models
    #[command(subcommand)]
    Models(models::Models),
    /// Train a model from files
    #[command(subcommand)]
    Learn(learn::Learn),
}

/// Runs the command that the process's arguments name.
pub fn run() -> ExitCode {
    let arguments = Arguments::parse();
    match execute(arguments.command.unwrap_or_else(|| Command::Serve(serve::Serve::default())), arguments.config) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("aircheck: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn execute(command: Command, config: Option<PathBuf>) -> anyhow::Result<()> {
    let keeps_running = matches!(command, Command::Serve(_) | Command::Worker(_));
    let levels = if keeps_running { "error,symphonia=off,aircheck=info" } else { "off,aircheck=error" };
    let filter = EnvFilter::try_from_default_env().unwrap_or_else(|_| levels.into());
    tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_writer(std::io::stderr)
        .with_ansi(std::io::stderr().is_terminal())
        .init();
    let settings = Settings::load(config.as_deref())?;
    crate::threads::use_threads(settings.queue.threads)?;
    match command {
        Command::Serve(serve) => Runtime::new()?.block_on(serve.run(settings)),
        Command::Worker(worker) => {
            let runtime = Runtime::new()?;
            let outcome = runtime.block_on(worker.run(settings));
            // The batch in hand has been given back, so there is no need to finish it.
            runtime.shutdown_background();
            outcome
        }
        Command::Keys(keys) => Runtime::new()?.block_on(keys.run(settings)),
        Command::Upkeep(upkeep) => Runtime::new()?.block_on(upkeep.run(settings)),
        Command::Transcribe(transcribe) => transcribe.run(&settings),
        Command::Import(import) => import.run(&settings),
        Command::Export(export) => export.run(settings),
        Command::Search(search) => search.run(&settings),
        Command::Mentions(mentions) => mentions.run(&settings),
        Command::Models(models) => models.run(&settings),
        Command::Learn(learn) => learn.run(&settings),
    }
}
