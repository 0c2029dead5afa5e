//! Board tops and the yosys/nextpnr flow of the aerogate modem.
