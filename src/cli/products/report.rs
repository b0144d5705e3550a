//! The report of a finished product, as `multiply` and `batch` print it.

use std::time::Duration;

use bitchart::host::vector_level;
use bitchart::{Report, Via};
use serde_json::{Value, json};

pub(super) fn report_as_json(report: &Report, time: Duration) -> Value {
    json!({
        "rows": report.rows,
        "cols": report.cols,
        "ones": report.ones,
        "via": report.via.map(Via::name),
        "d": report.d,
        "simd": vector_level(),
        "pieces": report.pieces,
        "resumed_rows": report.resumed_rows,
        "seconds": time.as_secs_f64(),
    })
}

pub(super) fn report_as_text(report: &Report, time: Duration) -> String {
    let Report { rows, cols, ones, resumed_rows, .. } = report;
    let via = report.via.map(|via| format!(", via {}", via.name())).unwrap_or_default();
    let d = report.d.map(|d| format!(" with d = {d}")).unwrap_or_default();
    let kept =
        if *resumed_rows > 0 { format!(", {resumed_rows} rows kept") } else { String::new() };
    format!("{rows} x {cols}, {ones} ones{via}{d}{kept}, in {:.2} s", time.as_secs_f64())
}
