//! The program, which runs the command line.

fn main() -> std::process::ExitCode {
    aircheck::run()
}
