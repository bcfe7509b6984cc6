//! Downloads whose times are easy to misread. `profiles_import` has the plain ones.

mod formats;
mod real;
mod remedies;
mod steps;
mod zones;

/// 0, 1, 2 and so on, which the tests write into successive steps.
fn counted(count: i64) -> Vec<f64> {
    (0..count).map(|step| step as f64).collect()
}
