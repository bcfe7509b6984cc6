//! By how much a plan may miss a limit on power: a share of the size of what the limit is about.

use gridplan_system::{AssetId, BusId, PRECISION, Plan, System, peak_demand, stretches};

/// A limit may be missed by this share of its row's size.
pub const SHARE: f64 = 4.0 * PRECISION;
/// No row counts as smaller than this share of the system. A solver works on all rows at once, so
/// the rounding of the large ones reaches the small.
const SMALLEST_ROW: f64 = 1e-3;
/// Rows that are larger than the system get this share of their excess.
const ROUNDING: f64 = 1e-9;

pub struct Tolerance {
    /// The system's size in MW: its peak demand or, without any, its largest output.
    pub size: f64,
    /// The same for the largest bus.
    pub largest_demand: f64,
    /// The peak demand of each bus, or the system's size where there is none.
    buses: Vec<f64>,
    smallest: f64,
}

impl Tolerance {
    pub fn new(system: &System, plan: &Plan) -> Self {
        let mut buses = vec![0.0_f64; system.buses.len()];
        for at in stretches(system, plan) {
            buses
                .iter_mut()
                .zip(at.demand())
                .for_each(|(peak, own)| *peak = peak.max(largest(&own)));
        }
        let mut largest_demand = largest(&buses);
        if largest_demand == 0.0 {
            let runs = stretches(system, plan).flat_map(|at| &at.plan.generators);
            let output = runs.map(|run| largest(&run.output)).fold(0.0, f64::max);
            largest_demand = if output > 0.0 { output } else { 1.0 };
        }
        let peaks = (0..system.timeline.years.len()).map(|year| peak_demand(system, year).abs());
        let size = peaks.fold(largest_demand, f64::max);
        buses.iter_mut().filter(|peak| **peak == 0.0).for_each(|peak| *peak = size);
        Self { size, largest_demand, buses, smallest: SMALLEST_ROW * size }
    }

    /// With every row as large as the system, which is all that results without duals were held to.
    pub fn coarse(self) -> Self {
        Self { smallest: self.size, ..self }
    }

    /// For a row whose terms are this large.
    #[inline]
    pub fn of_size(&self, megawatts: f64) -> f64 {
        SHARE * megawatts.clamp(self.smallest, self.size) + ROUNDING * megawatts
    }

    /// `gross` is all that arrives at the bus and leaves it in the step.
    #[inline]
    pub fn of_bus(&self, bus: BusId, gross: f64) -> f64 {
        self.of_size(self.buses[bus.0].max(gross))
    }

    /// An asset is as large as its capacity, or as its bus if it could grow to that.
    pub fn of_asset(&self, system: &System, id: AssetId, installed: f64) -> f64 {
        let asset = system.asset(id);
        let expansion = asset.capacity.expansion.as_ref();
        let ceiling = expansion.map_or(asset.capacity.existing, |it| it.max.highest());
        let own = if installed.is_finite() { installed } else { self.size };
        self.of_size(own.max(ceiling.min(self.buses[asset.bus.0])))
    }
}

pub fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, value| value.abs().max(most))
}
