//! What one asset holds of the reserves: r ≥ 0 of each, and R in all of one direction.
//!
//! ```text
//! R ≤ reserve_share · K        flow + R_up ≤ its greatest        flow − R_down ≥ its least
//! ```

use gridplan_system::{AssetId, Direction, Law, Series, Stretch};

use super::sheet::{Limit, Sheet, Term, Variable};

/// Each product's variable, the way in which the asset would move, and its hours.
#[derive(Default)]
pub struct Held(Vec<(Variable, Direction, f64)>);

impl Held {
    pub fn new<'a>(sheet: &mut Sheet<'a>, at: Stretch<'a>, id: AssetId) -> Self {
        let mut held = Self::default();
        let most = sheet.setting.capacity(id, &at).times(&at.local(&at.system.reserve_share(id)));
        for (index, holder) in at.system.reserves_of(id) {
            let own =
                sheet.variable(at, &at.plan.reserves[index].held[&id], [Limit::ZERO, most.clone()]);
            let prices = sheet.setting.multipliers.reserve(index, &at);
            sheet.earn(prices, &own.times(at.local(&holder.counts)));
            held.0.push((own, holder.moves, at.system.reserves[index].hours));
        }
        for (direction, law) in Direction::BOTH.into_iter().zip([Law::ShareUp, Law::ShareDown]) {
            sheet.require(
                (law, id, &at),
                &held.power(direction, 1.0),
                [Limit::BELOW_ALL, most.clone()],
            );
        }
        held
    }

    /// `by` · R
    pub fn power(&self, direction: Direction, by: f64) -> Vec<Term> {
        self.0.iter().filter(|it| it.1 == direction).map(|it| it.0.times(by)).collect()
    }

    /// `by` · Σ hours · r
    pub fn energy(&self, direction: Direction, by: &Series) -> Vec<Term> {
        self.0.iter().filter(|it| it.1 == direction).map(|it| it.0.times(by * it.2)).collect()
    }

    pub fn leave_room(
        &self,
        sheet: &mut Sheet,
        (id, at): (AssetId, &Stretch),
        flow: &[Term],
        [least, most]: [Limit; 2],
    ) {
        let called =
            |direction: Direction| [flow, &self.power(direction, direction.sign())].concat();
        sheet.require((Law::RoomUp, id, at), &called(Direction::Up), [Limit::BELOW_ALL, most]);
        sheet.require((Law::RoomDown, id, at), &called(Direction::Down), [least, Limit::ABOVE_ALL]);
    }
}
