//! The columns of each network table. The checks and the reference both come from here.

use std::sync::LazyLock;

use crate::system::Bounds::{self, *};

#[derive(Debug)]
pub struct Column {
    pub name: &'static str,
    /// An earlier name, which is still read.
    pub former: Option<&'static str>,
    /// `$` stands for the scenario's currency.
    pub unit: &'static str,
    pub kind: Kind,
    pub empty: Empty,
    #[cfg_attr(not(test), expect(dead_code, reason = "a test writes it into the reference"))]
    pub meaning: &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Text,
    Word(&'static [&'static str]),
    Flag,
    Number(Bounds),
    /// A number, or a profile as `FILE/COLUMN`.
    Varying(Bounds),
}

/// What an empty cell means.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Empty {
    Required,
    Is(f64),
    Means(&'static str),
}

/// Columns that several tables share come in groups.
#[derive(Debug)]
pub struct Group {
    pub title: &'static str,
    pub columns: &'static [Column],
}

#[derive(Debug)]
pub struct Layout {
    /// The file's name without its extension, or the sheet's.
    pub name: &'static str,
    pub groups: &'static [&'static Group],
}

impl Column {
    pub fn names(&self) -> impl Iterator<Item = &'static str> {
        [self.name].into_iter().chain(self.former)
    }

    /// Whether a load or an asset can have a path in this column.
    pub fn changes_by_year(&self) -> bool {
        let is_size = self.name.contains("unit_") || FIXED_FOR_ALL_YEARS.contains(&self.name);
        match self.kind {
            Varying(_) => true,
            Number(Year | Count) => false,
            Number(_) => !is_size && !self.name.ends_with("_hours"),
            Text | Word(_) | Flag => false,
        }
    }
}

impl Layout {
    pub fn columns(&self) -> impl Iterator<Item = &'static Column> + Clone + use<> {
        let borrowed = if self.name == BY_YEAR.name { &CHANGING[..] } else { &[] };
        self.groups.iter().flat_map(|group| group.columns).chain(borrowed.iter().copied())
    }

    /// Whether its rows are loads or assets, whose numbers can change by year.
    pub fn takes_paths(&self) -> bool {
        WITH_PATHS.iter().any(|layout| layout.name == self.name)
    }
}

use Empty::{Is, Means, Required};
use Kind::{Flag, Number, Text, Varying, Word};

macro_rules! group {
    ($group:ident, $title:literal: $($name:literal, $unit:literal, $kind:expr, $empty:expr, $meaning:literal;)*) => {
        const $group: Group = Group {
            title: $title,
            columns: &[$(Column { name: $name, former: None, unit: $unit, kind: $kind, empty: $empty, meaning: $meaning }),*],
        };
    };
}

pub const BUSES: Layout = Layout { name: "buses", groups: &[&BUS] };
pub const LOADS: Layout = Layout { name: "loads", groups: &[&LOAD] };
pub const GENERATORS: Layout = Layout {
    name: "generators",
    groups: &[&GENERATOR, &CAPACITY, &OPERATION, &COMMITMENT, &OUTAGE],
};
pub const STORAGE: Layout =
    Layout { name: "storage", groups: &[&STORE, &CAPACITY, &ENERGY, &OUTAGE] };
pub const LINES: Layout = Layout { name: "lines", groups: &[&LINE, &CAPACITY] };
pub const LINKS: Layout =
    Layout { name: "links", groups: &[&LINK, &CAPACITY, &OPERATION, &COMMITMENT] };
pub const BY_PRODUCTS: Layout = Layout { name: "by_products", groups: &[&BY_PRODUCT] };
pub const RETIREMENTS: Layout = Layout { name: "retirements", groups: &[&RETIREMENT] };
pub const INVESTORS: Layout = Layout { name: "investors", groups: &[&INVESTOR] };
pub const LAND: Layout = Layout { name: "land", groups: &[&PLOT] };

pub const BY_YEAR: Layout = Layout { name: "by_year", groups: &[&POINT] };

/// Of two columns of one name, the earlier here has the wider range.
const WITH_PATHS: [&Layout; 5] = [&LOADS, &LINKS, &GENERATORS, &STORAGE, &LINES];

/// Besides years, hours, steps and the sizes of units.
const FIXED_FOR_ALL_YEARS: &[&str] = &[
    "mw_per_km2",
    "initial_level_mwh",
    "max_final_share",
    "reported_co2_t_per_mwh",
    "reactance_pu",
    "resistance_pu",
    "emergency_share",
    "phase_shift_degrees",
    "units_before",
];

/// The columns that `by_year.csv` takes from the other tables.
static CHANGING: LazyLock<Vec<&Column>> = LazyLock::new(|| {
    let mut seen = std::collections::HashSet::new();
    let columns = WITH_PATHS.iter().flat_map(|layout| layout.columns());
    columns.filter(|column| column.changes_by_year() && seen.insert(column.name)).collect()
});

pub const LAYOUTS: [&Layout; 11] = [
    &BUSES,
    &LOADS,
    &GENERATORS,
    &STORAGE,
    &LINES,
    &LINKS,
    &BY_PRODUCTS,
    &RETIREMENTS,
    &INVESTORS,
    &LAND,
    &BY_YEAR,
];

pub const BOUNDARIES: &[&str] = &["cyclic", "empty"];
const REACHES: &[&str] = &["period", "calendar", "horizon"];

/// For each capacity column, the one that says the same of a store's energy.
const ENERGY_COLUMNS: &[(&str, &str)] = &[
    ("existing_mw", "existing_mwh"),
    ("commission_year", "energy_commission_year"),
    ("retire_year", "energy_retire_year"),
    ("fixed_cost_per_mw", "fixed_cost_per_mwh"),
    ("max_mw", "max_mwh"),
    ("min_mw", "min_mwh"),
    ("unit_mw", "unit_mwh"),
    ("annual_cost_per_mw", "annual_cost_per_mwh"),
    ("capex_per_mw", "capex_per_mwh"),
    ("reinvestment_per_mw", "reinvestment_per_mwh"),
    ("investment_subsidy_per_mw", "investment_subsidy_per_mwh"),
    ("outlay_per_mw", "outlay_per_mwh"),
    ("lifetime_years", "energy_lifetime_years"),
    ("interest_rate", "energy_interest_rate"),
    ("first_build_year", "energy_first_build_year"),
    ("last_build_year", "energy_last_build_year"),
    ("heterogeneity", "energy_heterogeneity"),
    ("mean_preference_per_mw", "mean_preference_per_mwh"),
];

pub fn energy_column(power_column: &'static str) -> &'static str {
    let pair = ENERGY_COLUMNS.iter().find(|&&(power, _)| power == power_column);
    pair.map_or(power_column, |&(_, energy)| energy)
}

group! { BUS, "buses.csv":
    "name", "", Text, Required, "Unique among buses";
    "carrier", "", Text, Means("electricity"), "What it carries. Results are given by carrier, and a link between two is a conversion plant";
    "region", "", Text, Means("its name"), "Groups buses in results";
    "in_tonnes", "", Flag, Means("false"), "Whether results read its MWh as tonnes and its MW as t/h, as for CO2; then so for its whole carrier";
    "latitude", "°", Number(Latitude), Means("that of its region"), "For maps only";
    "longitude", "°", Number(Longitude), Means("that of its region"), "For maps only";
}

group! { LOAD, "loads.csv":
    "name", "", Text, Required, "Unique among loads";
    "bus", "", Text, Required, "Where it is drawn";
    "profile", "MW", Varying(NotNegative), Means("`demand_mw`"), "Demand in each step, before load growth";
    "demand_mw", "MW", Varying(NotNegative), Means("`profile`"), "A flat demand, in place of a profile";
    "injection_mw", "MW", Varying(NotNegative), Is(0.0), "Fixed feed-in, which counts as negative demand";
    "scale", "", Number(NotNegative), Is(1.0), "Multiplies the three columns above";
    "flexible_share", "share", Varying(Share), Is(0.0), "Of each step's demand: the most that can be [moved](operation.md#flexible-demand) into it or out of it";
    "shift_hours", "h", Number(Positive), Means("required with `flexible_share`"), "The moves cancel within each window of this length, counted from the period's start";
    "value_per_mwh", "$/MWh", Varying(NotNegative), Means("`economics.value_of_lost_load`"), "The price at which it is shed";
}

group! { GENERATOR, "generators.csv":
    "name", "", Text, Required, "Unique among generators, storage, lines and links";
    "bus", "", Text, Required, "Where it feeds in";
    "technology", "", Text, Means("its name"), "Groups assets in results and policies";
    "profile", "share", Varying(Share), Is(1.0), "The share of the capacity that is available";
    "co2_t_per_mwh", "t/MWh", Varying(Finite), Is(0.0), "Emissions per MWh generated";
    "production_credit_per_mwh", "$/MWh", Varying(Finite), Is(0.0), "Paid to the generator";
    "tax_per_mwh", "$/MWh", Varying(Finite), Is(0.0), "Paid by the generator; results count it against the credit";
    "fuel_price_per_mwh", "$/MWh", Varying(Finite), Is(0.0), "Per MWh of fuel; adds to the variable cost";
    "fuel_co2_t_per_mwh", "t/MWh", Varying(Finite), Is(0.0), "Per MWh of fuel, in place of `co2_t_per_mwh`";
    "heat_credit_per_mwh", "$/MWh", Varying(NotNegative), Is(0.0), "Earned per MWh of heat, which is all the fuel that does not become power";
    "efficiency", "share", Varying(PositiveShare), Is(1.0), "MWh generated per MWh of fuel, for the three columns above";
    "bid_margin_per_mwh", "$/MWh", Varying(NotNegative), Is(0.0), "What it asks above its running cost";
    "renewable", "", Flag, Means("it is `variable`, or a `renewable-share` policy counts it"), "For results only: whether it counts in the renewable share";
    "variable", "", Flag, Means("its limit is a profile and no number, it emits nothing, and `renewable` is not false"), "For results only: whether it is a variable renewable, whose unused capacity is curtailment";
    "land", "", Text, Means("it competes for none"), "The row of land.csv on which it stands";
    "mw_per_km2", "MW/km²", Number(Positive), Means("required with `land`"), "How densely it stands there";
}

group! { STORE, "storage.csv":
    "name", "", Text, Required, "Unique among all assets";
    "bus", "", Text, Required, "Where it charges and discharges";
    "technology", "", Text, Means("its name"), "Groups assets in results and policies";
    "duration_hours", "h", Number(NotNegative), Means("energy is sized apart"), "Energy held per MW, measured inside the store, before discharge losses";
    "charge_efficiency", "share", Varying(Share), Is(1.0), "MWh stored per MWh drawn";
    "discharge_efficiency", "share", Varying(PositiveShare), Is(1.0), "MWh delivered per MWh taken out";
    "standing_loss_per_hour", "share", Varying(Rate), Is(0.0), "The share of the level lost each hour; below 0 it is a gain";
    "inflow_mw", "MW", Varying(NotNegative), Is(0.0), "Arrives in the store, and may be spilled";
    "max_charge_share", "share", Varying(NotNegative), Is(1.0), "Limit on charging, of the power capacity";
    "max_discharge_share", "share", Varying(NotNegative), Is(1.0), "Limit on discharging, likewise";
    "min_level_share", "share", Varying(Finite), Is(0.0), "Lowest level, of the energy capacity";
    "max_level_share", "share", Varying(Finite), Is(1.0), "Highest level, likewise";
    "fixed_level_mwh", "MWh", Varying(FiniteOrBlank), Means("free"), "The level at a step's end; free where the profile is blank";
    "charge_cost_per_mwh", "$/MWh", Varying(Finite), Is(0.0), "On the grid side";
    "discharge_cost_per_mwh", "$/MWh", Varying(Finite), Is(0.0), "On the grid side";
    "spill_cost_per_mwh", "$/MWh", Varying(Finite), Is(0.0), "For inflow that is let go";
    "level_cost_per_mwh_hour", "$/MWh/h", Varying(Finite), Is(0.0), "For holding energy";
    "reserve_share", "share", Varying(Share), Is(0.0), "Of the power capacity: the most that it can hold as [reserves](operation.md#reserves), in each direction";
    "boundary", "", Word(BOUNDARIES), Means("`time.storage_boundary`"), "Ends as it starts; or starts empty and ends at most 10 % full";
    "initial_level_mwh", "MWh", Number(Finite), Means("as the boundary says"), "The level at the start, in place of a boundary; the end is then free";
    "max_final_share", "share", Number(Share), Means("as the boundary says"), "Highest level at the end";
    "reported_co2_t_per_mwh", "t/MWh", Number(Finite), Is(0.0), "For results only: counts as emitted for each MWh by which a level that is not cyclic falls; -1 for a store that stands for the atmosphere";
    "reach", "", Word(REACHES), Means("calendar if there is one, else period"), "The level is carried through each period, the year's calendar, or all periods of all years";
}

group! { LINE, "lines.csv":
    "name", "", Text, Required, "Unique among all assets";
    "from_bus", "", Text, Required, "Where a positive flow starts";
    "to_bus", "", Text, Required, "Where it ends";
    "technology", "", Text, Means("line"), "Groups assets in results and policies";
    "reactance_pu", "pu", Number(Finite), Required, "Of one circuit, on a 100 MVA base; not 0, and negative for a series capacitor";
    "resistance_pu", "pu", Number(Finite), Is(0.0), "Likewise; it counts only with `grid.loss_segments`";
    "phase_shift_degrees", "°", Number(Finite), Is(0.0), "Subtracted from the angle difference";
    "max_forward_share", "share", Varying(Finite), Is(1.0), "Limit on the flow, of the capacity";
    "max_backward_share", "share", Varying(Finite), Is(1.0), "Limit on the flow the other way";
    "emergency_share", "share", Number(Positive), Means("1"), "Multiplies both limits after one of `grid.contingencies`; 1 or more";
    "coupling", "", Word(&["when-built", "always"]), Means("when-built"), "Ties the angles only while it has capacity, each whole unit as one more circuit; or always and as one circuit, as in PyPSA";
}

group! { LINK, "links.csv":
    "name", "", Text, Required, "Unique among all assets";
    "from_bus", "", Text, Required, "The sending end, to which capacity, output and costs refer";
    "to_bus", "", Text, Required, "The receiving end";
    "technology", "", Text, Means("link"), "Groups assets in results and policies";
    "efficiency", "share", Varying(Finite), Is(1.0), "MWh received per MWh sent; above 1 only if one-way";
    "delay_steps", "steps", Number(Count), Is(0.0), "How much later it arrives, with the efficiency of then. What is on its way at a period's end arrives at its start";
    "one_way", "", Flag, Means("false"), "Must be true for by-products, a delay, a minimum or fixed output, ramps and commitment";
}

group! { BY_PRODUCT, "by_products.csv":
    "link", "", Text, Required, "A one-way link";
    "bus", "", Text, Required, "A further bus that it feeds";
    "efficiency", "share", Varying(Finite), Required, "MWh received there per MWh sent; negative if drawn from there";
    "delay_steps", "steps", Number(Count), Is(0.0), "How much later it arrives there, as for a link";
}

group! { RETIREMENT, "retirements.csv":
    "asset", "", Text, Required, "A generator, store, line or link";
    "year", "", Number(Year), Required, "The first year without this part";
    "closed_mw", "MW", Number(NotNegative), Is(0.0), "How much of the existing capacity closes";
    "closed_mwh", "MWh", Number(NotNegative), Is(0.0), "The same for energy that is sized apart";
}

group! { INVESTOR, "investors.csv":
    "investor", "", Text, Required, "The group's name";
    "asset", "", Text, Means("`technology`"), "The generator or store whose potential it shares";
    "technology", "", Text, Means("`asset`"), "All generators and stores of this technology that have no rows of their own";
    "share", "share", Number(PositiveShare), Required, "Of the potential and of the existing capacity; an asset's shares add up to 1";
    "interest_rate", "share", Number(Rate), Means("the asset's"), "For the annuity of `capex_per_mw`";
    "heterogeneity", "share", Number(NotNegative), Means("the asset's"), "As in the capacity columns";
    "mean_preference_per_mw", "$/MW/year", Number(Finite), Means("the asset's"), "Likewise";
}

group! { PLOT, "land.csv":
    "name", "", Text, Required, "Unique among its rows";
    "area_km2", "km²", Number(Positive), Required, "All uses together fit into it";
    "choice_scale_per_km2", "$/km²/year", Number(NotNegative), Is(0.0), "The logit scale of its owners' choice among the uses";
}

group! { POINT, "by_year.csv":
    "year", "", Number(Year), Required, "Any calendar year. The further columns are those of the other tables that are marked ↗";
    "asset", "", Text, Means("`technology`"), "A generator, store, line, link or load";
    "technology", "", Text, Means("`asset`"), "All assets of this technology that have no rows of their own in a column";
}

group! { CAPACITY, "Capacity columns":
    "existing_mw", "MW", Number(NotNegativeOrUnlimited), Is(0.0), "Capacity that stands without being built";
    "commission_year", "", Number(Year), Means("always"), "The first year with it";
    "retire_year", "", Number(Year), Means("`commission_year` + `lifetime_years`, or never"), "The first year without it";
    "can_retire", "", Flag, Means("false"), "Whether the plan may close it earlier, to save its fixed cost; of a store, its energy too";
    "fixed_cost_per_mw", "$/MW/year", Number(Finite), Is(0.0), "On existing and new capacity alike";
    "capacity_payment_per_mw", "$/MW/year", Number(Finite), Is(0.0), "Paid to the owner, likewise";
    "max_mw", "MW", Number(NotNegativeOrUnlimited), Means("nothing can be built"), "Ceiling on the total";
    "potential", "", Text, Means("its own"), "Rows with the same word here are vintages: their `max_mw` limits their sum, and they share one logit";
    "min_mw", "MW", Number(NotNegative), Is(0.0), "Floor on the total, in each year in which a build can be alive";
    "max_build_mw_per_year", "MW/year", Number(NotNegativeOrUnlimited), Is(f64::INFINITY), "A model year can build this, times the calendar years that it stands for";
    "unit_mw", "MW", Number(Positive), Means("any size"), "Builds come in whole units of this size";
    "annual_cost_per_mw", "$/MW/year", Number(Finite), Is(0.0), "On new capacity";
    "capex_per_mw", "$/MW", Number(NotNegative), Is(0.0), "On new capacity, paid as an annuity over its lifetime";
    "construction_years", "years", Number(NotNegative), Is(0.0), "The capex is paid evenly over so many years before the start, with interest";
    "payment_schedule", "", Text, Means("`construction_years`"), "In place of that, the capex of each year up to the start, as shares or percentages: `20 30 50`";
    "construction_interest_rate", "share", Number(Rate), Means("`interest_rate`"), "For either";
    "reinvestment_per_mw", "$/MW", Number(NotNegative), Is(0.0), "Paid once in a build's life";
    "reinvestment_after_years", "years", Number(NotNegative), Means("no reinvestment"), "When, counted from the start";
    "investment_subsidy_per_mw", "$/MW", Number(Finite), Is(0.0), "Received at the start; it lowers the annuity";
    "outlay_per_mw", "$/MW", Number(NotNegative), Means("`capex_per_mw`"), "What a build takes from a capital budget; not a cost";
    "lifetime_years", "years", Number(PositiveOrUnlimited), Is(f64::INFINITY), "A build of 2025 with 25 years is last there in 2049";
    "interest_rate", "share", Number(Rate), Means("the discount rate"), "For the annuity";
    "first_build_year", "", Number(Year), Means("any"), "The first year in which it can be built";
    "last_build_year", "", Number(Year), Means("any"), "The last such year";
    "heterogeneity", "share", Number(NotNegative), Is(0.0), "The choice model's logit scale, as a share of the annual cost";
    "mean_preference_per_mw", "$/MW/year", Number(Finite), Is(0.0), "In the choice model: what investors value new capacity at, beyond its profit";
    "investor", "", Text, Means("no group"), "Groups assets in the table of surpluses";
}

group! { ENERGY, "Energy columns":
    "existing_mwh", "MWh", Number(NotNegativeOrUnlimited), Is(0.0), "As `existing_mw`";
    "fixed_cost_per_mwh", "$/MWh/year", Number(Finite), Is(0.0), "As `fixed_cost_per_mw`";
    "max_mwh", "MWh", Number(NotNegativeOrUnlimited), Means("nothing can be built"), "As `max_mw`";
    "min_mwh", "MWh", Number(NotNegative), Is(0.0), "As `min_mw`";
    "unit_mwh", "MWh", Number(Positive), Means("any size"), "As `unit_mw`";
    "annual_cost_per_mwh", "$/MWh/year", Number(Finite), Is(0.0), "As `annual_cost_per_mw`";
    "capex_per_mwh", "$/MWh", Number(NotNegative), Is(0.0), "As `capex_per_mw`";
    "reinvestment_per_mwh", "$/MWh", Number(NotNegative), Is(0.0), "As `reinvestment_per_mw`";
    "investment_subsidy_per_mwh", "$/MWh", Number(Finite), Is(0.0), "As `investment_subsidy_per_mw`";
    "outlay_per_mwh", "$/MWh", Number(NotNegative), Means("`capex_per_mwh`"), "As `outlay_per_mw`";
    "energy_heterogeneity", "share", Number(NotNegative), Is(0.0), "As `heterogeneity`";
    "mean_preference_per_mwh", "$/MWh/year", Number(Finite), Is(0.0), "As `mean_preference_per_mw`";
    "energy_commission_year", "", Number(Year), Means("`commission_year`"), "Where it differs from the power's";
    "energy_retire_year", "", Number(Year), Means("`retire_year`"), "Likewise";
    "energy_lifetime_years", "years", Number(PositiveOrUnlimited), Means("`lifetime_years`"), "Likewise";
    "energy_interest_rate", "share", Number(Rate), Means("`interest_rate`"), "Likewise";
    "energy_first_build_year", "", Number(Year), Means("`first_build_year`"), "Likewise";
    "energy_last_build_year", "", Number(Year), Means("`last_build_year`"), "Likewise";
}

group! { OPERATION, "Operation columns":
    "variable_cost_per_mwh", "$/MWh", Varying(Finite), Is(0.0), "On the output";
    "quadratic_cost_per_mw2_hour", "$/MW²/h", Varying(NotNegative), Is(0.0), "On the square of the output";
    "max_output_share", "share", Varying(Finite), Is(1.0), "Limit on the output, of the capacity; multiplies a generator's `profile`";
    "min_output_share", "share", Varying(Finite), Is(0.0), "Must-run share of the capacity; with commitment, of the units that are on";
    "fixed_output_mw", "MW", Varying(FiniteOrBlank), Means("free"), "A schedule; free where the profile is blank";
    "ramp_up_per_hour", "share", Varying(NotNegative), Means("no limit"), "The share of the capacity by which output may rise in an hour, within a period";
    "ramp_down_per_hour", "share", Varying(NotNegative), Means("no limit"), "The same for a fall";
    "reserve_share", "share", Varying(Share), Is(0.0), "Of the capacity: the most that it can hold as [reserves](operation.md#reserves), in each direction";
}

group! { COMMITMENT, "Commitment columns":
    "commitment_unit_mw", "MW", Number(PositiveOrUnlimited), Means("no commitment"), "The size of the units that are on or off; all capacity comes in whole units of it. With `inf`, all of it is one unit of any size";
    "min_up_hours", "h", Number(NotNegative), Is(0.0), "A unit that starts stays on so long, rounded up to steps";
    "min_down_hours", "h", Number(NotNegative), Is(0.0), "A unit that stops stays off so long";
    "start_cost", "$", Varying(Finite), Is(0.0), "For each start of a unit";
    "stop_cost", "$", Varying(Finite), Is(0.0), "For each stop";
    "standby_cost_per_hour", "$/h", Varying(Finite), Is(0.0), "For each unit that is on";
    "start_ramp_share", "share", Varying(NotNegative), Is(1.0), "The most that a unit gives in its first step, of its size";
    "stop_ramp_share", "share", Varying(NotNegative), Is(1.0), "The same for its last step; a profile's value is that of the step after it";
    "min_start_share", "share", Varying(NotNegative), Is(0.0), "The least that a unit gives in its first step, of its size";
    "min_stop_share", "share", Varying(NotNegative), Is(0.0), "The same for its last step; a profile's value is that of the step after it";
    "on_before", "", Flag, Means("true"), "Whether the units are on before each period";
    "units_before", "", Number(Count), Means("all"), "How many of them are on before";
    "carries_over", "", Flag, Means("false"), "Whether the state and its minimum times go on from each period into the next; only the first then has a state before it";
    "before_hours", "h", Number(NotNegative), Means("long enough to switch"), "How long they have been in that state";
    "min_up_steps", "steps", Number(Count), Means("`min_up_hours`"), "In place of hours, where steps differ in length";
    "min_down_steps", "steps", Number(Count), Means("`min_down_hours`"), "Likewise";
    "before_steps", "steps", Number(Count), Means("`before_hours`"), "Likewise";
}

group! { OUTAGE, "Outage columns":
    "forced_outage_rate", "share", Number(Share), Is(0.0), "The share of the time for which each unit is out. Only [`dispatch`](dispatch.md#forced-outages) uses this and the next two";
    "outage_unit_mw", "MW", Number(Positive), Means("`commitment_unit_mw`, or else `unit_mw`, or else all"), "The capacity that fails at once; of a store, its power";
    "repair_hours", "h", Number(Positive), Means("each step is drawn on its own"), "The mean length of an outage";
}
