//! Horizontal bars, stacked or side by side.

use indexmap::{IndexMap, IndexSet};
use maud::{Markup, html};

use super::axis::{Axis, Scale};
use super::colours::Colours;
use super::svg::{Figure, Head, MUTED, Px, Symbol, shorten, text_width, tip};

const MOST_GROUPS: usize = 60;

/// Values by series, which add up to one bar.
type Stack = IndexMap<String, f64>;

/// Rows and series keep the order in which they first come. Values for the same place add up.
pub struct Bars {
    title: String,
    caption: String,
    axis: Axis,
    groups: IndexMap<String, IndexMap<String, Stack>>,
    series: IndexSet<String>,
    side_by_side: bool,
}

impl Bars {
    pub fn new(title: impl Into<String>, axis: impl Into<Axis>) -> Self {
        Self {
            title: title.into(),
            caption: String::new(),
            axis: axis.into(),
            groups: IndexMap::new(),
            series: IndexSet::new(),
            side_by_side: false,
        }
    }

    /// Small print below the figure.
    pub fn caption(&mut self, text: impl Into<String>) -> &mut Self {
        self.caption = text.into();
        self
    }

    /// Stacks a value on the row's bar; negative ones go left. Series without a name are grey.
    pub fn add(&mut self, row: &str, series: &str, value: f64) -> &mut Self {
        self.add_within(row, "", series, value)
    }

    /// Stacks these series in this order, before any others.
    pub fn order<'a>(&mut self, series: impl IntoIterator<Item = &'a String>) -> &mut Self {
        self.series.extend(series.into_iter().cloned());
        self
    }

    /// Gives the series a bar of its own, next to the row's others.
    pub fn add_beside(&mut self, row: &str, series: &str, value: f64) -> &mut Self {
        self.side_by_side = true;
        self.add_within(row, series, series, value)
    }

    /// Stacks a value on one of several labelled bars in a group.
    pub fn add_within(&mut self, group: &str, bar: &str, series: &str, value: f64) -> &mut Self {
        let stack = self.groups.entry(group.into()).or_default().entry(bar.into()).or_default();
        if value.is_finite() {
            *stack.entry(series.to_owned()).or_default() += value;
            self.series.insert(series.to_owned());
        }
        self
    }
}

/// How far a stack reaches on either side of zero.
fn reach(stack: &Stack) -> [f64; 2] {
    [stack.values().map(|at| at.min(0.0)).sum(), stack.values().map(|at| at.max(0.0)).sum()]
}

impl Figure for Bars {
    fn draw(&self, width: f64, colours: &Colours) -> Option<Markup> {
        let groups = || self.groups.iter().take(MOST_GROUPS);
        let bars = || groups().flat_map(|(_, bars)| bars);
        let (low, high) = super::axis::extent(bars().flat_map(|(_, stack)| reach(stack)))?;
        if low == high {
            return None;
        }
        let is_seen = |series: &&String| {
            let mut values = bars().filter_map(|(_, stack)| stack.get(*series));
            self.side_by_side || values.any(|value| value.abs() > 1e-5 * (high - low))
        };
        let seen: Vec<&String> = self.series.iter().filter(is_seen).collect();
        let entries: Vec<_> = seen.iter().map(|name| (name.as_str(), Symbol::Patch)).collect();
        let colours = colours.of(entries.iter().map(|(name, _)| *name));
        // Rows that are named after their only series need no legend.
        let is_plain =
            groups().all(|(group, bars)| bars.values().flatten().all(|at| at.0 == group));
        let head = Head::new(&self.title, width, if is_plain { &[] } else { &entries }, &colours);

        let widest = |names: &mut dyn Iterator<Item = &String>, most: f64| {
            names.map(|name| text_width(name)).fold(0.0, f64::max).min(most * width)
        };
        let bar_room =
            if self.side_by_side { 0.0 } else { widest(&mut bars().map(|at| at.0), 0.25) };
        let share = if bar_room > 0.0 { 0.22 } else { 0.4 };
        let group_room = widest(&mut groups().map(|at| at.0), share);
        let names_end = group_room + if bar_room > 0.0 { bar_room + 10.0 } else { 0.0 };
        // A bar on one side of zero has its total written at its end.
        let totals = || bars().map(|(_, stack)| reach(stack)).filter(|at| at[0] * at[1] == 0.0);
        let has_totals = totals().count() == bars().count();
        let unplaced = self.axis.fit([low, high].into_iter(), 1.0, false);
        let room = |side: f64| match has_totals && side != 0.0 {
            true => text_width(&unplaced.figure(side)).max(30.0),
            false => 0.0,
        };
        let (left, right) = (names_end + 10.0 + room(low), width - 14.0 - room(high));
        let mut x = self.axis.fit([low, high].into_iter(), (right - left) / 52.0, false);
        x.pixels = (left, right);

        let count = bars().count() as f64;
        let pitch = (230.0 / count / 1.25).clamp(14.0, 26.0);
        let gap = if count > groups().count() as f64 { 9.0 } else { 0.25 * pitch - 1.0 };
        let mut y = head.bottom + gap / 2.0;
        let mut rows = Vec::new();
        for (group, bars) in groups() {
            let middle = y + pitch * bars.len() as f64 / 2.0 + 4.0;
            rows.push(html! {
                text x=(Px(group_room + 1.0)) y=(Px(middle)) text-anchor="end" {
                    (shorten(group, group_room))
                }
            });
            for (bar, stack) in bars {
                let baseline = Px(y + pitch / 2.0 + 4.0);
                let [below, above] = reach(stack);
                let mut ends = [0.0; 2];
                let parts = seen.iter().filter_map(|&series| {
                    let value = *stack.get(series)?;
                    let end = &mut ends[usize::from(value > 0.0)];
                    *end += value;
                    Some((series, value, x.at(end.min(*end - value))))
                });
                rows.push(html! {
                    @if bar_room > 0.0 {
                        text x=(Px(names_end + 3.0)) y=(baseline) text-anchor="end" font-size="11"
                            fill=(MUTED) { (shorten(bar, bar_room)) }
                    }
                    @for (series, value, from) in parts.filter(|part| part.1 != 0.0) {
                        rect x=(Px(from)) y=(Px(y + 1.0)) width=(Px(x.at(value.abs()) - x.at(0.0)))
                            height=(Px(pitch - 2.0)) fill=(colours.get(series)) {
                            (tip(format!("{series} {} {}", x.figure(value), x.unit).trim()))
                        }
                    }
                    @if has_totals && !stack.is_empty() {
                        @let (shift, anchor) = if below < 0.0 { (-4.0, "end") } else { (4.0, "start") };
                        text x=(Px(x.at(below + above) + shift)) y=(baseline) text-anchor=(anchor)
                            font-size="11" { (x.figure(below + above)) }
                    }
                });
                y += pitch;
            }
            y += gap;
        }
        let bottom = y - gap / 2.0;
        let hidden = self.groups.len() - groups().count();
        let body = html! {
            (x.draw_below(head.bottom, bottom))
            @for row in rows { (row) }
            @if hidden > 0 { text y=(Px(bottom + 35.0)) fill=(MUTED) { "and " (hidden) " more" } }
        };
        Some(head.above(body, bottom + Scale::FOOT))
    }

    fn small_print(&self) -> &str {
        &self.caption
    }
}
