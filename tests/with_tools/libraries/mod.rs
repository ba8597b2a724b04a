//! Objects and libraries, as the programs that embed them see them.
