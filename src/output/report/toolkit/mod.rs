//! A page, and the figures that go on it as SVG. It knows no power systems beyond their colours.

mod axis;
mod backdrop;
mod bars;
mod chart;
mod colours;
mod hourly;
mod map;
mod page;
mod svg;
mod ticks;

pub use axis::Axis;
pub use bars::Bars;
pub use chart::Chart;
pub use hourly::{Hourly, Step, Trace};
pub use map::{Map, Paint};
pub use page::Page;
pub use svg::Figure;
