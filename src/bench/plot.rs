//! The measured bounds as an SVG picture.

use plotters::coord::Shift;
use plotters::prelude::*;

use super::{PHASES, Point, Scaling};

/// Colours that stay apart for colour-blind readers.
const COLOURS: [RGBColor; 3] = [RGBColor(0, 114, 178), RGBColor(213, 94, 0), RGBColor(0, 158, 115)];

type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

pub fn plot(scaling: &Scaling) -> String {
    let mut svg = String::new();
    draw(scaling, &mut svg).expect("drawing into a string cannot fail");
    svg
}

fn draw(scaling: &Scaling, svg: &mut String) -> Drawn {
    let page = SVGBackend::with_string(svg, (1000, 420)).into_drawing_area();
    page.fill(&WHITE)?;
    let (left, right) = page.split_horizontally(500);
    let exponents = scaling.exponents();
    let fitted = std::array::from_fn(|phase| {
        let (name, bound) = PHASES[phase];
        format!("{name}: exponent {:.2} (paper: {bound})", exponents[phase])
    });
    panel(
        &left,
        "Time against m, with the paper's d",
        ("m", |point| point.m),
        &scaling.by_m,
        fitted,
    )?;
    let Point { m, d, .. } =
        scaling.by_m.iter().find(|point| point.m == scaling.by_d[0].m).unwrap_or(&scaling.by_d[0]);
    let title = format!("Time against d at m = {m} (the paper's d is {d})");
    panel(
        &right,
        &title,
        ("d", |point| point.d),
        &scaling.by_d,
        PHASES.map(|(name, _)| name.to_owned()),
    )?;
    page.present()
}

fn panel(
    area: &DrawingArea<SVGBackend<'_>, Shift>,
    title: &str,
    (axis, x): (&str, fn(&Point) -> usize),
    points: &[Point],
    labels: [String; 3],
) -> Drawn {
    let xs: Vec<_> = points.iter().map(|point| x(point) as f64).collect();
    let milliseconds =
        || points.iter().flat_map(|point| point.seconds).map(|seconds| seconds * 1e3);
    let least = milliseconds().fold(f64::MAX, f64::min);
    let most = milliseconds().fold(0.0, f64::max);
    // The room above the lines is for the legend.
    let range = least / 2.0..most * 5.0;
    let ticks = (-6..9).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * 10f64.powi(power)));
    let ticks = ticks.filter(|tick| range.contains(tick)).collect();
    let mut chart = ChartBuilder::on(area)
        .caption(title, ("sans-serif", 19))
        .margin(14)
        .x_label_area_size(40)
        .y_label_area_size(56)
        .build_cartesian_2d(
            (xs[0] / 1.15..xs[xs.len() - 1] * 1.15).log_scale().with_key_points(xs.clone()),
            range.log_scale().with_key_points(ticks),
        )?;
    let plain = |value: &f64| format!("{}", *value as f32);
    chart
        .configure_mesh()
        .y_labels(20)
        .x_desc(axis)
        .y_desc("milliseconds")
        .label_style(("sans-serif", 15))
        .x_label_formatter(&plain)
        .y_label_formatter(&plain)
        .light_line_style(TRANSPARENT)
        .draw()?;
    for (phase, (label, colour)) in labels.into_iter().zip(COLOURS).enumerate() {
        let line = || xs.iter().zip(points).map(|(&x, point)| (x, point.seconds[phase] * 1e3));
        let series = chart.draw_series(LineSeries::new(line(), colour.stroke_width(2)))?;
        series
            .label(label)
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 18, y)], colour.stroke_width(2)));
        chart.draw_series(line().map(|at| Circle::new(at, 3, colour.filled())))?;
    }
    let mut legend = chart.configure_series_labels();
    legend
        .position(SeriesLabelPosition::UpperLeft)
        .label_font(("sans-serif", 15))
        .background_style(WHITE.mix(0.85))
        .draw()
}
