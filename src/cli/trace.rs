//! `--trace`: the timeline of a run in the Trace Event format, which Perfetto and Chrome open.

use std::collections::BTreeSet;
use std::path::Path;
use std::time::Duration;

use serde_json::json;

use crate::console;
use crate::steps::Timeline;
use crate::stop::Outcome;

pub(super) fn write(file: &Path, timeline: &Timeline) -> Outcome {
    let microseconds = |time: Duration| u64::try_from(time.as_micros()).unwrap_or(u64::MAX);
    let mut events = timeline.events();
    events.sort_by_key(|event| event.start);
    let lanes: BTreeSet<usize> = events.iter().map(|event| event.lane).chain([0]).collect();
    let titles = lanes.into_iter().map(|lane| {
        let title = if lane == 0 { "script".to_owned() } else { format!("job {lane}") };
        json!({ "name": "thread_name", "ph": "M", "pid": 1, "tid": lane, "ts": 0, "args": { "name": title } })
    });
    let slices = events.iter().map(|event| {
        let start = microseconds(event.start);
        json!({
            "name": event.name,
            "cat": if event.lane == 0 { "action" } else { "step" },
            "ph": "X",
            "pid": 1,
            "tid": event.lane,
            "ts": start,
            // Rounding the end, and not the length, keeps neighbours from overlapping.
            "dur": microseconds(event.start + event.length) - start,
        })
    });
    let trace = json!({ "displayTimeUnit": "ms", "traceEvents": titles.chain(slices).collect::<Vec<_>>() });
    let text = format!("{trace}\n");
    if file.as_os_str() == "-" { console::print(text) } else { super::save(file, text.as_bytes()) }
}
