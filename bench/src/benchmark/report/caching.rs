//! The section on the cache.

use super::duration;
use super::table::Table;
use crate::measures::caching::Row;
use crate::samples::Clock;

pub fn caching(rows: &[Row], clock: Clock) -> String {
    let mut table = Table::new(["What", "Time", "Against", "Its time", "Ratio"]);
    for Row { title, measured, against, baseline } in rows {
        let [ours, theirs] = [measured, baseline].map(|samples| duration(samples.best(clock)));
        let ratio = format!("{:.2}", measured.ratio_to(baseline, clock).value);
        table.row(title, [ours, (*against).to_owned(), theirs, ratio]);
    }
    format!("## The cache\n\n{table}")
}
