//! The keys of a scenario file. The checks and the manual both come from here.

pub struct Key {
    pub name: &'static str,
    #[cfg_attr(not(test), expect(dead_code, reason = "a test compares it with the manual"))]
    pub manual: [&'static str; 2],
}

macro_rules! keys {
    ($table:ident: $($name:literal, $default:literal, $meaning:literal;)*) => {
        pub const $table: &[Key] = &[$(Key { name: $name, manual: [$default, $meaning] }),*];
    };
}

keys! { TOP:
    "format", "required", "The format's version: 1";
    "name", "the file's name", "A title";
    "network", "required", "A folder of tables, or a workbook with one sheet for each";
    "profiles", "required", "A folder of profile files";
    "encoding", "a guess, with a warning", "The code page of tables that are not Unicode, such as `\"windows-1251\"`";
    "decimal_mark", "found from the numbers", "`\"point\"` or `\"comma\"`, for tables that leave it open";
    "economics", "", "A table, below";
    "horizon", "", "A table, below";
    "time", "", "A table, below";
    "investment", "", "A table, below";
    "policies", "", "Tables, one for each policy";
    "futures", "the future is known", "Tables, one for each future that the plan must serve";
    "risk", "risk-neutral", "A table, below";
}

keys! { ECONOMICS:
    "currency", "`\"EUR\"`", "A label only";
    "discount_rate", "0", "Per year; 0.05 is 5 %";
    "co2_price", "0", "Per tonne";
    "value_of_lost_load", "load must be met", "Per MWh";
    "price_cap", "none", "Per MWh: load is shed at this price, if it is below the value of lost load";
    "constant_cost", "0", "A present value that no decision changes, added to the objective";
}

keys! { HORIZON:
    "years", "the calendar year of the profiles' middle step", "Model years, ascending";
    "end_year", "the last model year lasts as long as the one before", "The last calendar year";
    "load_growth", "0", "Per calendar year";
    "foresight", "`\"perfect\"`", "Or `\"myopic\"`: one year at a time, each taking earlier builds as given";
    "year_lengths", "from `years`", "For each model year, how many calendar years it stands for";
    "year_weights", "from the lengths and the discount rate", "For each, the present value of one unit of annual cost";
    "load_factors", "from `load_growth`", "For each, what multiplies every load";
}

keys! { TIME:
    "periods", "all of the profiles, weight 1", "A list of tables, below";
    "calendar", "periods stand alone", "Names of periods in the order of the year, through which storage carries its level";
    "representative", "", "A table, below: periods and calendar are chosen from the profiles";
    "weather_years", "", "A list of calendar years of the profiles, or `\"all\"`: each is an equally likely future";
    "storage_boundary", "`\"cyclic\"`", "Or `\"empty\"`: stores start empty and end at most 10 % full";
    "step_hours", "the profiles' step", "A longer step, to which profiles are averaged; or `FILE/COLUMN` with the length of each row, and then the timestamps are mere labels";
    "cost_hours", "the step's length", "A number or `FILE/COLUMN`: the hours for which a step's costs count";
    "energy_hours", "the step's length", "The same for its energy and emissions";
}

keys! { PERIOD:
    "start", "required", "A date, or a date and time; UTC unless it has an offset";
    "hours", "required", "Its length";
    "first_step", "", "In place of `start`: the first step, counted from 1";
    "steps", "", "In place of `hours`";
    "weight", "1, or how often the calendar names it", "How often it occurs in a year; scales costs and emissions, never storage levels";
    "year", "every year", "The one model year to which it belongs";
    "name", "", "For `time.calendar`";
}

keys! { REPRESENTATIVE:
    "periods", "required", "How many periods stand for the profiles";
    "hours", "24", "The length of each";
}

keys! { INVESTMENT:
    "model", "`\"least-cost\"`", "Or `\"choice\"`: assets with a `heterogeneity` are built by logit shares";
    "setup", "`\"additions\"`", "Or `\"green-field\"`: existing generators and stores are left out. Or `\"given-fleet\"`: nothing is built, and what exists bears the costs of new capacity";
}

keys! { POLICY:
    "kind", "required", "One of the kinds above";
    "technologies", "", "A list of the technologies that count, or a table of multipliers by technology";
    "assets", "", "The same by asset; it wins over the asset's technology";
    "storage_energy", "", "The same for the energy of stores that are sized apart";
    "years", "all model years", "The model years in which it holds";
    "over", "`\"year\"`", "Or `\"horizon\"`: one limit on the sum over its years";
    "year_weights", "each year's length; 1 for a budget", "A table by year: the weights in that sum";
    "futures", "required with several futures", "For a limit on operation: `\"each\"` or `\"expected\"`";
}

keys! { FUTURE:
    "probability", "the same for all", "Those of all futures add up to 1";
    "profiles", "the scenario's", "Another folder of profile files";
    "set", "", "A list of overrides, as for `--set`";
}

keys! { RISK:
    "cvar_weight", "required", "ω, below 1: the share of running costs that count at their CVaR, not at their mean";
    "cvar_level", "required", "α, below 1: the CVaR is the mean over the dearest 1 − α of the probability";
}

pub fn names(keys: &[Key]) -> Vec<&'static str> {
    keys.iter().map(|key| key.name).collect()
}
