//! The keys of a siting study's file. A preset can give any of them, so few are required outright.

use crate::input::document::{Kind, ONE_OR_MORE, keys};
use crate::input::study::COMMON;

pub const SITES: Kind = Kind::Table(&[COMMON, KEYS]);

pub const PRESETS: [(&str, &str); 2] = [
    ("arnette-wind", include_str!("presets/arnette-wind.toml")),
    ("arnette-solar", include_str!("presets/arnette-solar.toml")),
];

const RESOURCES: &[&str] =
    &["wind-class", "wind-speed", "wind-power-density", "insolation", "capacity-factor"];

keys! { KEYS:
    "preset", Word(&[PRESETS[0].0, PRESETS[1].0]), Means("none"), "Supplies rules and parameters. Keys in the file win, and `false` removes one of the preset's";
    "layers", Named(&Either(&[Path, Table(&[LAYER, RASTER, FEATURES])])), Required, "The maps, each under its name";
    "area", Table(&[AREA]), Means(""), "The square cells on which all layers are laid";
    "land_cover", Table(&[LAND_COVER]), Means(""), "The classes of the layer `land_cover`";
    "rules", Named(&Either(&[Table(&[RULE, TESTS]), Off])), Means("none"), "What land must pass, in the order written";
    "sites", Table(&[PATCHES]), Means(""), "How cells become sites";
    "technology", Table(&[TECHNOLOGY, WIND, SOLAR]), Means("only land is counted"), "What is built on the sites";
    "costs", Table(&[COSTS]), Means("required with `technology`"), "What that costs";
    "generators", Table(&[GENERATORS]), Means(""), "The candidates for `run`";
}

keys! { LAYER:
    "file", Path, Required, "A `.tif`, `.shp` or `.geojson` file";
    "projection", Text, Means("the file's"), "`\"EPSG:3035\"`, WKT or a PROJ string";
    "scale", Number(Positive), Means("the values stay"), "Multiplies the values, such as 0.3048 for heights in feet";
}

keys! { pub RASTER:
    "band", ONE_OR_MORE, Means("the only one"), "A raster's band";
    "nodata", Number(Finite), Means("the file's"), "The stored number that marks a raster's gaps";
    "resampling", Word(&["nearest", "bilinear"]), Means("nearest for classes, else bilinear"), "A raster's sample under the cell's centre, or a bilinear mean that widens to the cell";
}

keys! { pub FEATURES:
    "where", Named(&List(&Any)), Means("all features"), "Attributes of features, with the values to choose";
    "attribute", Text, Means("the value is 1"), "The features' attribute that holds the value, such as a wind class. Where they overlap, the last counts";
    "all_touched", Flag, Is("false"), "Polygons cover every cell that they touch, as lines and points do, and not only the cells whose centres they hold";
}

keys! { AREA:
    "like", Text, Means("`land_cover`, else `elevation`, else the first raster"), "The layer that gives the cells and the extent";
    "projection", Text, Means("that of `like`"), "An EPSG code";
    "cell_m", Number(Positive), Means("that of `like`"), "The side of a cell. Choose it no larger than the smallest thing that must be seen";
    "bounds", List(&Number(Finite)), Means("those of `boundary`, or of `like`"), "`[west, south, east, north]` in that projection";
}

keys! { LAND_COVER:
    "legend", List(&Text), Means("any"), "All classes that may occur, as in a rule";
    "forest", List(&Text), Means("none"), "The classes that need clearing";
}

keys! { RULE:
    "keep", Text, Means("`exclude`"), "A layer, `\"slope_percent\"` or `\"aspect_degrees\"`. With no classes or limits, it selects features, or cells that are not zero";
    "exclude", Text, Means("`keep`"), "As `keep`, but what it selects is removed";
    "buffer_m", Number(NotNegative), Is("0"), "Also selects cells whose centres are at most this far from a selected one's, even if that lies outside the area";
    "unless", Table(&[EXCEPTION, TESTS]), Means(""), "Cells that pass in any case";
}

keys! { EXCEPTION:
    "layer", Text, Means("required"), "As a rule's `keep`";
}

keys! { TESTS:
    "classes", List(&Text), Means(""), "Selects whole numbers, and ranges such as `\"12-29\"`; in place of limits";
    "at_least", Number(Finite), Means("no limit"), "A lower limit on the value";
    "above", Number(Finite), Means("no limit"), "A lower limit on the value";
    "at_most", Number(Finite), Means("no limit"), "An upper limit on the value";
    "below", Number(Finite), Means("no limit"), "An upper limit on the value";
}

keys! { PATCHES:
    "min_area_ha", Number(NotNegative), Is("0"), "Smaller patches are dropped, and so are those too small for one turbine";
    "neighbours", Word(&["4", "8"]), Is("8"), "With 4, cells must share a side to be one site";
    "connect_to", Word(&["lines", "junctions"]), Is("'lines'"), "A junction is where three or more lines end. Points and polygons always count";
}

keys! { TECHNOLOGY:
    "kind", Word(&["wind", "solar"]), Means("required"), "Of the farms";
    "name", Text, Means("the kind"), "The technology's name in results";
    "resource", Word(RESOURCES), Means("required"), "What that layer holds: NREL's classes, the mean speed at hub height in m/s, W/m², kWh/m² a day, or a share";
    "efficiency", Number(PositiveShare), Means("required, but for wind's capacity factors"), "The share of the wind's or the sun's power that is converted";
    "derate", Number(PositiveShare), Is("1"), "The share that is left after losses";
}

keys! { pub WIND:
    "turbine_mw", Number(Positive), Means("required for wind"), "A turbine's rating";
    "rotor_diameter_m", Number(Positive), Means("required for wind"), "Of its rotor";
    "spacing_diameters", Number(Positive), Means("required for wind"), "The distance between turbines";
}

keys! { pub SOLAR:
    "ground_cover", Number(PositiveShare), Means("required for solar"), "m² of modules per m² of land";
}

keys! { COSTS:
    "currency", Text, Is("'EUR'"), "A label only";
    "capex_per_mw", Number(Positive), Means("required"), "On level, open ground";
    "fixed_cost_per_mw", Number(NotNegative), Is("0"), "Per year";
    "variable_cost_per_mwh", Number(NotNegative), Is("0"), "On the yield";
    "lifetime_years", Number(Positive), Means("required"), "For the annuity";
    "interest_rate", Number(Rate), Means("required"), "For the annuity";
    "slope_penalty_per_degree", Number(Share), Is("0"), "The share by which the capex rises with the mean slope; needs the layer `elevation`";
    "clearing_cost_per_ha", Number(NotNegative), Is("0"), "Of forest; needs `land_cover.forest`";
    "line_cost_per_km", Number(NotNegative), Is("0"), "From the site's centre to the layer `grid`";
}

keys! { GENERATORS:
    "form", Word(&["sites", "region"]), Is("'sites'"), "One row for each site, or one for all";
    "whole_sites", Flag, Is("true"), "A site is built whole or not at all, since it needs its whole line";
    "bus", Text, Is("'region'"), "Where all feed in";
    "profiles", Path, Means("required with `profile`"), "A folder of profile files";
    "profile", Profile, Means("output is flat"), "The hourly pattern of output";
}
