//! The unit as one plain module.
