//! How versions from before there were carriers saw a system, so that their figures still check.

use crate::system::System;

/// Stores emitted nothing, and a variable renewable was told by its numbers or else by its name.
pub fn relabel(system: &mut System) {
    system.storage.iter_mut().for_each(|store| store.reported_co2 = 0.0);
    for generator in &mut system.generators {
        let varies = system.timeline.varies_within_a_year(&generator.operation.max_output);
        let technology = generator.technology.to_lowercase();
        let is_named = ["wind", "solar", "pv"].iter().any(|word| technology.contains(word));
        generator.is_variable = generator.co2.is_zero()
            && generator.renewable.map_or(varies, |renewable| renewable && (varies || is_named));
    }
}
