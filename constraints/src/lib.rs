//! Pin files of the boards that aerogate builds for.
