//! The keys of a scenario file.

use super::constraints::CONSTRAINT;
use super::grid::GRID;
use super::policy_keys::POLICY;
use super::reserves::RESERVE;
use crate::input::document::{DIALECT, Kind, NOTE, ONE_OR_MORE, PRICE_PATH, TITLE, VERSION, keys};
use crate::input::network::columns::BOUNDARIES;

pub const SCENARIO: Kind = Kind::Table(&[VERSION, TITLE, NOTE, FOLDERS, DIALECT, SECTIONS]);

keys! { FOLDERS:
    "network", Path, Required, "A folder of tables, or a workbook with one sheet for each";
    "profiles", Path, Required, "A folder of profile files";
    "map", Path, Means("the world's coasts and borders"), "GeoJSON in longitude and latitude, whose lines and polygons lie under the report's map";
}

keys! { SECTIONS:
    "economics", Table(&[ECONOMICS]), Means(""), "Prices and discounting";
    "horizon", Table(&[HORIZON]), Means(""), "The model years";
    "time", Table(&[TIME]), Means(""), "The steps that stand for a year";
    "investment", Table(&[INVESTMENT]), Means(""), "How builds are decided";
    "grid", Table(&[GRID]), Means(""), "Losses and contingencies";
    "reserves", Named(&RESERVE), Means("none"), "[Reserves](operation.md#reserves), each under its name";
    "policies", Named(&POLICY), Means("none"), "Limits and payments, each under its name";
    "constraints", Named(&CONSTRAINT), Means("none"), "[Linear rules of your own](constraints.md), each under its name";
    "futures", Named(&Table(&[FUTURE])), Means("the future is known"), "The futures that the plan must serve, each under its name";
    "risk", Table(&[RISK]), Means("risk-neutral"), "Aversion to dear futures";
}

keys! { ECONOMICS:
    "currency", Text, Is("'EUR'"), "A label only";
    "discount_rate", Number(Rate), Is("0"), "Per year";
    "co2_price", PRICE_PATH, Is("0"), "Per tonne. This and the next two take a [table by year](pathways.md#values-by-year)";
    "value_of_lost_load", PRICE_PATH, Means("load must be met"), "Per MWh";
    "price_cap", PRICE_PATH, Means("none"), "Per MWh: load is shed at this price, if it is below the value of lost load";
    "constant_cost", Number(Finite), Is("0"), "A present value that no decision changes, added to the objective";
}

keys! { HORIZON:
    "years", List(&Number(Year)), Means("the calendar year of the profiles' middle step"), "Model years, ascending";
    "end_year", Number(Year), Means("the last model year lasts as long as the one before"), "The last calendar year";
    "load_growth", Number(Rate), Is("0"), "Per calendar year";
    "foresight", Word(&["perfect", "myopic"]), Is("'perfect'"), "A myopic plan is made one year at a time, each taking earlier builds as given";
    "year_lengths", List(&Number(Positive)), Means("from `years`"), "For each model year, how many calendar years it stands for";
    "year_weights", List(&Number(Positive)), Means("from the lengths and the discount rate"), "For each model year, the present value of one unit of annual cost";
    "load_factors", List(&Number(NotNegative)), Means("from `load_growth`"), "For each model year, what multiplies every load";
}

keys! { TIME:
    "periods", List(&Table(&[PERIOD])), Means("all of the profiles, weight 1"), "Stretches of the profiles";
    "calendar", List(&Text), Means("periods stand alone"), "Names of periods in the order of the year, through which storage carries its level";
    "representative", Table(&[REPRESENTATIVE]), Means(""), "Chooses periods and calendar from the profiles";
    "weather_years", Either(&[List(&Number(Year)), Word(&["all"])]), Means(""), "Calendar years of the profiles: each is an equally likely future";
    "storage_boundary", Word(BOUNDARIES), Is("'cyclic'"), "Stores end as they start; or start empty and end at most 10 % full";
    "step_hours", Either(&[Number(Positive), Profile]), Means("the profiles' step"), "A longer step, to which profiles are averaged; or a profile with the length of each row, and then the timestamps are mere labels";
    "cost_hours", Either(&[Number(NotNegative), Profile]), Means("the step's length"), "The hours for which a step's costs count";
    "energy_hours", Either(&[Number(NotNegative), Profile]), Means("the step's length"), "The hours for which a step's energy and emissions count";
}

keys! { PERIOD:
    "start", Date, Means("`first_step`"), "Of its first step; UTC unless it has an offset";
    "hours", Number(Positive), Means("`steps`"), "Its length";
    "first_step", ONE_OR_MORE, Means("`start`"), "The number of its first step";
    "steps", ONE_OR_MORE, Means("`hours`"), "Its length in steps";
    "weight", Number(Positive), Means("1, or how often the calendar names it"), "How often it occurs in a year; scales costs and emissions, never storage levels";
    "year", Number(Year), Means("every year"), "The one model year to which it belongs";
    "name", Text, Means(""), "For `time.calendar`";
}

keys! { REPRESENTATIVE:
    "periods", ONE_OR_MORE, Required, "How many periods stand for the profiles";
    "hours", Number(Positive), Is("24"), "The length of each";
}

keys! { INVESTMENT:
    "model", Word(&["least-cost", "choice"]), Is("'least-cost'"), "Under choice, assets with a `heterogeneity` are built by logit shares";
    "setup", Word(&["additions", "green-field", "given-fleet"]), Is("'additions'"), "A green field leaves out existing generators and stores. With a given fleet nothing is built, and what exists bears the costs of new capacity";
}

keys! { FUTURE:
    "probability", Number(PositiveShare), Means("the same for all"), "Those of all futures add up to 1";
    "profiles", Path, Means("the scenario's"), "Another folder of profile files";
    "set", List(&Text), Means("none"), "Overrides, as for `--set`";
}

keys! { RISK:
    "cvar_weight", Number(Share), Required, "ω, below 1: the share of running costs that count at their CVaR, not at their mean";
    "cvar_level", Number(Share), Required, "α, below 1: the CVaR is the mean over the dearest 1 − α of the probability";
}
