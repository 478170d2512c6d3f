//! Shares as percentages, for readers who are not used to intervals.

/// A share as a percentage, in two digits.
pub fn percent(share: f64) -> String {
    let percent = 100.0 * share;
    let decimals = (1.0 - percent.max(1e-13).log10().floor()).max(0.0) as usize;
    let digits = format!("{percent:.decimals$}");
    if decimals == 0 {
        return digits + "%";
    }
    format!("{}%", digits.trim_end_matches('0').trim_end_matches('.'))
}

/// An interval, as in `17% to 20%`.
pub fn percent_range([low, high]: [f64; 2]) -> String {
    format!("{} to {}", percent(low), percent(high))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_small_share_never_reads_as_none() {
        let shown = [0.0, 9.2e-7, 0.01, 0.184, 0.2, 1.0].map(percent);
        assert_eq!(shown, ["0%", "0.000092%", "1%", "18%", "20%", "100%"]);
    }
}
