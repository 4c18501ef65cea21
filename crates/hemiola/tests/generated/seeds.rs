//! `HEMIOLA_CASES=n` runs n times as many generated cases, and `HEMIOLA_SEED` says where they start.

pub(crate) fn seeds(usual: u64) -> std::ops::Range<u64> {
    let setting = |name| std::env::var(name).ok().map(|text| text.parse::<u64>().expect("a whole number"));
    let first = setting("HEMIOLA_SEED").unwrap_or(0);
    first..first + usual * setting("HEMIOLA_CASES").unwrap_or(1)
}
