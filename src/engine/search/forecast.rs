//! A forecast of the size of a breadth-first search, from the sizes of its levels so far. Only the sharing of time
//! between engines depends on it, and no verdict.

/// The factor by which the levels grow is taken to fall at least this fast.
const SLOWEST_DECLINE: f64 = 0.9;
const MOST_STRETCHES: usize = 64;

/// How many times the `expanded` states the whole search is likely to have. `level_ends` counts the states up to each
/// level. The last three stretches of levels give two factors of growth, and their decline is extrapolated, as for a
/// bell curve.
pub(super) fn forecast(level_ends: &[usize], expanded: usize) -> f64 {
    let (levels, length) = (level_ends.len(), (level_ends.len() / 5).max(1));
    if levels <= 3 * length {
        // Little is known, but for the states that wait.
        return 4.0 * level_ends.last().map_or(1.0, |&known| known as f64 / expanded.max(1) as f64).min(4.0);
    }
    let stretch =
        |back: usize| (level_ends[levels - 1 - back * length] - level_ends[levels - 1 - (back + 1) * length]) as f64;
    let (mut size, mut growth) = (stretch(0), stretch(0) / stretch(1));
    let decline = (growth / (stretch(1) / stretch(2))).min(SLOWEST_DECLINE);
    let mut total = level_ends[levels - 1] as f64;
    for _ in 0..MOST_STRETCHES {
        growth *= decline;
        size *= growth;
        total += size;
    }
    total / expanded.max(1) as f64
}

#[cfg(test)]
mod tests {
    use super::forecast;

    fn ends(sizes: impl IntoIterator<Item = usize>) -> Vec<usize> {
        sizes.into_iter().scan(0, |all, size| Some(*all + size).inspect(|sum| *all = *sum)).collect()
    }

    #[test]
    fn the_subsets_of_a_set_are_forecast_from_their_first_levels() {
        let binomials = (0..=20).scan(1, |next, k| Some(std::mem::replace(next, *next * (20 - k) / (k + 1))));
        let all = ends(binomials);
        for levels in [7, 10, 15] {
            let total = forecast(&all[..levels], all[levels - 1]) * all[levels - 1] as f64;
            assert!((0.4..2.5).contains(&(total / f64::from(1 << 20))), "{total} after {levels} levels");
        }
    }

    #[test]
    fn exponential_growth_is_forecast_to_go_on() {
        let all = ends((0..12).map(|level| 3usize.pow(level)));
        assert!(forecast(&all, all[11]) > 1e6);
    }
}
