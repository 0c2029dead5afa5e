//! What the modem sensed in each slot of the last superframe.

use crate::vdl4::{Slot, slot::SUPERFRAME};

/// For each place in the superframe, the last slot that was occupied and whether it was understood.
pub(super) struct Activity(Vec<Option<(Slot, bool)>>);

impl Activity {
    pub(super) fn new() -> Activity {
        Activity(vec![None; SUPERFRAME as usize])
    }

    /// A slot was occupied. It is `understood` if a burst in it was decoded, or was sent from here.
    pub(super) fn note(&mut self, slot: Slot, understood: bool) {
        let last = &mut self.0[slot.of_superframe()];
        *last = (*last).max(Some((slot, understood)));
    }

    /// Whether the latest slot in this place, up to `heard`, held a signal that was not decoded.
    pub(super) fn was_garbled(&self, place: Slot, heard: Slot) -> bool {
        self.0[place.of_superframe()]
            .is_some_and(|(slot, understood)| !understood && heard - slot <= SUPERFRAME)
    }

    /// The occupied slots in the superframe before `now`.
    pub(super) fn occupied(&self, now: Slot) -> usize {
        self.0.iter().flatten().filter(|&&(slot, _)| now - slot <= SUPERFRAME).count()
    }
}
