//! What a patch of land can hold, yield and cost, after chapter 3 of Arnette's dissertation.

use std::f64::consts::PI;

use crate::system::{HOURS_PER_YEAR, annuity_factor};

const AIR_KG_PER_M3: f64 = 1.225;
/// The sunshine at which modules are rated.
const RATED_W_PER_M2: f64 = 1000.0;
/// The middle of each NREL wind power class from 0 to 6, and the floor of the open class 7.
const CLASS_W_PER_M2: [f64; 8] = [0.0, 100.0, 250.0, 350.0, 450.0, 550.0, 700.0, 800.0];

pub struct Technology {
    pub name: String,
    pub plant: Plant,
    pub resource: Resource,
    /// The share of the wind's or the sun's power that becomes electricity.
    pub efficiency: f64,
    /// The share of that which is left after losses.
    pub derate: f64,
    pub costs: Costs,
}

#[derive(Clone, Copy)]
pub enum Plant {
    Wind { turbine_mw: f64, rotor_diameter_m: f64, spacing_diameters: f64 },
    Solar { ground_cover: f64 },
}

/// What the resource layer holds.
#[derive(Clone, Copy, PartialEq)]
pub enum Resource {
    WindClass,
    /// The mean, in m/s.
    WindSpeed,
    /// In W/m².
    WindPower,
    /// In kWh/m² a day.
    Insolation,
    CapacityFactor,
}

pub struct Costs {
    pub currency: String,
    pub capex_per_mw: f64,
    pub fixed_cost_per_mw: f64,
    pub variable_cost_per_mwh: f64,
    pub lifetime_years: f64,
    pub interest_rate: f64,
    pub slope_penalty_per_degree: f64,
    pub clearing_cost_per_ha: f64,
    pub line_cost_per_km: f64,
}

/// What is known of a patch.
pub struct Ground {
    pub area_ha: f64,
    pub forest_ha: Option<f64>,
    pub slope_degrees: Option<f64>,
    pub grid_distance_km: Option<f64>,
    /// The mean of [`Resource::intensity`].
    pub intensity: f64,
}

pub struct Farm {
    pub capacity_mw: f64,
    pub annual_mwh: f64,
    /// Equipment, the surcharge for slope, clearing and the line.
    pub outlays: [f64; 4],
    pub annual_cost: f64,
}

impl Resource {
    /// The mean power of the wind or the sun in W/m², or the capacity factor.
    pub fn intensity(self, value: f64) -> f64 {
        match self {
            Self::WindClass => CLASS_W_PER_M2[(value.round() as usize).min(7)],
            // Under a Rayleigh distribution, the mean cube is 6/π times the cube of the mean.
            Self::WindSpeed => 0.5 * AIR_KG_PER_M3 * 6.0 / PI * value.powi(3),
            Self::Insolation => value * 1000.0 / 24.0,
            Self::WindPower | Self::CapacityFactor => value,
        }
    }

    /// A value that no place on earth exceeds, and its unit.
    pub fn ceiling(self) -> (f32, &'static str) {
        match self {
            Self::WindClass => (7.0, "as a wind power class"),
            Self::WindSpeed => (40.0, "m/s"),
            Self::WindPower => (50_000.0, "W/m²"),
            Self::Insolation => (12.0, "kWh/m² a day"),
            Self::CapacityFactor => (1.0, "as a capacity factor"),
        }
    }
}

impl Plant {
    /// The land of one turbine.
    pub fn least_ha(self) -> f64 {
        match self {
            Self::Wind { rotor_diameter_m, spacing_diameters, .. } => {
                (spacing_diameters * rotor_diameter_m).powi(2) / 1e4
            }
            Self::Solar { .. } => 0.0,
        }
    }
}

impl Technology {
    pub fn farm(&self, ground: &Ground) -> Farm {
        let (capacity_mw, collector_m2) = match self.plant {
            Plant::Wind { turbine_mw, rotor_diameter_m, .. } => {
                let turbines = (ground.area_ha / self.plant.least_ha() + 1e-6).floor();
                (turbines * turbine_mw, turbines * PI / 4.0 * rotor_diameter_m.powi(2))
            }
            Plant::Solar { ground_cover } => {
                let modules_m2 = ground.area_ha * 1e4 * ground_cover;
                (modules_m2 * RATED_W_PER_M2 * self.efficiency / 1e6, modules_m2)
            }
        };
        let mean_mw = match self.resource {
            Resource::CapacityFactor => capacity_mw * ground.intensity,
            _ => collector_m2 * ground.intensity * self.efficiency / 1e6,
        };
        let annual_mwh = (mean_mw * self.derate).min(capacity_mw) * HOURS_PER_YEAR;

        let costs = &self.costs;
        let equipment = costs.capex_per_mw * capacity_mw;
        let outlays = [
            equipment,
            equipment * costs.slope_penalty_per_degree * ground.slope_degrees.unwrap_or(0.0),
            costs.clearing_cost_per_ha * ground.forest_ha.unwrap_or(0.0),
            costs.line_cost_per_km * ground.grid_distance_km.unwrap_or(0.0),
        ];
        let annual_cost = costs.annuity() * outlays.iter().sum::<f64>()
            + costs.fixed_cost_per_mw * capacity_mw
            + costs.variable_cost_per_mwh * annual_mwh;
        Farm { capacity_mw, annual_mwh, outlays, annual_cost }
    }
}

impl Costs {
    pub fn annuity(&self) -> f64 {
        annuity_factor(self.interest_rate, self.lifetime_years)
    }
}

impl Farm {
    pub fn capex(&self) -> f64 {
        self.outlays.iter().sum()
    }

    pub fn capacity_factor(&self) -> f64 {
        self.annual_mwh / HOURS_PER_YEAR / self.capacity_mw
    }

    pub fn cost_per_mwh(&self) -> f64 {
        self.annual_cost / self.annual_mwh
    }
}
