//! UAT, as flown today and as prototyped in 1997.
