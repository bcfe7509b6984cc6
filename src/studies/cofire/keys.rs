//! The keys of the study file. The defaults are the dissertation's tables 11 to 15, in US dollars
//! of its time.

use super::tables::{COUNTIES, PLANTS, SITES};
use crate::input::document::{Kind, keys};
use crate::input::study::COMMON;
use crate::studies::shared::trade_off;

pub const COFIRE: Kind = Kind::Table(&[COMMON, KEYS, &trade_off::keys("'target'", "0")]);

const FUEL_COSTS: &str = "{ biomass = 52, co-fire = 30, gas = 69.93, hydro = 9.67, landfill = 52, \
                          nuclear = 21.16, oil = 35.67, wind = 69.93 }";

keys! { KEYS:
    "plants", Rows(&PLANTS), Required, "The existing plants, in their baseline year";
    "counties", Rows(&COUNTIES), Required, "Where biomass comes from";
    "sites", List(&Rows(&SITES)), Required, "Candidates for wind and solar farms";
    "currency", Text, Is("'USD'"), "A label only";
    "demand_growth", Number(Rate), Is("0.025"), "Over the baseline's generation, in all";
    "capital_budget", Number(NotNegativeOrUnlimited), Is("10e9"), "For sites and retrofits";
    "wind", Table(&[WIND, ANNUITY]), Means(""), "The costs of wind sites";
    "solar", Table(&[SOLAR, ANNUITY]), Means(""), "The costs of solar sites";
    "coal", Table(&[COAL]), Means(""), "The costs of coal plants";
    "biomass", Table(&[BIOMASS, ANNUITY]), Means(""), "Co-firing";
    "cost_per_mwh", Named(&Number(NotNegative)), Is(FUEL_COSTS), "For the plants of each fuel but coal. Fuels that it leaves out keep their default, and any other must be given";
    "renewable_fuels", List(&Text), Is("['biomass', 'hydro', 'landfill', 'solar', 'wind']"), "The fuels that count for a renewable share. Wind and solar always do";
    "cases", Named(&Table(&[CASE])), Means("one, `base`, with no policy"), "Sets of policies, each under its name";
}

keys! { ANNUITY:
    "lifetime_years", Number(Positive), Is("30"), "For the annuity of the capital";
    "interest_rate", Number(Rate), Is("0"), "For the annuity of the capital";
}

keys! { WIND:
    "fixed_cost_per_mw", Number(NotNegative), Is("10_950"), "Upkeep per year";
    "variable_cost_per_mwh", Number(NotNegative), Is("5.19"), "Upkeep on the yield";
}

keys! { SOLAR:
    "fixed_cost_per_mw", Number(NotNegative), Is("22_000"), "Upkeep per year";
    "variable_cost_per_mwh", Number(NotNegative), Is("0"), "Upkeep on the yield";
}

keys! { COAL:
    "price_per_short_ton", Number(NotNegative), Is("55"), "Of coal";
    "variable_cost_per_mwh" | "running_cost_per_mwh", Number(NotNegative), Is("7.5"), "Without the coal";
    "mmbtu_per_short_ton", Number(Positive), Is("24"), "The heat content of coal";
}

keys! { BIOMASS:
    "max_share", Number(Share), Is("0.1"), "Of the coal that a plant would burn, the most that is displaced";
    "coal_displaced", Number(Positive), Is("0.61"), "Tons of coal for a ton of biomass, at most 2";
    "price_per_short_ton", Number(Finite), Is("40"), "Of biomass";
    "haul_cost_per_short_ton_mile", Number(NotNegative), Is("0.25"), "From a county to a plant";
    "retrofit_cost_per_mw", Number(NotNegative), Is("100_000"), "Capital, on the share of a plant that is co-fired";
    "co2_reduction", Number(Share), Is("1"), "The share by which a ton of biomass emits less than a ton of coal";
    "so2_reduction", Number(Share), Is("1"), "The share by which a ton of biomass emits less than a ton of coal";
    "nox_reduction", Number(Share), Is("0.15"), "The share by which a ton of biomass emits less than a ton of coal";
}

keys! { CASE:
    "capital_budget", Number(NotNegativeOrUnlimited), Means("the study's"), "For sites and retrofits";
    "renewable_share", Number(Share), Is("0"), "The least share of generation that is renewable";
    "wind_solar_multiplier", Number(NotNegative), Is("1"), "How often wind and solar count for that share: 2 for double credit";
    "co2_price_per_short_ton", Number(NotNegative), Is("0"), "A carbon tax";
    "production_credit_per_mwh", Number(NotNegative), Is("0"), "Paid for wind and solar";
}
