//! The Mode S receiver, as the Cu's image, through the UART and the driver.

mod blocks;
mod faults;
mod reception;

use aerogate_bsp::BoardKind;
use aerogate_driver::Board;
use aerogate_sim::{Options, SimBoard, model::Air, open, receive};
use aerogate_wire::{Link, Message};

fn air(seed: u64) -> Air {
    Air::new(Link::Modes, seed)
}

fn board(options: Options) -> Board<SimBoard> {
    open(BoardKind::Cu.identity(Link::Modes), Link::Modes, options).unwrap()
}

fn hear_on(board: &mut Board<SimBoard>, air: Air) -> Vec<Message> {
    let heard = receive(board, Link::Modes, &air.into_samples()).unwrap();
    assert_eq!(heard.losses, Default::default());
    heard.messages
}

fn hear(air: Air) -> Vec<Message> {
    hear_on(&mut board(Options::default()), air)
}

fn payloads(messages: &[Message]) -> Vec<Vec<u8>> {
    messages.iter().map(|message| message.payload.clone()).collect()
}
