//! Screening curves, and the duration curve from which their mix is read.
//!
//! A MW that runs T hours a year costs fixed + running · T. Two such lines cross at their
//! break-even hours, and the cheapest for each T serves the slice of load that lasts that long.

/// The annual cost of one available MW.
#[derive(Clone, Copy, Debug)]
pub struct Curve {
    pub fixed: f64,
    pub running: f64,
}

impl Curve {
    pub fn at(self, hours: f64) -> f64 {
        self.fixed + self.running * hours
    }

    fn break_even(self, other: Self) -> f64 {
        (other.fixed - self.fixed) / (self.running - other.running)
    }
}

/// The hours over which one curve is the lowest.
#[derive(Clone, Copy, Debug)]
pub struct Reign {
    pub curve: usize,
    pub from_hours: f64,
    pub to_hours: f64,
}

/// The lower envelope from 0 to `hours`, from peak to base. Of equal curves, the first counts.
pub fn envelope(curves: &[Curve], hours: f64) -> Vec<Reign> {
    let mut order: Vec<usize> = (0..curves.len()).collect();
    order.sort_by(|&one, &other| {
        let (one, other) = (curves[one], curves[other]);
        other.running.total_cmp(&one.running).then(one.fixed.total_cmp(&other.fixed))
    });
    order.dedup_by_key(|&mut index| curves[index].running);
    let mut reigns: Vec<Reign> = Vec::new();
    for curve in order {
        let takes_over = |reign: &Reign| curves[reign.curve].break_even(curves[curve]);
        while reigns.pop_if(|last| takes_over(last) <= last.from_hours).is_some() {}
        let from_hours = reigns.last().map_or(0.0, takes_over);
        if from_hours < hours {
            if let Some(last) = reigns.last_mut() {
                last.to_hours = from_hours;
            }
            reigns.push(Reign { curve, from_hours, to_hours: hours });
        }
    }
    reigns
}

/// Steps as (MW, hours), from the highest.
pub struct Duration(Vec<(f64, f64)>);

impl Duration {
    pub fn new(steps: impl Iterator<Item = (f64, f64)>) -> Self {
        let mut steps: Vec<_> = steps.filter(|&(_, hours)| hours > 0.0).collect();
        steps.sort_by(|one, other| other.0.total_cmp(&one.0));
        Self(steps)
    }

    /// Each step as (the hours up to its end, MW).
    pub fn points(&self) -> impl Iterator<Item = (f64, f64)> + Clone {
        self.0.iter().scan(0.0, |total, &(megawatts, hours)| {
            *total += hours;
            Some((*total, megawatts))
        })
    }

    /// The MW that are needed for more than `hours`; not negative.
    pub fn level(&self, hours: f64) -> f64 {
        let lasting = self.points().find(|&(until, _)| until > hours * (1.0 + 1e-9));
        lasting.map_or(0.0, |(_, megawatts)| megawatts.max(0.0))
    }

    pub fn hours_above(&self, level: f64) -> f64 {
        self.0.iter().filter(|step| step.0 > level).fold(0.0, |sum, step| sum + step.1)
    }

    /// The MWh between two levels.
    pub fn energy(&self, low: f64, high: f64) -> f64 {
        self.0.iter().map(|&(megawatts, hours)| hours * (megawatts.clamp(low, high) - low)).sum()
    }

    /// The MWh below zero.
    pub fn surplus(&self) -> f64 {
        self.0.iter().map(|&(megawatts, hours)| hours * (-megawatts).max(0.0)).sum::<f64>() + 0.0
    }
}
