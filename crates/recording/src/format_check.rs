//! Signs that bytes are being read in the wrong format. They lead to warnings, never to a guess.

use crate::datatype::Datatype;
use crate::floats::Floats;
use crate::warning::Warning;

/// Fewer bytes show nothing for sure.
const MIN_BYTES: usize = 2048;

/// The count of each value among some bytes.
struct Histogram {
    counts: [usize; 256],
    total: usize,
}

impl Histogram {
    fn of(bytes: &[u8], first: usize, step: usize) -> Self {
        let mut histogram = Self { counts: [0; 256], total: 0 };
        for &byte in bytes.iter().skip(first).step_by(step) {
            histogram.counts[usize::from(byte)] += 1;
            histogram.total += 1;
        }
        histogram
    }

    /// The share of the `reach` codes from `centre` up, and of as many below it.
    fn share_near(&self, centre: u8, reach: u8) -> f64 {
        let mut count = 0;
        for distance in 0..reach {
            count += self.counts[usize::from(centre.wrapping_add(distance))];
            count += self.counts[usize::from(centre.wrapping_sub(distance + 1))];
        }
        count as f64 / self.total as f64
    }

    /// Like the lower byte of a number that is larger than a byte.
    fn is_spread(&self) -> bool {
        self.share_near(128, 64) > 0.3 && self.share_near(0, 64) > 0.3
    }

    /// Like a byte far below a number's top, in which all values are equally common.
    fn is_even(&self) -> bool {
        let mut eighths = self.counts.chunks(32).map(|counts| counts.iter().sum::<usize>());
        eighths.all(|count| (self.total / 12..self.total / 6).contains(&count))
    }

    /// Like the upper byte of a signed number that is well within its range.
    fn is_small(&self) -> bool {
        self.share_near(0, 32) > 0.9 && self.counts[0] < self.total * 9 / 10
    }
}

/// Every byte is about as common as any other, as in compressed or encrypted data.
pub(crate) fn is_featureless(bytes: &[u8]) -> bool {
    let histogram = Histogram::of(bytes, 0, 1);
    let usual = histogram.total / 256;
    usual >= 128 && histogram.counts.iter().all(|count| (usual / 2..usual * 3 / 2).contains(count))
}

/// Why `bytes` seem not to be of this datatype.
pub(crate) fn check(bytes: &[u8], read_as: Datatype) -> Option<Warning> {
    if bytes.len() < MIN_BYTES {
        return None;
    }
    if read_as.is_float() && Floats::read(bytes, read_as).are_steady() {
        return None;
    }
    if let Some(warning) = other_floats(bytes, read_as).or_else(|| other_width(bytes, read_as)) {
        return Some(warning);
    }
    if read_as == Datatype::CS16 && looks_like_cs16(&bytes[1..]) {
        return wrong_format(read_as, "big-endian, or shifted by a byte", Datatype::CS16_BE);
    }
    if has_other_sign(bytes, read_as) {
        let looks = if read_as.is_signed() { "unsigned" } else { "signed" };
        return wrong_format(read_as, looks, read_as.with_other_sign());
    }
    is_featureless(bytes).then_some(Warning::RandomBytes)
}

fn wrong_format(read_as: Datatype, looks: &'static str, meant: Datatype) -> Option<Warning> {
    Some(Warning::WrongFormat { read_as, looks, meant })
}

fn other_floats(bytes: &[u8], read_as: Datatype) -> Option<Warning> {
    let candidates = [
        (Datatype::CF32, "like 32-bit floats"),
        (Datatype::CF64, "like 64-bit floats, such as NumPy's complex128"),
        (Datatype::CF32_BE, "like big-endian 32-bit floats"),
        (Datatype::CF64_BE, "like big-endian 64-bit floats"),
    ];
    for (meant, looks) in candidates {
        let floats = Floats::read(bytes, meant);
        // Integers around an offset can read as steady floats, but then all have one sign.
        if floats.are_convincing() && (read_as.is_float() || floats.have_both_signs()) {
            return wrong_format(read_as, looks, meant);
        }
    }
    None
}

/// Looks for integers of another width.
fn other_width(bytes: &[u8], read_as: Datatype) -> Option<Warning> {
    let is_32_bit_integer = read_as.sample_bytes() == 8 && !read_as.is_float();
    if !is_32_bit_integer && looks_like_cs32(bytes) {
        return wrong_format(read_as, "like signed 32-bit numbers", Datatype::CS32);
    }
    if read_as != Datatype::CS24 && looks_like_cs24(bytes) {
        return wrong_format(read_as, "like signed 24-bit numbers", Datatype::CS24);
    }
    if read_as != Datatype::CS16 && looks_like_cs16(bytes) {
        return wrong_format(read_as, "like signed 16-bit numbers", Datatype::CS16);
    }
    wrong_format(read_as, "like 8-bit numbers", narrower(bytes, read_as)?)
}

/// I and Q are judged apart, since the two halves of a wider number can pass together.
fn looks_like_cs16(bytes: &[u8]) -> bool {
    let is_16_bits = |first| {
        Histogram::of(bytes, first, 4).is_spread() && Histogram::of(bytes, first + 1, 4).is_small()
    };
    is_16_bits(0) && is_16_bits(2)
}

fn looks_like_cs24(bytes: &[u8]) -> bool {
    let is_24_bits = |first| {
        Histogram::of(bytes, first, 6).is_even() && Histogram::of(bytes, first + 2, 6).is_small()
    };
    is_24_bits(0) && is_24_bits(3)
}

/// The numbers may fill their 32 bits, or be a converter's counts at either end of them.
fn looks_like_cs32(bytes: &[u8]) -> bool {
    if !Histogram::of(bytes, 3, 4).is_small() {
        return false;
    }
    let words = bytes.as_chunks::<4>().0;
    let mut at_bottom = 0;
    let mut at_top = 0;
    for &word in words {
        let number = i32::from_le_bytes(word);
        at_bottom += usize::from(i16::try_from(number).is_ok());
        at_top += usize::from(number as i16 == 0);
    }
    // Tiny 16-bit numbers can pass for counts too, but do not spread their lowest byte.
    let are_counts = at_bottom == words.len() && Histogram::of(bytes, 0, 4).is_spread();
    are_counts || at_top == words.len() || Histogram::of(bytes, 1, 4).is_even()
}

/// The 8-bit datatype, if both bytes of each pair are small values of their own.
fn narrower(bytes: &[u8], read_as: Datatype) -> Option<Datatype> {
    if read_as.sample_bytes() < 4 {
        return None;
    }
    let lows = Histogram::of(bytes, 0, 2);
    let highs = Histogram::of(bytes, 1, 2);
    let pairs = bytes.as_chunks::<2>().0;
    // The upper byte of a small 16-bit number only repeats the sign of its lower byte.
    let same_signs = pairs.iter().filter(|[low, high]| (low ^ high) < 0x80).count();
    let is_independent = (pairs.len() / 4..pairs.len() * 3 / 4).contains(&same_signs);
    let step = read_as.sample_bytes();
    let are_all_small = (0..step).all(|first| Histogram::of(bytes, first, step).is_small());
    if are_all_small && is_independent {
        Some(Datatype::CS8)
    } else if lows.share_near(128, 32) > 0.7 && highs.share_near(128, 32) > 0.7 {
        Some(Datatype::CU8)
    } else {
        None
    }
}

/// Read with the wrong sign, small values lie at both ends of the range and none in its middle.
fn has_other_sign(bytes: &[u8], datatype: Datatype) -> bool {
    let part_bytes = datatype.sample_bytes() / 2;
    if part_bytes > 2 {
        return false;
    }
    let top_byte = if datatype.is_big_endian() { 0 } else { part_bytes - 1 };
    let tops = Histogram::of(bytes, top_byte, part_bytes);
    let ends = if datatype.is_signed() { 128 } else { 0 };
    let middle = 128 - ends;
    let at_ends = tops.share_near(ends, 1);
    let near_ends = tops.share_near(ends, 32);
    // Clipping piles values on the last code too, but leaves those beside it as rare as any.
    let beside_ends = if part_bytes == 1 { near_ends - at_ends } else { near_ends };
    let is_hollow = beside_ends > 0.01 && beside_ends > 20.0 * tops.share_near(middle, 32);
    let lows_at_ends = Histogram::of(bytes, 1 - top_byte, 2).share_near(0, 1);
    let is_clipped = part_bytes == 2 && lows_at_ends > 0.9 * at_ends && at_ends > 0.1;
    // A loud signal that jumps between two levels uses both ends, but does not touch them.
    let upper_half = Histogram::of(bytes, top_byte, 2 * part_bytes).share_near(192, 64);
    let is_two_levels = at_ends < 0.01 && (0.1..0.9).contains(&upper_half);
    near_ends > 0.5 && !is_two_levels && is_hollow && !is_clipped
}
