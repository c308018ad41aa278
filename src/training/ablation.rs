//! Ablation: trains with each method in turn, to see what each is worth on a corpus.

use super::Result;
use super::recipe::TrainingRun;
use crate::acoustic::adaptation::AdaptationMethods;
use crate::acoustic::model::System;

const NEIGHBOURS: usize = 25;

/// Gives a system with the same states, but other adaptation methods for decoding.
fn using(system: &System, methods: AdaptationMethods) -> System {
    let mut system = system.clone();
    system.adapted.iter_mut().for_each(|adapted| adapted.methods = methods);
    system
}

impl TrainingRun<'_> {
    /// Runs every step of the ablation, including the encoder's steps if the corpus has its frames.
    pub fn climb_ladder(mut self, has_encoder: bool) -> Result<()> {
        let triphones = self.up_to_triphones()?;
        let vtln = AdaptationMethods { vtln: true, ..AdaptationMethods::default() };
        let mllr = AdaptationMethods { mllr: true, ..vtln };
        let input = self.encoder();
        let semi_supervised = AdaptationMethods { neighbours: NEIGHBOURS, ..mllr };
        let all = AdaptationMethods { speaker_adaptive: true, ..mllr };
        let warped = self.step("+ VTLN", |trainer| Ok(using(&trainer.adapted(&triphones, semi_supervised)?, vtln)))?;
        self.step("+ VTLN, MLLR", |_| Ok(using(&warped, mllr)))?;
        self.step("+ VTLN, MLLR, semi-supervised", |_| Ok(using(&warped, semi_supervised)))?;
        self.step("+ VTLN, MLLR, speaker-adaptive training", |trainer| trainer.adapted(&triphones, all))?;
        self.step("split and merge, unadapted", |trainer| trainer.split_and_merged(&triphones))?;
        if has_encoder {
            let encoded = self.step("encoder frames, unadapted", |trainer| trainer.projected(&triphones, input))?;
            self.step("encoder frames, adapted", |trainer| trainer.adapted(&encoded, all))?;
        }
        Ok(())
    }
}
