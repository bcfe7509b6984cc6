//! How the keys of a file are defined. The checks, the schemas and the reference come from that.

use crate::input::network::columns::Layout;
use crate::system::Bounds;

/// The newest `format` that can be read.
pub const FORMAT: i64 = 1;

#[derive(Clone, Copy)]
pub struct Key {
    pub name: &'static str,
    /// An earlier name, which is still read.
    pub former: Option<&'static str>,
    pub kind: Kind,
    pub absent: Absent,
    pub meaning: &'static str,
}

#[derive(Clone, Copy)]
pub enum Kind {
    Text,
    /// Relative to the file.
    Path,
    /// The path of a table with these columns.
    Rows(&'static Layout),
    /// `FILE/COLUMN`.
    Profile,
    Date,
    Word(&'static [&'static str]),
    Flag,
    /// Only `false`.
    Off,
    Number(Bounds),
    /// A whole number from the first to the second.
    Whole(i64, i64),
    /// A lone value counts as a list of one.
    List(&'static Kind),
    /// Its keys come in groups, which tables can share.
    Table(&'static [&'static [Key]]),
    /// A table whose keys the user chooses.
    Named(&'static Kind),
    /// Several tables are told apart by the word in their key `kind`.
    Either(&'static [Kind]),
    Any,
}

/// What it means if a key is not given.
#[derive(Clone, Copy)]
pub enum Absent {
    Required,
    /// The default, as TOML.
    Is(&'static str),
    Means(&'static str),
}

/// Defines a group of keys: each one's name, `Kind`, `Absent` and meaning. A former name follows
/// the name after `|`. The variants of those two and of `Bounds` need no import.
macro_rules! keys {
    ($visibility:vis $group:ident: $($name:literal $(| $former:literal)?, $kind:expr, $absent:expr, $meaning:literal;)*) => {
        $visibility const $group: &[$crate::input::document::Key] = {
            #[allow(unused_imports)]
            use $crate::{
                input::document::{Absent::*, Key, Kind::*},
                system::Bounds::*,
            };
            &[$(Key {
                name: $name,
                former: $crate::input::document::former!($($former)?),
                kind: $kind,
                absent: $absent,
                meaning: $meaning,
            }),*]
        };
    };
}

macro_rules! former {
    () => {
        None
    };
    ($name:literal) => {
        Some($name)
    };
}
pub(crate) use {former, keys};

/// From here on a ceiling only guards the arithmetic, and is not worth telling.
const MANY: i64 = 1_000_000_000;
pub const ONE_OR_MORE: Kind = Kind::Whole(1, MANY);
/// Names that count once, or a multiplier for each.
pub const MULTIPLIERS: Kind =
    Kind::Either(&[Kind::List(&Kind::Text), Kind::Named(&Kind::Number(Bounds::Finite))]);

/// A number, or a table of them by year.
pub const PRICE_PATH: Kind = Kind::Either(&[
    Kind::Number(Bounds::NotNegative),
    Kind::Named(&Kind::Number(Bounds::NotNegative)),
]);
pub const SIGNED_PATH: Kind =
    Kind::Either(&[Kind::Number(Bounds::Finite), Kind::Named(&Kind::Number(Bounds::Finite))]);

keys! { pub VERSION:
    "format", Whole(1, FORMAT), Required, "The version of the file's format";
}

keys! { pub TITLE:
    "name", Text, Means("the file's name"), "A title";
}

keys! { pub NOTE:
    "note", Text, Means("none"), "Where the data comes from, and what of it is generated or fitted. Every report prints it";
}

keys! { pub DIALECT:
    "encoding", Text, Means("a guess, with a warning"), "The code page of tables that are not Unicode, such as `\"windows-1251\"`";
    "decimal_mark", Word(&["point", "comma"]), Means("found from the numbers"), "For tables that leave it open";
}

impl Key {
    pub fn default(&self) -> Option<toml::Value> {
        let Absent::Is(text) = self.absent else { return None };
        Some(text.parse().expect("defaults are TOML"))
    }

    pub fn is_called(&self, name: &str) -> bool {
        self.name == name || self.former == Some(name)
    }
}

impl Kind {
    /// Itself, unless it is a choice of several.
    pub fn alternatives(&self) -> &[Self] {
        if let Self::Either(kinds) = self { kinds } else { std::slice::from_ref(self) }
    }

    /// Those of a table.
    pub fn keys(&self) -> impl Iterator<Item = &'static Key> + Clone + use<> {
        let groups = if let Self::Table(groups) = self { *groups } else { &[] };
        groups.iter().copied().flatten()
    }

    /// Whether an override, `KEY=VALUE`, leads into one of this table's keys.
    pub fn owns(&self, setting: &str) -> bool {
        let first = setting.split(['.', '=']).next().unwrap_or_default().trim();
        self.keys().any(|key| key.is_called(first))
    }

    /// The word that tells this table from its alternatives.
    pub fn tag(&self) -> Option<&'static str> {
        match self.keys().find(|key| key.name == "kind")?.kind {
            Self::Word(&[word]) => Some(word),
            _ => None,
        }
    }
}

/// Completes "it must be …".
pub fn whole_numbers(least: i64, most: i64) -> String {
    match most {
        _ if least == most => least.to_string(),
        MANY.. => format!("a whole number, {least} or more"),
        _ => format!("a whole number from {least} to {most}"),
    }
}
