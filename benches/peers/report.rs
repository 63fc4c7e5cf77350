//! Prints the figures.

use crate::measure::{Figures, Tool};

/// The last row is modbuild's.
pub fn print_table(title: &str, rows: &[(Tool, Figures)]) {
    println!("\n{title}");
    for (tool, Figures { median, quartiles: (low, high), peak_mib, ratio }) in rows {
        let ratio = if *tool == Tool::Modbuild { String::new() } else { format!("modbuild takes {ratio:.2} of it") };
        println!("  {:9}{median:10.2} ms  (quartiles {low:.2} to {high:.2}) {peak_mib:7.1} MiB  {ratio}", tool.name());
    }
}

pub fn print_growth(title: &str, small: Figures, large: Figures) {
    println!(
        "\n{title}\n  time {:.1} to {:.1} ms: {:.1}-fold; memory {:.1} to {:.1} MiB: {:.1}-fold",
        small.median,
        large.median,
        large.median / small.median,
        small.peak_mib,
        large.peak_mib,
        large.peak_mib / small.peak_mib
    );
}
