//! The most profitable choice of items whose weight lies between two limits.

#[derive(Clone, Copy)]
pub struct Item {
    pub weight: f64,
    pub profit: f64,
}

/// Where a search gives up. Its bound shows what that may have lost.
#[derive(Clone, Copy)]
pub struct Effort {
    /// Smaller gains are not pursued.
    pub tolerance: f64,
    pub steps: usize,
}

pub struct Packing {
    /// The indices of the best choice that was found, if any beats the threshold.
    pub chosen: Option<Vec<usize>>,
    /// No choice is more profitable. At least the threshold.
    pub bound: f64,
}

/// Items come heaviest first, and are decided in that order: fractions of light ones mislead little.
pub fn pack(items: &[Item], limits: (f64, f64), threshold: f64, effort: Effort) -> Packing {
    let mut by_yield: Vec<(usize, Item)> = items.iter().copied().enumerate().collect();
    by_yield.sort_by(|(_, a), (_, b)| (b.profit / b.weight).total_cmp(&(a.profit / a.weight)));
    let mut search = Search {
        items,
        by_yield,
        limits,
        effort,
        steps: 0,
        taken: Vec::new(),
        best: threshold,
        packing: Packing { chosen: None, bound: threshold },
    };
    search.extend(0, 0.0, 0.0);
    search.packing
}

struct Search<'a> {
    items: &'a [Item],
    by_yield: Vec<(usize, Item)>,
    limits: (f64, f64),
    effort: Effort,
    steps: usize,
    taken: Vec<usize>,
    best: f64,
    packing: Packing,
}

impl Search<'_> {
    /// Tries the items taken so far, and then each item from `first` on as the next one.
    fn extend(&mut self, first: usize, weight: f64, profit: f64) {
        if weight >= self.limits.0 && profit > self.best {
            self.best = profit;
            self.packing.bound = self.packing.bound.max(profit);
            self.packing.chosen = Some(self.taken.clone());
        }
        for next in first..self.items.len() {
            let item = self.items[next];
            if weight + item.weight > self.limits.1 {
                continue;
            }
            // Whatever this item could join, one before it of its weight and no less profit did.
            let before = self.items[first..next].last();
            if before.is_some_and(|it| it.weight == item.weight && it.profit >= item.profit) {
                continue;
            }
            let bound = profit + self.most_gain(next, weight);
            self.steps += 1;
            if bound <= self.best + self.effort.tolerance || self.steps > self.effort.steps {
                self.packing.bound = self.packing.bound.max(bound);
                return;
            }
            self.taken.push(next);
            self.extend(next + 1, weight + item.weight, profit + item.profit);
            self.taken.pop();
        }
    }

    /// What the items from `first` on could add to `weight`, if they could be split.
    fn most_gain(&self, first: usize, mut weight: f64) -> f64 {
        let (least, most) = self.limits;
        let (room, mut gain) = (most - weight, 0.0);
        for (_, item) in self.by_yield.iter().filter(|(at, it)| *at >= first && it.weight <= room) {
            let wanted = if item.profit > 0.0 { most } else { least } - weight;
            if wanted <= item.weight {
                return gain + item.profit * wanted.max(0.0) / item.weight;
            }
            weight += item.weight;
            gain += item.profit;
        }
        if weight >= least { gain } else { f64::NEG_INFINITY }
    }
}
