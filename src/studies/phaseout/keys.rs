//! The keys of the study file, and the columns of its two tables.

use crate::input::document::{Kind, keys};
use crate::input::study::{COMMON, columns};

pub const PHASEOUT: Kind = Kind::Table(&[COMMON, KEYS]);

keys! { KEYS:
    "plants", Rows(&PLANTS), Required, "A row for each plant and period";
    "sites", Rows(&SITES), Required, "A row for each site, technology and period";
    "technologies", List(&Text), Means("all in `sites`"), "Each is swept on its own";
    "minimum_use", Number(Share), Is("0.8"), "The least share of its supply that an open site serves";
    "max_open", List(&Number(Count)), Means("0 to the number of sites"), "The limits on the number of open sites";
    "pricing", Word(&["energy", "per-assignment"]), Is("'energy'"), "What an assignment is paid for";
    "distance_cost_per_mwh_km", Number(NotNegative), Is("0.02"), "0 turns it off. The default only applies if both tables have coordinates, and is an assumption: a line at 70 EUR per MW, km and year, used for 3,500 hours";
    "cumulative", Flag, Is("false"), "Keeps sites open and demand standing";
    "max_nodes", Number(Count), Means("3,000; 300 if cumulative"), "Where the search for one limit and period, or all cumulative periods, gives up";
}

columns! { PLANTS:
    "name", "", Text, Required, "The plant";
    "period", "", Number(Count), Required, "The period's number";
    "retired_mw", "MW", Number(NotNegative), Required, "What retires there in that period";
    "first_year", "", Number(Year), Means("required to price energy"), "Of the period";
    "last_year", "", Number(Year), Means("required to price energy"), "Of the period";
    "latitude", "°", Number(Latitude), Means("unknown"), "For distances and maps";
    "longitude", "°", Number(Longitude), Means("unknown"), "For distances and maps";
}

columns! { SITES:
    "name", "", Text, Required, "The site";
    "technology", "", Text, Required, "What would be built there";
    "period", "", Number(Count), Required, "The period's number";
    "supply_mw", "MW", Number(NotNegative), Required, "Its average output";
    "price_per_mwh" | "price_eur_per_mwh", "$/MWh", Number(NotNegative), Means("required to price energy"), "Of that output";
    "cost_per_assignment" | "cost_per_assignment_eur", "$", Number(NotNegative), Means("required to price assignments"), "For each plant that it serves, whatever its size";
    "latitude", "°", Number(Latitude), Means("unknown"), "For distances and maps";
    "longitude", "°", Number(Longitude), Means("unknown"), "For distances and maps";
}
