fn main() -> std::process::ExitCode {
    bitchart::internal::main()
}
