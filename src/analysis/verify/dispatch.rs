//! A plan as `dispatch` takes it up, and what only the result of a dispatch has to meet.

use std::collections::BTreeMap;
use std::path::Path;

use super::claims::{Rounding, compare_stored};
use super::{Subject, Verification, inputs, read_capacities};
use crate::analysis::dispatched::{Dispatched, Knowledge, Operated};
use crate::analysis::summary::Summary;
use crate::error::{Error, Fault};
use crate::input::Loaded;
use crate::input::file::File;
use crate::system::{AssetId, Decided, Installed, Plan};

type Capacities = Vec<BTreeMap<AssetId, Installed>>;

/// A result folder with a plan.
pub struct Planned {
    pub summary: Summary,
    /// Its input as that is now.
    pub loaded: Loaded,
    pub capacities: Capacities,
    pub capacities_sha256: String,
    /// How the input differs from the one that was planned.
    pub changes: Vec<String>,
}

impl Planned {
    pub fn read(folder: &Path) -> Result<Self, Error> {
        let summary = Summary::read(folder)?;
        let fault = |message: String| Fault::new(message).in_file(folder);
        if let Some(dispatched) = &summary.dispatch {
            let plan = dispatched.plan.path.display();
            return Err(fault(format!("is itself a dispatch; give its plan, {plan}")).into());
        } else if summary.objective.is_none() {
            let status = summary.status.name();
            return Err(fault(format!("has status {status} and no plan to operate")).into());
        }
        let (mut changes, mut rows) = (Verification::default(), Verification::default());
        let loaded = inputs::reload(folder, &summary, &mut changes)?;
        let capacities = read_capacities::read(folder, &loaded.system, rows.family("table rows"));
        let labels = loaded.system.timeline.years.iter().map(|year| year.label);
        rows.family("table rows")
            .require(labels.eq(summary.figures.years.iter().map(|it| it.year)), || {
                "the summary has other years than the input".into()
            });
        if !rows.passed() {
            let faults = failures(&rows).map(|it| fault(format!("{it}; run the plan again")));
            return Err(Error::Input(faults.collect()));
        }
        let (capacities_sha256, changes) = (hash(folder)?, failures(&changes).collect());
        Ok(Self { summary, loaded, capacities, capacities_sha256, changes })
    }
}

fn failures(audit: &Verification) -> impl Iterator<Item = String> {
    audit.checks().flat_map(|check| check.examples.clone())
}

fn hash(folder: &Path) -> Result<String, Fault> {
    Ok(File::read(&folder.join(read_capacities::FILE))?.source().sha256)
}

pub(super) fn decided(dispatched: &Dispatched, plan: &Plan) -> Decided {
    Decided {
        capacities: plan.years.iter().map(|year| year.capacities.clone()).collect(),
        policy_prices: dispatched.prices_policies.then(|| plan.shadow_prices.clone()),
    }
}

pub(super) fn check(
    folder: &Path,
    subject: &Subject,
    summary: &Summary,
    rounding: Rounding,
    audit: &mut Verification,
) {
    let Some(dispatched) = &summary.dispatch else { return };
    check_builds(folder, subject, dispatched, audit);

    let check = audit.family("comparison");
    let own = dispatched.comparison.last();
    match own {
        Some(own) => {
            let found =
                Operated::of(own.operation, subject.system, &summary.figures, own.policy_charges);
            let path = format!("/dispatch/comparison/{}", dispatched.comparison.len() - 1);
            compare_stored(&path, own, &found, rounding, check);
        }
        None => check.fail("the comparison is empty"),
    }
    for (name, claimed, due) in [
        ("operating_cost", dispatched.operating_cost, own.map(|it| it.operating_cost)),
        (
            "cost_of_limited_foresight",
            dispatched.cost_of_limited_foresight,
            dispatched.extra_cost(Knowledge::Rolling),
        ),
        (
            "cost_of_forecast_error",
            dispatched.cost_of_forecast_error,
            dispatched.extra_cost(Knowledge::Forecast),
        ),
    ] {
        check.require(claimed == due, || format!("{name} does not follow from the comparison"));
    }

    let system = subject.system;
    let omissions = [
        (true, "profits and logit shares, since a dispatch decides no builds"),
        (true, "the comparison's other operations, whose tables this result does not hold"),
        (
            dispatched.window_hours.is_some(),
            "prices, the gap, and that cyclic stores end as they start; windows promise none of them",
        ),
        (
            system.policies.iter().any(|policy| !system.enforces(policy)),
            "policies that are priced or that limit investment, since they were no limits here",
        ),
        (dispatched.outages.is_some(), "the samples of forced outages"),
    ];
    audit.omissions.extend(omissions.iter().filter(|it| it.0).map(|it| it.1));
}

fn check_builds(
    folder: &Path,
    subject: &Subject,
    dispatched: &Dispatched,
    audit: &mut Verification,
) {
    let recorded = &dispatched.plan;
    let beside = recorded.relative_path.as_ref().map(|path| folder.join(path));
    let mut places = beside.iter().chain([&recorded.path]);
    let Some(place) =
        places.find(|place| hash(place).is_ok_and(|it| it == recorded.capacities_sha256))
    else {
        return audit
            .omissions
            .push("that the builds are the plan's, which is gone or has changed");
    };
    // Overrides may have added assets, or changed all but the builds.
    let planned = read_capacities::read(place, subject.system, Verification::default().family(""));
    let check = audit.family("the plan's builds");
    for ((year, own), planned) in
        subject.system.timeline.years.iter().zip(&subject.plan.years).zip(planned)
    {
        for (&id, planned) in &planned {
            check.equal(own.capacities[&id].built, planned.built, subject.tolerance, || {
                format!("what is built of {:?} in {}", subject.system.asset(id).name, year.label)
            });
        }
    }
}
