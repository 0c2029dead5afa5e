//! Host driver of the aerogate modem, over any byte stream.
