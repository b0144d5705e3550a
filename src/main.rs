fn main() -> std::process::ExitCode {
    bitchart::cli::main()
}
