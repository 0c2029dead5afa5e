//! Short scenes of each link.

use aerogate_sim::model::{Air, Decibels, modes, uat::Format, vdl4};
use aerogate_wire::{Iq, Link};
use rand::Rng;

/// A few bursts of `link`, each kind once, and their payloads.
pub fn short(link: Link) -> (Vec<Iq>, Vec<Vec<u8>>) {
    let mut air = Air::new(link, 1);
    let rate_hz = air.rate_hz();
    let bursts: Vec<_> = match link {
        Link::Modes => {
            let replies =
                [17, 11, 17, 4, 20].map(|format| modes::reply(format, 0x4d_2023, &mut air.rng));
            replies.into_iter().map(|reply| (modes::wave(&reply, rate_hz), reply)).collect()
        }
        Link::Vdl4 => {
            let frame: Vec<u8> = (0..21).map(|_| air.rng.r#gen()).collect();
            vec![(vdl4::wave(&[&frame], rate_hz), frame)]
        }
        Link::Uat | Link::Uat97 => {
            let burst = |format: Format| {
                let payload = format.random_payload(&mut air.rng);
                (format.wave(&payload, rate_hz), payload)
            };
            Format::ALL.into_iter().filter(|format| format.link() == link).map(burst).collect()
        }
    };
    // Low enough on UAT for the decoder to have bytes to correct.
    let ebn0 = Decibels(if matches!(link, Link::Uat | Link::Uat97) { 7.5 } else { 22.0 });
    for (wave, _) in &bursts {
        air.add(wave, air.end() + 150.0 / link.bit_rate_hz(), ebn0, 0.01 * link.bit_rate_hz());
    }
    air.wait(2500.0 / rate_hz);
    (air.into_samples(), bursts.into_iter().map(|(_, payload)| payload).collect())
}
