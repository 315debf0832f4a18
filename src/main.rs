//! The program `indcheck`.

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    indcheck::run_command_line(std::env::args_os())
}
