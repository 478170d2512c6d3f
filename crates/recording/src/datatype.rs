//! How samples are stored, and how they become floats with full scale at 1.

use crate::layout::little_endian;
use multiversion::multiversion;
use num_complex::Complex32;
use std::{fmt, str::FromStr};

/// The type of one I or Q value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Number {
    U8,
    I8,
    U16,
    I16,
    I24,
    /// In the lower three of four bytes.
    I24In32,
    U32,
    I32,
    F32,
    F64,
}

const NAMES: [(Number, &str); 10] = [
    (Number::U8, "u8"),
    (Number::I8, "i8"),
    (Number::U16, "u16"),
    (Number::I16, "i16"),
    (Number::I24, "i24"),
    (Number::I24In32, "i24_32"),
    (Number::U32, "u32"),
    (Number::I32, "i32"),
    (Number::F32, "f32"),
    (Number::F64, "f64"),
];

/// Other programs' names: UHD's, inspectrum's, PortaPack's, dump1090's, GNU Radio's, NumPy's, and
/// URH's, which count the bits of I and Q together.
const OTHER_NAMES: [(Number, &[&str]); 7] = [
    (Number::U8, &["uc8", "complex16u"]),
    (Number::I8, &["sc8", "c8", "complex16s"]),
    (Number::U16, &["complex32u"]),
    (Number::I16, &["sc16", "c16", "sc16q11", "complex32s"]),
    (Number::I32, &["sc32"]),
    (Number::F32, &["fc32", "cfile", "complex", "gr_complex", "complex64"]),
    (Number::F64, &["fc64", "complex128"]),
];

/// A sample format: interleaved I and Q of one number type. Reads `cu8`, `cs8`, `cs16`, `cf32`,
/// SigMF's names, and other programs' such as `sc16` and `complex64`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Datatype {
    number: Number,
    big_endian: bool,
}

impl Datatype {
    pub(crate) const CU8: Self = Self::little(Number::U8);
    pub(crate) const CS8: Self = Self::little(Number::I8);
    pub(crate) const CS16: Self = Self::little(Number::I16);
    pub(crate) const CS16_BE: Self = Self { number: Number::I16, big_endian: true };
    pub(crate) const CS24: Self = Self::little(Number::I24);
    pub(crate) const CS24_IN_32: Self = Self::little(Number::I24In32);
    pub(crate) const CS32: Self = Self::little(Number::I32);
    pub(crate) const CF32: Self = Self::little(Number::F32);
    pub(crate) const CF64: Self = Self::little(Number::F64);
    pub(crate) const CF32_BE: Self = Self { number: Number::F32, big_endian: true };
    pub(crate) const CF64_BE: Self = Self { number: Number::F64, big_endian: true };

    pub(crate) fn new(number: Number, big_endian: bool) -> Self {
        Self { number, big_endian }
    }

    const fn little(number: Number) -> Self {
        Self { number, big_endian: false }
    }

    pub(crate) fn sample_bytes(self) -> usize {
        match self.number {
            Number::U8 | Number::I8 => 2,
            Number::U16 | Number::I16 => 4,
            Number::I24 => 6,
            Number::I24In32 | Number::U32 | Number::I32 | Number::F32 => 8,
            Number::F64 => 16,
        }
    }

    pub(crate) fn is_float(self) -> bool {
        matches!(self.number, Number::F32 | Number::F64)
    }

    pub(crate) fn is_big_endian(self) -> bool {
        self.big_endian
    }

    pub(crate) fn is_signed(self) -> bool {
        !matches!(self.number, Number::U8 | Number::U16 | Number::U32)
    }

    /// Unsigned for signed and the reverse, among 8- and 16-bit numbers.
    pub(crate) fn with_other_sign(self) -> Self {
        let number = match self.number {
            Number::U8 => Number::I8,
            Number::I8 => Number::U8,
            Number::U16 => Number::I16,
            Number::I16 => Number::U16,
            other => other,
        };
        Self { number, ..self }
    }

    /// The bytes are already this machine's complex floats.
    pub(crate) fn is_native(self) -> bool {
        self.number == Number::F32 && self.big_endian == cfg!(target_endian = "big")
    }

    /// I and Q in turn, with all their range. The datatype must be one of floats.
    pub(crate) fn floats(self, bytes: &[u8]) -> impl Iterator<Item = f64> {
        bytes.chunks_exact(self.sample_bytes() / 2).map(move |part| self.float(part))
    }

    fn float(self, part: &[u8]) -> f64 {
        let mut bits = little_endian(part);
        if self.big_endian {
            bits = bits.swap_bytes() >> (64 - 8 * part.len());
        }
        match self.number {
            Number::F64 => f64::from_bits(bits),
            _ => f32::from_bits(bits as u32).into(),
        }
    }

    /// Decodes whole samples of floats, and multiplies them before they are cut to 32 bits.
    pub(crate) fn decode_with_gain(self, bytes: &[u8], gain: f64, output: &mut [Complex32]) {
        let parts: &mut [f32] = bytemuck::cast_slice_mut(output);
        for (part, value) in parts.iter_mut().zip(self.floats(bytes)) {
            *part = (value * gain) as f32;
        }
    }

    /// Decodes whole samples. It may reorder `bytes`.
    pub(crate) fn decode(self, bytes: &mut [u8], output: &mut [Complex32]) {
        if self.big_endian {
            for part in bytes.chunks_exact_mut(self.sample_bytes() / 2) {
                part.reverse();
            }
        }
        decode_little_endian(self.number, bytes, bytemuck::cast_slice_mut(output));
    }
}

#[inline(always)]
fn each<const BYTES: usize>(bytes: &[u8], output: &mut [f32], value: impl Fn([u8; BYTES]) -> f32) {
    for (part, bytes) in output.iter_mut().zip(bytes.as_chunks().0) {
        *part = value(*bytes);
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn decode_little_endian(number: Number, bytes: &[u8], output: &mut [f32]) {
    const SCALE_32: f32 = (1u32 << 31) as f32;
    match number {
        Number::U8 => each(bytes, output, |[byte]| (f32::from(byte) - 127.5) / 128.0),
        Number::I8 => each(bytes, output, |bytes| f32::from(i8::from_le_bytes(bytes)) / 128.0),
        Number::U16 => {
            each(bytes, output, |bytes| (f32::from(u16::from_le_bytes(bytes)) - 32767.5) / 32768.0)
        }
        Number::I16 => each(bytes, output, |bytes| f32::from(i16::from_le_bytes(bytes)) / 32768.0),
        Number::I24 => each(bytes, output, |[low, middle, high]| {
            i32::from_le_bytes([0, low, middle, high]) as f32 / SCALE_32
        }),
        Number::I24In32 => each(bytes, output, |[low, middle, high, _]| {
            i32::from_le_bytes([0, low, middle, high]) as f32 / SCALE_32
        }),
        Number::U32 => {
            each(bytes, output, |bytes| (i32::from_le_bytes(bytes) ^ i32::MIN) as f32 / SCALE_32)
        }
        Number::I32 => each(bytes, output, |bytes| i32::from_le_bytes(bytes) as f32 / SCALE_32),
        Number::F32 => each(bytes, output, f32::from_le_bytes),
        Number::F64 => each(bytes, output, |bytes| f64::from_le_bytes(bytes) as f32),
    }
}

/// The first sample that is NaN, infinite, or so large that its power would overflow.
#[multiversion(targets("x86_64+avx2"))]
pub(crate) fn first_unusable(samples: &[Complex32]) -> Option<usize> {
    const LARGEST: f32 = 1e10;
    // As bits, sizes sort like integers with infinity and NaN on top, and the loop vectorises.
    let parts: &[u32] = bytemuck::cast_slice(samples);
    if parts.iter().map(without_sign).fold(0, u32::max) <= LARGEST.to_bits() {
        return None;
    }
    parts.iter().position(|bits| without_sign(bits) > LARGEST.to_bits()).map(|part| part / 2)
}

fn without_sign(float_bits: &u32) -> u32 {
    float_bits & !(1 << 31)
}

/// The number of a name such as `i16`, which others write `s16`.
fn number_named(name: &str) -> Option<Number> {
    let name = name.replace('s', "i");
    NAMES.iter().find(|known| known.1 == name).map(|known| known.0)
}

impl FromStr for Datatype {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let name = text.trim().to_lowercase();
        let big_endian = name.ends_with("_be");
        let kind = name.strip_suffix("_be").or(name.strip_suffix("_le")).unwrap_or(&name);
        if let Some(number) = kind.strip_prefix('c').and_then(number_named) {
            Ok(Self { number, big_endian })
        } else if let Some(&(number, _)) = OTHER_NAMES.iter().find(|known| known.1.contains(&kind))
        {
            Ok(Self { number, big_endian })
        } else if kind.strip_prefix('r').and_then(number_named).is_some() {
            Err(format!("`{name}` is real-valued data; complex I/Q samples are needed"))
        } else {
            Err(format!(
                "`{name}` is not cu8, cs8, cs16, cf32 or a complex SigMF datatype such as ci16_be"
            ))
        }
    }
}

impl fmt::Display for Datatype {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = NAMES[self.number as usize].1.replace('i', "s");
        write!(f, "c{name}{}", if self.big_endian { "_be" } else { "" })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::{prelude::*, test_runner::RngSeed};

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn what_parses_is_complex_and_is_written_back_alike(text in " ?[cCr][uisSf](8|16|32|64|7)(_le|_BE|_x)?") {
            if let Ok(datatype) = text.parse::<Datatype>() {
                prop_assert!(!text.contains(['r', '7', 'x']));
                prop_assert_eq!(datatype.to_string().parse(), Ok(datatype));
            }
        }
    }
}
