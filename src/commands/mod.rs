//! The subcommands, one module each.

mod bench;
mod ber;
mod build;
mod decode;
mod demo;
mod devices;
mod doctor;
mod emulate;
mod flash;
mod rx;
mod station;
mod tx;
mod verilog;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Make a scene, run the gateware on it, and show what was sent and heard
    Demo(demo::Args),
    /// Receive from a recording or a board, one message a line
    Rx(Box<rx::Args>),
    /// Turn message lines into I/Q samples with the gateware's transmitter
    Tx(tx::Args),
    /// Turn raw message lines into JSON lines
    Decode(decode::Args),
    /// Run a UAT or VDL Mode 4 station
    Station(Box<station::Args>),
    /// Measure the bit error rate through a uat97 station's application host interface
    Ber(ber::Args),
    /// Build a bitstream with yosys and nextpnr
    Build(build::Args),
    /// Write the Verilog of an image or of one core
    Verilog(verilog::Args),
    /// Load a bitstream onto a board
    Flash(flash::Args),
    /// List the boards that are plugged in
    Devices(devices::Args),
    /// Put the simulated board on a pseudo-terminal
    Emulate(emulate::Args),
    /// Check the tools, or a board and its radio
    Doctor(doctor::Args),
    /// Measure sensitivity, false messages, timing and speed
    Bench(bench::Args),
}

impl Command {
    pub fn run(self) -> anyhow::Result<()> {
        match self {
            Command::Demo(args) => demo::run(args),
            Command::Rx(args) => rx::run(*args),
            Command::Tx(args) => tx::run(args),
            Command::Decode(args) => decode::run(args),
            Command::Station(args) => station::run(*args),
            Command::Ber(args) => ber::run(args),
            Command::Build(args) => build::run(args),
            Command::Verilog(args) => verilog::run(args),
            Command::Flash(args) => flash::run(args),
            Command::Devices(args) => devices::run(args),
            Command::Emulate(args) => emulate::run(args),
            Command::Doctor(args) => doctor::run(args),
            Command::Bench(args) => bench::run(args),
        }
    }
}
