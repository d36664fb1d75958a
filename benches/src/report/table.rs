//! A Markdown table that also lines up in a terminal.

pub struct Table {
    /// The header, then the body.
    rows: Vec<Vec<String>>,
    text_columns: usize,
}

impl Table {
    /// The first `text_columns` are aligned left, and the rest right.
    pub fn new<S: ToString>(text_columns: usize, header: impl IntoIterator<Item = S>) -> Self {
        let header = header.into_iter().map(|cell| cell.to_string()).collect();
        Self { rows: vec![header], text_columns }
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = String>) {
        self.rows.push(cells.into_iter().collect());
    }

    /// Prints the table under a heading, without the columns that hold only dashes.
    /// A table without rows prints nothing.
    pub fn print(&self, heading: &str) {
        let (header, body) = (&self.rows[0], &self.rows[1..]);
        if body.is_empty() {
            return;
        }
        let width = |column: usize| {
            self.rows.iter().map(|row| row[column].chars().count()).fold(3, usize::max)
        };
        let columns: Vec<(usize, usize)> = (0..header.len())
            .filter(|&column| body.iter().any(|row| row[column] != "–"))
            .map(|column| (column, width(column)))
            .collect();
        let print_line = |cell: &dyn Fn(usize, usize) -> String| {
            let cells: Vec<String> =
                columns.iter().map(|&(column, width)| cell(column, width)).collect();
            println!("| {} |", cells.join(" | "));
        };
        let print_row = |row: &Vec<String>| {
            print_line(&|column, width| {
                if column < self.text_columns {
                    format!("{:<width$}", row[column])
                } else {
                    format!("{:>width$}", row[column])
                }
            });
        };

        println!("### {heading}\n");
        print_row(header);
        print_line(&|column, width| {
            "-".repeat(width - 1) + if column < self.text_columns { "-" } else { ":" }
        });
        body.iter().for_each(print_row);
        println!();
    }
}
