//! The kinds of policy, and the keys of each.

use crate::input::document::{self, Absent, Key, MULTIPLIERS, PRICE_PATH, SIGNED_PATH, keys};
use crate::system::{Bounds, Measure, Sense};

/// A kind of policy with a limit, which is one of the keys `max_UNIT`, `min_UNIT` and `exact_UNIT`.
pub struct Kind {
    pub name: &'static str,
    pub measure: Measure,
    pub unit: &'static str,
}

pub const SENSES: [(&str, Sense); 3] =
    [("max", Sense::AtMost), ("min", Sense::AtLeast), ("exact", Sense::Exactly)];

// The kinds that have no limit, and add a rate to their members'.
pub const CREDIT: &str = "production-credit";
pub const PAYMENT: &str = "capacity-payment";
pub const MARGIN: &str = "bid-margin";

/// Defines [`KINDS`] and [`POLICY`] from the kinds with a limit, and the keys of the others.
macro_rules! kinds {
    ($($name:literal, $measure:ident, $unit:literal, $bounds:ident, [$($group:ident),*], $what:literal, $limit:literal;)* + $($rate:ident),*) => {
        pub const KINDS: &[Kind] =
            &[$(Kind { name: $name, measure: Measure::$measure, unit: $unit }),*];

        pub const POLICY: document::Kind = document::Kind::Either(&[
            $(document::Kind::Table(&[
                {
                    keys! { TAG: "kind", Word(&[$name]), Required, $what; }
                    TAG
                },
                {
                    const BY_YEAR: &[document::Kind] = &[
                        document::Kind::Number(Bounds::$bounds),
                        document::Kind::Named(&document::Kind::Number(Bounds::$bounds)),
                    ];
                    const LIMITS: &[Key] = &[
                        limit(concat!("max_", $unit), BY_YEAR, $limit),
                        limit(concat!("min_", $unit), BY_YEAR, $limit),
                        limit(concat!("exact_", $unit), BY_YEAR, $limit),
                    ];
                    LIMITS
                },
                $($group,)*
                SCOPE,
            ]),)*
            $(document::Kind::Table(&[$rate, MEMBERS]),)*
        ]);
    };
}

const fn limit(name: &'static str, kinds: &'static [document::Kind], meaning: &'static str) -> Key {
    let absent = Absent::Means("another of the three limits");
    Key { name, former: None, kind: document::Kind::Either(kinds), absent, meaning }
}

kinds! {
    "co2-cap", Emissions, "t", Finite, [MEMBERS, STORES], "Limits emissions; those of all generators, unless it names some", "Tonnes of CO2";
    "renewable-share", RenewableShare, "share", NotNegative, [MEMBERS, STORES], "Limits its members' generation, times their multipliers", "A share of demand";
    "capacity-margin", CapacityMargin, "margin", Finite, [MEMBERS, STORES], "Limits its members' capacity, times their firm credits", "Above peak demand: 0.15 asks for 115 %";
    "unserved-energy", UnservedEnergy, "mwh", NotNegative, [], "Limits the load that is shed; needs `value_of_lost_load`", "MWh shed";
    "loss-of-load", LossOfLoad, "probability", Share, [MEMBERS, STORES], "Limits how often load is shed, and is met by its members' firm capacity", "A share of the hours";
    "capital-budget", CapitalOutlay, "outlay", NotNegative, [MEMBERS, STORES], "Limits the outlay on builds; on all of them, unless it names some", "`outlay_per_mw`, by default the capex, times what is built; not discounted";
    "capacity-limit", Capacity, "mw", Finite, [MEMBERS, STORES], "Limits its members' capacity", "MW installed";
    "build-limit", BuildRate, "mw_per_year", NotNegative, [MEMBERS, STORES], "Limits how fast its members are built", "MW built, over the calendar years that the model year stands for";
    "energy-limit", Energy, "mwh", Finite, [MEMBERS, STORES], "Limits its members' generation", "MWh generated";
    + CREDIT_KEYS, PAYMENT_KEYS, MARGIN_KEYS
}

keys! { CREDIT_KEYS:
    "kind", Word(&[CREDIT]), Required, "Pays its members for each MWh";
    "credit_per_mwh", SIGNED_PATH, Required, "Added to `production_credit_per_mwh`";
}

keys! { PAYMENT_KEYS:
    "kind", Word(&[PAYMENT]), Required, "Pays its members for each MW";
    "payment_per_mw", SIGNED_PATH, Required, "Added to `capacity_payment_per_mw`";
}

keys! { MARGIN_KEYS:
    "kind", Word(&[MARGIN]), Required, "Raises its members' bids";
    "margin_per_mwh", PRICE_PATH, Required, "Added to `bid_margin_per_mwh`";
}

keys! { MEMBERS:
    "technologies", MULTIPLIERS, Means(""), "The technologies that are its members, or a multiplier for each";
    "assets", MULTIPLIERS, Means(""), "The assets that are its members, or a multiplier for each; an asset's wins over its technology's";
}

keys! { STORES:
    "storage_energy", MULTIPLIERS, Means(""), "As `assets`, for the energy of stores that are sized apart. Under a CO2 cap or an energy limit, any store with an initial level counts with that less its last level";
}

keys! { pub SCOPE:
    "years", List(&Number(Year)), Means("all model years"), "The model years in which it holds";
    "interpolate", Flag, Means("true only for a build limit"), "A limit's table by year holds in all model years, on a straight line between its own";
    "over", Word(&["year", "horizon"]), Is("'year'"), "A limit in each of its years, or one on their sum";
    "year_weights", Named(&Number(Finite)), Means("each year's length; 1 for a budget"), "By model year: the weights in the sum over the horizon";
    "futures", Word(&["each", "expected"]), Means("there must be only one future"), "A limit on operation holds in each future, or for their mean";
}
