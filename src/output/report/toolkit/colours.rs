//! Colours that stay apart under colour blindness, from the palettes of Okabe and Ito and of Tol.

use std::fmt;

use indexmap::IndexMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Colour(pub u32);

/// For marks without a name.
const GREY: Colour = Colour(0x8a949e);

const PALETTE: [u32; 12] = [
    0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x332288, 0x999933, 0x882255,
    0x44aa99, 0xddcc77, 0x555555,
];

/// A name takes the colour of the first entry with a stem that starts one of the name's words.
const KNOWN: [(&[&str], u32); 20] = [
    (&["unmet", "unserved", "shed"], 0xee3377),
    (&["curtail", "unlimited", "import", "others"], 0xc3c9d0),
    (&["solar", "pv", "photovolt"], 0xeec42e),
    (&["offshore", "offwind"], 0x0072b2),
    (&["wind", "onwind", "onshore"], 0x56b4e9),
    (&["hydrogen", "h2", "electroly"], 0x44aa99),
    (&["pumped", "phs"], 0x009e73),
    (&["hydro", "ror", "river", "reservoir"], 0x332288),
    (&["batter", "storage"], 0xaa4499),
    (&["bio", "wood", "waste"], 0x117733),
    (&["nuclear"], 0xcc79a7),
    (&["lignite", "brown"], 0x8c6d31),
    (&["coal"], 0x555555),
    (&["ocgt", "peak", "turbine"], 0x882255),
    (&["ccgt", "gas"], 0xd55e00),
    (&["oil", "diesel"], 0x999933),
    (&["geotherm"], 0xcc6677),
    (&["heat", "boiler"], 0xbb5566),
    (&["vehicle"], 0x6699cc),
    (&["demand", "load", "actual", "observed"], 0x1f2933),
];

impl Colour {
    fn channels(self) -> [u8; 3] {
        let [_, red, green, blue] = self.0.to_be_bytes();
        [red, green, blue]
    }

    fn towards(self, other: Self, share: f64) -> Self {
        let channels = self.channels().into_iter().zip(other.channels());
        let mixed = channels.map(|(a, b)| f64::from(a) * (1.0 - share) + f64::from(b) * share);
        Self(mixed.fold(0, |colour, channel| colour << 8 | channel.round() as u32))
    }

    /// The colour itself, then lighter and darker ones in turn.
    fn shade(self, turn: usize) -> Self {
        let towards = Self(if turn % 2 == 1 { 0xffffff } else { 0 });
        self.towards(towards, 1.0 - 0.58_f64.powi(turn.div_ceil(2) as i32))
    }

    /// From light at 0 to dark at 1: Tol's yellow, orange and brown.
    pub fn on_scale(share: f64) -> Self {
        const STOPS: [u32; 5] = [0xfee391, 0xfeb441, 0xec7014, 0xb03f03, 0x4d1c05];
        let place = share.clamp(0.0, 1.0) * (STOPS.len() - 1) as f64;
        let stop = (place as usize).min(STOPS.len() - 2);
        Self(STOPS[stop]).towards(Self(STOPS[stop + 1]), place - stop as f64)
    }
}

impl fmt::Display for Colour {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "#{:06x}", self.0)
    }
}

#[derive(Clone, Default)]
pub struct Colours(IndexMap<String, Colour>);

impl Colours {
    /// Distinct colours for the names. Those that have one here keep it.
    pub fn of<'a>(&self, names: impl IntoIterator<Item = &'a str>) -> Self {
        let mut names: Vec<&str> = names.into_iter().filter(|name| !name.is_empty()).collect();
        let mut colours = Self::default();
        // Marks without a name are grey only beside named ones.
        if names.is_empty() {
            colours.0.insert(String::new(), Colour(0x4477aa));
        }
        names.sort_by_cached_key(|&name| (!self.0.contains_key(name), known(name).is_none()));
        for name in names {
            if !colours.0.contains_key(name) {
                let colour = self.0.get(name).copied().unwrap_or_else(|| colours.unused(name));
                colours.0.insert(name.to_owned(), colour);
            }
        }
        colours
    }

    fn unused(&self, name: &str) -> Colour {
        let own = known(name);
        let hues = if own.is_some() { own.as_slice() } else { &PALETTE };
        let mut shades = (0..5).flat_map(|turn| hues.iter().map(move |&at| Colour(at).shade(turn)));
        shades.find(|shade| !self.0.values().any(|used| used == shade)).unwrap_or(GREY)
    }

    pub fn get(&self, name: &str) -> Colour {
        self.0.get(name).copied().unwrap_or(GREY)
    }
}

fn known(name: &str) -> Option<u32> {
    let name = name.to_lowercase();
    let has = |stem: &&str| name.split(|c: char| !c.is_alphanumeric()).any(|w| w.starts_with(stem));
    KNOWN.iter().find(|(stems, _)| stems.iter().any(has)).map(|&(_, colour)| colour)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_technology_keeps_its_colour_in_any_company_and_no_two_names_share_one() {
        let names = ["Boiler", "wind_a", "Solar PV", "wind_b", "ccgt", "other"];
        let all = Colours::default().of(names);
        assert_eq!(all.get("Solar PV"), Colours::default().of(["solar"]).get("solar"));
        assert_eq!(all.of(["other"]).get("other"), all.get("other"));
        for (index, name) in names.iter().enumerate() {
            assert!(names[..index].iter().all(|other| all.get(other) != all.get(name)), "{name}");
        }
    }
}
