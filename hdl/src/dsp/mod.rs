//! Signal processing that links share.
