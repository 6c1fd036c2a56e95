//! Markdown tables, printed a row at a time so that a long run shows its results as they come.

pub(super) struct Table {
    widths: Vec<usize>,
}

impl Table {
    /// Prints the heading. The first column holds names and is aligned left, the others right.
    pub(super) fn new(headings: &[&str]) -> Self {
        let least = |column| if column == 0 { 24 } else { 9 };
        let widths = headings.iter().enumerate().map(|(i, text)| text.len().max(least(i)));
        let table = Self { widths: widths.collect() };
        table.row(headings);
        let rule = |(i, &width)| "-".repeat(width - 1) + if i == 0 { "-" } else { ":" };
        table.row(&table.widths.iter().enumerate().map(rule).collect::<Vec<_>>());
        table
    }

    pub(super) fn row(&self, cells: &[impl AsRef<str>]) {
        for (column, (cell, &width)) in cells.iter().zip(&self.widths).enumerate() {
            match column {
                0 => print!("| {:<width$} ", cell.as_ref()),
                _ => print!("| {:>width$} ", cell.as_ref()),
            }
        }
        println!("|");
    }
}

pub(super) fn geometric_mean(ratios: &[f64]) -> f64 {
    (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
}
