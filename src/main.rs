//! The `aerogate` command line.

mod bench;
mod commands;
mod decode;
mod device;
mod feeds;
mod interrupt;
mod lines;
mod notice;
mod output;
mod plot;
mod receive;
mod recording;
mod station;
mod table;
mod traffic;
mod transmit;

use std::process::ExitCode;

use clap::Parser;

/// An open FPGA modem for Mode S/ADS-B, UAT and VDL Mode 4.
#[derive(Parser)]
#[command(version)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

fn main() -> ExitCode {
    match Cli::parse().command.run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            notice::notice(format_args!("aerogate: {error:#}"));
            ExitCode::FAILURE
        }
    }
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn no_two_options_of_a_command_clash() {
        super::Cli::command().debug_assert();
    }
}
