//! The kinds of field that hold an address, and how a value gets into each.

use object::{Endian, Endianness};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Field {
    /// 64 bits, which the loader adjusts.
    Pointer,
    /// 32 bits, from the field itself, from the start of the image, or from that of the target's area.
    Relative,
    ImageOffset,
    AreaOffset,
    /// 32 bits, from the target to the field.
    Backward,
    /// AArch64's `b` and `bl`; its `adrp`; and the `add`, load or store that completes that.
    Branch,
    Page,
    PageOffset,
    /// RISC-V's `auipc`, and the instruction or the store that completes it. Each counts from itself.
    Upper,
    Lower,
    StoreLower,
    /// s390x's 32 bits, from the field itself, in units of two bytes.
    Halfwords,
}

impl Field {
    pub fn size(self) -> usize {
        if self == Self::Pointer { 8 } else { 4 }
    }

    /// `bytes` are the field, which lies at `place`. Gives `None` if it cannot name the target.
    pub fn fill(self, bytes: &mut [u8], order: Endianness, target: i64, place: i64) -> Option<()> {
        if self == Self::Pointer {
            bytes.copy_from_slice(&order.write_i64(target));
        } else {
            let old = order.read_u32(*bytes.first_chunk()?);
            bytes.copy_from_slice(&order.write_u32(self.encode(old, target, place)?));
        }
        Some(())
    }

    fn encode(self, old: u32, target: i64, place: i64) -> Option<u32> {
        let distance = target - place;
        let lower = distance as u32 & 0xfff;
        Some(match self {
            Self::Relative => signed(distance, 32)?,
            Self::Pointer | Self::ImageOffset | Self::AreaOffset => u32::try_from(target).ok()?,
            Self::Backward => u32::try_from(-distance).ok()?,
            Self::Branch => old & 0xfc00_0000 | signed(distance >> 2, 26)?,
            Self::Page => {
                let pages = signed((target >> 12) - (place >> 12), 21)?;
                old & 0x9f00_001f | (pages & 3) << 29 | pages >> 2 << 5
            }
            Self::PageOffset if target.trailing_zeros() < scale(old) => return None,
            Self::PageOffset => old & !(0xfff << 10) | (target as u32 & 0xfff) >> scale(old) << 10,
            // The lower part is signed, so this one is rounded to the nearest.
            Self::Upper => old & 0xfff | signed((distance + 0x800) >> 12, 20)? << 12,
            Self::Lower => old & 0x000f_ffff | lower << 20,
            Self::StoreLower => old & 0x01ff_f07f | lower >> 5 << 25 | (lower & 31) << 7,
            Self::Halfwords => signed(distance >> 1, 32).filter(|_| distance % 2 == 0)?,
        })
    }
}

fn signed(value: i64, bits: u32) -> Option<u32> {
    matches!(value >> (bits - 1), 0 | -1).then_some(value as u32 & u32::MAX >> (32 - bits))
}

/// An AArch64 load or store counts in units of its own size. This is the logarithm of that.
fn scale(instruction: u32) -> u32 {
    let is_access = instruction & 0x3b00_0000 == 0x3900_0000;
    let is_quad = instruction & 0x0480_0000 == 0x0480_0000;
    match (is_access, is_quad) {
        (false, _) => 0,
        (true, true) => 4,
        (true, false) => instruction >> 30,
    }
}

#[cfg(test)]
mod tests {
    use super::Field::*;

    #[test]
    fn riscv_halves_add_up_on_both_sides_of_the_rounding() {
        // auipc a0, 0; addi a0, a0, 0; sd a1, 0(a0)
        let (auipc, addi, sd) = (0x0000_0517, 0x0005_0513, 0x00b5_3023);
        for (distance, expected) in [
            (0x17ff, [0x0000_1517, 0x7ff5_0513, 0x7eb5_3fa3]),
            (0x1800, [0x0000_2517, 0x8005_0513, 0x80b5_3023]),
            (-1, [0x0000_0517, 0xfff5_0513, 0xfeb5_3fa3]),
        ] {
            let encoded = [(Upper, auipc), (Lower, addi), (StoreLower, sd)]
                .map(|(field, old)| field.encode(old, 0x4000 + distance, 0x4000).unwrap());
            assert_eq!(encoded, expected);
        }
    }

    #[test]
    fn a_target_just_out_of_reach_is_refused() {
        for (field, farthest, step) in [
            (Relative, 0x7fff_ffff, 1),
            (Relative, -0x8000_0000, -1),
            (Branch, 0x07ff_fffc, 4),
            (Branch, -0x0800_0000, -4),
            (Page, 0xffff_ffff, 1),
            (Upper, 0x7fff_f7ff, 1),
            (Upper, -0x8000_0800, -1),
            (Halfwords, 0xffff_fffe, 2),
            (Halfwords, 2, 1),
        ] {
            assert!(field.encode(0, farthest, 0).is_some(), "{farthest:#x}");
            assert!(field.encode(0, farthest + step, 0).is_none(), "{farthest:#x}");
        }
    }
}
