//! A number that may change from year to year.

/// A straight line through its points, which is level before the first and after the last.
#[derive(Clone, Debug, PartialEq)]
pub struct Yearly {
    /// Not empty, and ascending by calendar year. A constant has one.
    points: Vec<(i32, f64)>,
}

impl Yearly {
    /// The line through points that ascend by year. Without any it is zero.
    pub fn through(points: impl IntoIterator<Item = (i32, f64)>) -> Self {
        let points: Vec<_> = points.into_iter().collect();
        let first = points.first().map_or(0.0, |point| point.1);
        if points.iter().all(|point| point.1 == first) { first.into() } else { Self { points } }
    }

    pub fn at(&self, year: i32) -> f64 {
        let (before, after, share) = neighbours(&self.points, year);
        between(*before, *after, share)
    }

    pub fn as_constant(&self) -> Option<f64> {
        (self.points.len() == 1).then(|| self.points[0].1)
    }

    pub fn is_zero(&self) -> bool {
        self.as_constant() == Some(0.0)
    }

    pub fn points(&self) -> &[(i32, f64)] {
        &self.points
    }

    pub fn lowest(&self) -> f64 {
        self.points.iter().map(|point| point.1).fold(f64::INFINITY, f64::min)
    }

    pub fn highest(&self) -> f64 {
        self.points.iter().map(|point| point.1).fold(f64::NEG_INFINITY, f64::max)
    }

    pub fn map(&self, function: impl Fn(f64) -> f64) -> Self {
        Self::through(self.points.iter().map(|&(year, value)| (year, function(value))))
    }

    pub fn plus(&self, other: &Self) -> Self {
        let paths = [self, other].into_iter().filter(|it| it.as_constant().is_none());
        let mut years: Vec<i32> = paths.flat_map(|it| &it.points).map(|point| point.0).collect();
        years.extend(years.is_empty().then_some(0));
        years.sort_unstable();
        years.dedup();
        Self::through(years.into_iter().map(|year| (year, self.at(year) + other.at(year))))
    }
}

impl From<f64> for Yearly {
    fn from(value: f64) -> Self {
        Self { points: vec![(0, value)] }
    }
}

impl Default for Yearly {
    fn default() -> Self {
        0.0.into()
    }
}

/// Of points that ascend by year and are not empty: the values on either side of `year`, and the
/// share of the way from the first to the second.
pub fn neighbours<T>(points: &[(i32, T)], year: i32) -> (&T, &T, f64) {
    let next = points.partition_point(|point| point.0 <= year);
    let (from, before) = &points[next.saturating_sub(1)];
    let (to, after) = &points[next.min(points.len() - 1)];
    let share = if from == to { 0.0 } else { f64::from(year - from) / f64::from(to - from) };
    (before, after, share)
}

/// The value at a share of the way. Between a number and an unlimited one it is unlimited.
pub fn between(before: f64, after: f64, share: f64) -> f64 {
    if share == 0.0 || before.is_infinite() { before } else { before + share * (after - before) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_is_a_line_between_its_years_and_level_beyond() {
        let path = Yearly::through([(2020, 10.0), (2030, 30.0), (2034, 10.0)]);
        let values = [2000, 2020, 2025, 2030, 2033, 2050].map(|year| path.at(year));
        assert_eq!(values, [10.0, 10.0, 20.0, 30.0, 15.0, 10.0]);
        assert_eq!(path.plus(&Yearly::through([(2025, 0.0), (2035, 10.0)])).at(2030), 35.0);

        let open = Yearly::through([(2020, 1.0), (2030, f64::INFINITY), (2040, 2.0)]);
        let values = [2020, 2021, 2039, 2040].map(|year| open.at(year));
        assert_eq!(values, [1.0, f64::INFINITY, f64::INFINITY, 2.0]);
    }
}
