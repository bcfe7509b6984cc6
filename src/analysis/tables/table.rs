//! Rows of text under a title, for the terminal and for reports.

#[derive(Clone, Default)]
pub struct Table {
    pub title: String,
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
    /// How many columns at the left hold names. The rest hold figures.
    pub label_columns: usize,
    /// How much each row matters, for where there is no room for all. Else the first matter most.
    pub weights: Vec<f64>,
    /// Whether a terminal shows it only if there is room.
    pub is_detail: bool,
}

impl Table {
    pub fn new<T: ToString>(
        title: impl Into<String>,
        labels: &[&str],
        columns: impl IntoIterator<Item = T>,
    ) -> Self {
        let header = cells(labels, columns.into_iter().map(|column| column.to_string()));
        Self { title: title.into(), header, label_columns: labels.len(), ..Self::default() }
    }

    pub fn add(&mut self, labels: &[&str], figures: impl IntoIterator<Item = String>) {
        self.rows.push(cells(labels, figures));
    }

    /// Gives the rows that have no weight yet this one.
    pub fn weigh(&mut self, weight: f64) {
        self.weights.resize(self.rows.len(), weight);
    }

    /// With the rows that matter most, in their order.
    pub fn abridged(&self, most: usize) -> Self {
        let weight = |row: usize| self.weights.get(row).copied().unwrap_or(0.0);
        let mut kept: Vec<usize> = (0..self.rows.len()).collect();
        kept.sort_by(|&a, &b| weight(b).total_cmp(&weight(a)));
        kept.truncate(most);
        kept.sort_unstable();
        let rows = kept.iter().map(|&row| self.rows[row].clone()).collect();
        let (title, header) = (self.title.clone(), self.header.clone());
        Self { title, header, rows, weights: Vec::new(), ..*self }
    }

    pub(super) fn detail(self) -> Self {
        Self { is_detail: true, ..self }
    }

    /// The second column names each row's result, and goes if there is only one.
    pub(super) fn of_results(self, count: usize) -> Self {
        self.without_label(1, count == 1)
    }

    pub(super) fn without_label(mut self, column: usize, goes: bool) -> Self {
        if goes {
            for row in self.rows.iter_mut().chain([&mut self.header]) {
                row.remove(column);
            }
            self.label_columns -= 1;
        }
        self
    }
}

fn cells(labels: &[&str], figures: impl IntoIterator<Item = String>) -> Vec<String> {
    labels.iter().map(|&label| label.to_owned()).chain(figures).collect()
}

pub fn or_dash(figure: Option<String>) -> String {
    figure.unwrap_or_else(|| "-".to_owned())
}
