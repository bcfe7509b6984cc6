//! Rows of text under a title, for the terminal and for reports.

pub struct Table {
    pub title: String,
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
    /// How many columns at the left hold names. The rest hold figures.
    pub label_columns: usize,
}

impl Table {
    pub fn new<T: ToString>(
        title: impl Into<String>,
        labels: &[&str],
        columns: impl IntoIterator<Item = T>,
    ) -> Self {
        let header = cells(labels, columns.into_iter().map(|column| column.to_string()));
        Self { title: title.into(), header, rows: Vec::new(), label_columns: labels.len() }
    }

    pub fn add(&mut self, labels: &[&str], figures: impl IntoIterator<Item = String>) {
        self.rows.push(cells(labels, figures));
    }

    /// The second column names each row's result, and goes if there is only one.
    pub(super) fn of_results(mut self, count: usize) -> Self {
        if count == 1 {
            for row in self.rows.iter_mut().chain([&mut self.header]) {
                row.remove(1);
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
