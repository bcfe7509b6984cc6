//! What a co-firing study is about. Units: MW, MWh, short tons, miles, and the study's currency.

pub struct Region {
    pub currency: String,
    pub sites: Vec<Site>,
    pub plants: Vec<Plant>,
    pub counties: Vec<County>,
    pub cofiring: Cofiring,
    /// What must be generated in a year.
    pub demand_mwh: f64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Technology {
    Wind,
    Solar,
}

/// A farm that is built whole or not at all.
pub struct Site {
    pub name: String,
    pub technology: Technology,
    pub capacity_mw: f64,
    pub annual_mwh: f64,
    pub capital: f64,
    /// The annuity and all upkeep.
    pub annual_cost: f64,
}

/// An existing plant, with the totals of its baseline year.
pub struct Plant {
    pub name: String,
    /// In lower case.
    pub fuel: String,
    pub is_renewable: bool,
    pub generation_mwh: f64,
    /// For a coal plant, with its coal.
    pub cost: f64,
    pub emissions: Gases,
    pub boiler: Option<Boiler>,
}

/// The part of a coal plant that can take biomass.
pub struct Boiler {
    pub place: Place,
    pub capacity_mw: f64,
    /// All fuel of the baseline year, as tons of coal.
    pub fuel_tons: f64,
    /// How much of that is coal.
    pub coal_share: f64,
}

pub struct County {
    pub name: String,
    pub place: Place,
    pub biomass_tons: f64,
}

/// Latitude and longitude in degrees.
pub type Place = (f64, f64);

/// CO2, SO2 and NOx.
type Gases = [f64; 3];

pub struct Cofiring {
    /// Of a plant's coal, by energy.
    pub max_share: f64,
    /// Tons of coal that a ton of biomass displaces.
    pub displacement: f64,
    pub coal_price: f64,
    pub biomass_price: f64,
    pub haul_cost_per_mile: f64,
    pub retrofit_cost_per_mw: f64,
    pub retrofit_annuity_factor: f64,
    /// What a ton of biomass emits less than a ton of coal, as shares.
    pub reductions: Gases,
}

/// A set of policies.
#[derive(Clone)]
pub struct Case {
    pub name: String,
    pub capital_budget: f64,
    pub renewable_share: f64,
    /// How many times a MWh of wind or solar counts toward that share.
    pub wind_solar_multiplier: f64,
    pub co2_price: f64,
    /// Per MWh of wind and solar.
    pub production_credit: f64,
}

impl Technology {
    pub const ALL: [Self; 2] = [Self::Wind, Self::Solar];

    pub fn name(self) -> &'static str {
        match self {
            Self::Wind => "wind",
            Self::Solar => "solar",
        }
    }
}
