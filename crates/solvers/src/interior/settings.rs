//! The numbers that tune the method. None has a unit: they are shares of the [sizes](super::sizes),
//! of μ, the mean product of a slack and its dual, or of the money that a step turns over.

/// The first μ, as a multiple of what a variable costs at its size. The iterations hardly change
/// between 1 and 1,000.
pub const FIRST_PRODUCT: f64 = 10.0;

/// One part of the [damping](super::damping) fades with μ, and the other lasts.
pub const FADING_COLUMNS: f64 = 1e-5;
pub const LASTING_COLUMNS: f64 = 1e-11;
pub const FADING_ROWS: f64 = 1e-8;
pub const LASTING_ROWS: f64 = 1e-14;
/// In the top a node can come before all its neighbours, and then damping is all that its pivot has.
pub const FADING_TOP_COLUMNS: f64 = 1e-3;
pub const FADING_TOP_ROWS: f64 = 1e-6;
pub const LASTING_TOP_ROWS: f64 = 1e-10;
/// The columns' lasting damping grows by this factor after a step that did not lessen the miss by
/// half of what it should, and shrinks by it while the dual residual lags. It stays within the second.
pub const STIFFENING: f64 = 10.0;
pub const MOST_STIFFENING: f64 = 1e4;
/// A dual residual that is this many times the miss, each as a share, counts for more than it.
pub const LAGGING: f64 = 1e3;
/// Where next to nothing costs, the turnover is taken as this share of the first point's gap.
pub const LEAST_TURNOVER: f64 = 1e-6;

/// The range of σ, the share of μ that a step aims at. Aiming higher than the top of it centres
/// better, but not by enough to repay the lost progress.
pub const LEAST_CENTRING: f64 = 1e-4;
pub const MOST_CENTRING: f64 = 0.12;
/// A predictor that is blocked before this step has a huge second-order term that means nothing.
pub const TRUSTED_STEP: f64 = 1e-3;

/// Gondzio's correctors aim at this multiple of the step so far, plus this much.
pub const CORRECTOR_STRETCH: f64 = 1.5;
pub const CORRECTOR_REACH: f64 = 0.3;
/// A product's *weight* is its multiple of the target. The few bounds that block one step, such as
/// those of the scarcest hours, would block the next too. So a corrector lifts a weight below the
/// first number to the second, and later steps let it fade slowly. None may pass the last.
pub const LIGHTEST: f64 = 0.2;
pub const LIFTED: f64 = 5.0;
pub const KEPT_WEIGHT: f64 = 0.8;
pub const HEAVIEST: f64 = 100.0;
/// One lengthens a step by about this much. It is tried where that would repay its time, and until
/// one yields less than this share of what would.
pub const CORRECTOR_YIELD: f64 = 0.1;
pub const POOR_YIELD: f64 = 0.3;
pub const MOST_CORRECTORS: usize = 4;
/// From this gap on, a point that misses its rows gets a corrector anyway, for the refinement in it.
pub const REFINED_GAP: f64 = 1e-4;

/// The share of the way to the nearest bound that a step takes.
pub const STEP_SHARE: f64 = 0.9;
/// Among thousands of hours a few always block the dual step. A short one is stretched by this
/// factor, up to this length. The few duals that would vanish stop at the rest of [`STEP_SHARE`],
/// and the next step mends the residual that this leaves.
pub const DUAL_STRETCH: f64 = 3.0;
pub const LONGEST_STRETCHED: f64 = 0.8;

/// The last iterations are quick, and settle prices and small capacities. So the method goes on to
/// this share of the gap that is asked for, but not below what rounding allows.
pub const GAP_SHARE: f64 = 0.03;
pub const LEAST_GAP: f64 = 1e-10;
/// From this gap on the best point is kept, in case rounding spoils the later ones.
pub const KEPT_GAP: f64 = 1e-6;
/// The largest miss of a row, as a share of its size: in a point that counts, and in one that ends
/// the search.
pub const FEASIBLE_MISS: f64 = 1e-8;
pub const WANTED_MISS: f64 = 1e-10;
/// A solve that only guides a search may miss by this share of its gap, up to the second number.
pub const ROUGH_MISS_SHARE: f64 = 1e-2;
pub const ROUGH_MISS: f64 = 1e-6;
/// The barrier moves an option's logit share by about its own products over its entropy's weight.
pub const WANTED_SHARE_ERROR: f64 = 1e-5;

/// Iterations in which the distance to the optimum must halve: before a point meets the gap, and after.
pub const PATIENCE: usize = 40;
pub const LAST_PATIENCE: usize = 3;
/// Misses that are worth this many times the cost and the gap suggest that no plan is feasible. Under
/// caps that can barely be met they stay below one time.
pub const OUTRUN: f64 = 10.0;
/// A dual residual of this many times the products suggests that the cost falls for ever.
pub const DIVERGED: f64 = 1e3;
