fn main() -> std::process::ExitCode {
    aircheck::run()
}
