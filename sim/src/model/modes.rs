//! Mode S and Mode A/C replies.
