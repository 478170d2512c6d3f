//! Whether some bytes, read as floats, behave like the samples of a signal.

use crate::datatype::Datatype;

/// From one sample of noise to the next, the size typically changes by 1.3 doublings. Floats that
/// are read at another width change by 10 or more.
const MAX_USUAL_DOUBLINGS: f64 = 4.0;
/// Other data that happens to read as floats is mostly of an absurd size.
const LIKELY_SIZES: std::ops::Range<f64> = 1e-25..1e10;

/// The values of I and Q in turn, as some bytes give them in one float datatype.
pub(crate) struct Floats {
    values: Vec<f64>,
    /// Under this size, a float has no exponent of its own.
    least_normal: f64,
}

fn median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_unstable_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}

impl Floats {
    pub(crate) fn read(bytes: &[u8], datatype: Datatype) -> Self {
        let is_double = datatype.sample_bytes() == Datatype::CF64.sample_bytes();
        let least_normal = if is_double { f64::MIN_POSITIVE } else { f32::MIN_POSITIVE.into() };
        Self { values: datatype.floats(bytes).collect(), least_normal }
    }

    fn sizes(&self) -> impl Iterator<Item = f64> {
        self.values.iter().map(|value| value.abs()).filter(|&size| size != 0.0)
    }

    /// The median size, without the zeros.
    pub(crate) fn usual_size(&self) -> f64 {
        median(self.sizes().collect()).unwrap_or(0.0)
    }

    /// I and Q both carry something, and neither leaps in size from sample to sample.
    pub(crate) fn are_steady(&self) -> bool {
        self.is_part_steady(0) && self.is_part_steady(1)
    }

    /// `first` is 0 for I, and 1 for Q.
    fn is_part_steady(&self, first: usize) -> bool {
        let mut doublings = Vec::new();
        let mut previous = None;
        for value in self.values.iter().skip(first).step_by(2) {
            let size = value.abs();
            if size == 0.0 {
                continue;
            }
            if !size.is_finite() || size < self.least_normal {
                doublings.push(f64::INFINITY);
            } else if let Some(previous) = previous.replace(size) {
                doublings.push((size / previous).log2().abs());
            }
        }
        median(doublings).is_some_and(|usual| usual < MAX_USUAL_DOUBLINGS)
    }

    /// They are steady, of likely sizes, and of several sizes. That seldom happens by chance.
    pub(crate) fn are_convincing(&self) -> bool {
        if !self.sizes().all(|size| LIKELY_SIZES.contains(&size)) {
            return false;
        }
        let smallest = self.sizes().fold(f64::INFINITY, f64::min);
        let largest = self.sizes().fold(0.0, f64::max);
        let has_third_size = self.sizes().any(|size| smallest < size && size < largest);
        largest >= 2.0 * smallest && has_third_size && self.are_steady()
    }

    pub(crate) fn have_both_signs(&self) -> bool {
        let positive = self.values.iter().filter(|&&value| value > 0.0).count();
        let negative = self.values.iter().filter(|&&value| value < 0.0).count();
        positive.min(negative) > self.values.len() / 10
    }
}
