//! Land, and the generators that stand on it.

use indexmap::IndexMap;

use super::record::Record;
use crate::input::faults::{hint, quoted};
use crate::system::{AssetId, Capacity, Land};

pub fn read(record: &mut Record) -> Land {
    Land {
        name: record.text("name").unwrap_or_default().to_owned(),
        area: record.number("area_km2"),
        scale: record.number("choice_scale_per_km2"),
        uses: Vec::new(),
    }
}

/// Makes a generator a use of its land, and lowers its ceiling to what fits there. `names` has the
/// sheet and the row of each land, unless those could not be read.
pub fn place(
    record: &mut Record,
    (id, capacity): (AssetId, &mut Capacity),
    names: Option<&IndexMap<&str, (usize, usize)>>,
    all_land: &mut [Land],
) {
    let (name, density) = match (record.text("land"), record.given("mw_per_km2")) {
        (Some(name), Some(density)) => (name, density),
        _ if record.is_faulty() => return,
        (Some(_), None) => return record.fail("mw_per_km2", "is empty; a use of land needs it"),
        (None, Some(_)) => return record.fail("mw_per_km2", "has no effect without land"),
        (None, None) => return,
    };
    let Some(names) = names else { return };
    let Some(&(_, index)) = names.get(name) else {
        let hint = hint(name, names.keys().copied());
        return record.fail("land", format!("{} is not in land.csv; {hint}", quoted(name)));
    };
    let land = &mut all_land[index];
    let Some(expansion) = &mut capacity.expansion else {
        return record.fail("max_mw", "is empty, so nothing can be built on the land; write inf");
    };
    if expansion.heterogeneity.highest() > 0.0 {
        let message = "cannot go with land, whose choice_scale_per_km2 holds for all of its uses";
        record.fail("heterogeneity", message);
    }
    let room = density * land.area;
    for (column, megawatts) in
        [("existing_mw", capacity.existing), ("min_mw", expansion.min.highest())]
    {
        if megawatts > room {
            record.fail(
                column,
                format!("is {megawatts}, but only {room} MW fit on {}", quoted(name)),
            );
        }
    }
    expansion.max = expansion.max.map(|max| max.min(room));
    land.uses.push((id, density));
}
