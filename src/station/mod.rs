//! Stations: link logic from `aerogate-datalink` driving a board.
