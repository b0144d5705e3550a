use super::run_file::Timed;
use super::workload::trial;
use super::*;

/// Samples around 10 ms, a third of them disturbed, times `factor`.
fn noisy(name: &str, factor: f64, seed: u64) -> Timed {
    let mut rng = fastrand::Rng::with_seed(seed);
    let sample = |_| {
        0.01 * factor
            * (1.0 + 0.05 * rng.f64())
            * if rng.u8(..3) == 0 { 1.0 + 2.0 * rng.f64() } else { 1.0 }
    };
    Timed { name: name.to_owned(), samples: (0..40).map(sample).collect() }
}

fn verdict(old: Timed, new: Timed, pairing: Pairing) -> Verdict {
    let [old, new] = [old, new].map(|timed| Run { workloads: vec![timed], ..golden() });
    Comparison::new(&old, &new, pairing, pairing.default_threshold()).workloads[0].verdict
}

fn golden() -> Run {
    Run::from_json(include_str!("../../formats/golden/v1-run.json")).unwrap()
}

#[test]
fn noise_raises_no_alarm_and_half_as_slow_again_does() {
    for seed in 0..10 {
        let judge =
            |factor| verdict(noisy("w", 1.0, seed), noisy("w", factor, seed + 100), Pairing::Apart);
        assert_eq!([1.0, 1.5, 0.6].map(judge), [Verdict::Same, Verdict::Slower, Verdict::Faster]);
    }
}

#[test]
fn interleaving_sees_through_noise_that_both_sides_share() {
    let judge = |pairing| verdict(noisy("w", 1.0, 1), noisy("w", 1.1, 1), pairing);
    assert_eq!([Pairing::Apart, Pairing::Interleaved].map(judge), [Verdict::Same, Verdict::Slower]);
}

#[test]
fn a_machine_that_slowed_down_raises_no_alarm() {
    let run = |factor| Run {
        yardstick: vec![factor; 5],
        workloads: vec![noisy("w", factor, 1)],
        ..golden()
    };
    let comparison = Comparison::new(&run(1.0), &run(1.5), Pairing::Apart, 0.2);
    assert_eq!(comparison.workloads[0].verdict, Verdict::Unclear);
    assert_eq!(
        comparison.warnings,
        ["work that never changes took 1.50 times as long in the new run"]
    );
}

#[test]
fn too_few_samples_decide_nothing() {
    let timed = |seconds| Timed { name: "w".to_owned(), samples: vec![seconds; 2] };
    assert_eq!(verdict(timed(1.0), timed(3.0), Pairing::Apart), Verdict::Unclear);
}

#[test]
fn unshared_workloads_and_other_machines_are_named() {
    let run = |names: [&str; 2]| Run {
        workloads: names.map(|name| noisy(name, 1.0, 1)).into(),
        ..golden()
    };
    let old = run(["a", "b"]);
    let mut new = run(["b", "c"]);
    new.machine.threads = 64;
    let comparison = Comparison::new(&old, &new, Pairing::Apart, 0.2);
    assert_eq!(
        (comparison.only_in_old, comparison.only_in_new),
        (vec!["a".to_owned()], vec!["c".to_owned()])
    );
    assert_eq!(comparison.warnings, [r#"the thread counts differ: "2", then "64""#]);
}

#[test]
fn the_version_1_golden_run_opens_whole() {
    let run = golden();
    run.check_samples().unwrap();
    let original: serde_json::Value =
        serde_json::from_str(include_str!("../../formats/golden/v1-run.json")).unwrap();
    assert_eq!(serde_json::to_value(&run).unwrap(), original);
    assert_eq!((run.workloads.len(), run.workloads[0].samples.len()), (2, 5));
}

#[test]
fn a_broken_run_file_says_why() {
    let error = |text: &str| {
        Run::from_json(text).and_then(|run| run.check_samples()).unwrap_err().to_string()
    };
    let with = |workloads| serde_json::to_string(&Run { workloads, ..golden() }).unwrap();
    assert!(error(r#"{"format": "bitchart bench run", "version": 2}"#).contains("version 2"));
    assert!(error(r#"{"workloads": []}"#).contains("not a run file"));
    assert!(error(&with(vec![])[..40]).contains("line 1 column 40"));
    assert_eq!(error(&with(vec![Timed::new("w")])), r#"workload "w": it has no samples"#);
    assert!(error(&with(vec![noisy("w", -1.0, 1)])).contains("no positive time"));
    assert!(error(&with(vec![noisy("w", 1.0, 1); 2])).contains("listed twice"));
}

#[test]
fn a_wrong_answer_stops_the_run() {
    let workload = Workload::new("sum".to_owned(), || Ok(trial(|| Ok(2 + 2), |sum| Ok(sum == 5))));
    let error = Run::measure(&[workload], 1, None, || ()).unwrap_err();
    assert_eq!(error.to_string(), "workload sum: the answer is wrong, so its time does not count");
}

#[test]
fn seeded_inputs_stay_the_same() {
    let counts = [inputs::dense_dag(300), inputs::half_filling(300), inputs::five_a_row(300)]
        .map(|matrix| matrix.ones());
    assert_eq!(counts, [22306, 4324, 1505]);
}

#[test]
fn the_fit_recovers_exponents() {
    let point = |m: usize| Point {
        m,
        d: m / 10,
        seconds: [2.0, 3.0, 1.5].map(|exponent| 1e-9 * (m as f64).powf(exponent)),
    };
    let points = [100, 300, 1000].map(point).to_vec();
    let scaling = Scaling { by_m: points.clone(), by_d: points };
    assert!(
        scaling
            .exponents()
            .iter()
            .zip([2.0, 3.0, 1.5])
            .all(|(got, want)| (got - want).abs() < 1e-9)
    );
    assert!(plot(&scaling).contains("parse: exponent 3.00 (paper: 3)"));
}
