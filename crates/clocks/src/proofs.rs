//! The prover's budget for one node, and the record of what it proved.

use hemiola_prover::{Budget, Claim, TermId, Terms, Verdict, prove, smt_lib};

/// For what must be proved: about a tenth of a second.
const STEPS_TO_PROVE: usize = 4_000_000;
/// For what is only inferred, in all and for one guess.
const STEPS_TO_INFER: usize = 2_000_000;
const STEPS_PER_GUESS: usize = 40_000;

pub(crate) struct Proofs {
    proving: Budget,
    inferring: Budget,
    /// Each claim that was found valid, and what it is about.
    valid: Vec<(&'static str, Claim)>,
}

impl Proofs {
    pub(crate) fn new() -> Self {
        Self { proving: Budget(STEPS_TO_PROVE), inferring: Budget(STEPS_TO_INFER), valid: Vec::new() }
    }

    pub(crate) fn steps(&self) -> usize {
        STEPS_TO_PROVE + STEPS_TO_INFER - self.proving.0 - self.inferring.0
    }

    pub(crate) fn can_guess(&self) -> bool {
        !self.inferring.is_spent()
    }

    pub(crate) fn prove(
        &mut self,
        what: &'static str,
        terms: &Terms,
        facts: &[TermId],
        goal: TermId,
    ) -> Verdict {
        let claim = Claim::new(terms, facts, goal);
        let verdict = prove(terms, &claim, &mut self.proving);
        self.record(what, terms, claim, verdict)
    }

    /// Like [`prove`](Self::prove), for a claim that the node can do without.
    pub(crate) fn guess(
        &mut self,
        what: &'static str,
        terms: &Terms,
        facts: &[TermId],
        goal: TermId,
    ) -> Verdict {
        if !self.can_guess() {
            return Verdict::Unknown;
        }
        let (claim, mut budget) = (Claim::new(terms, facts, goal), Budget(STEPS_PER_GUESS));
        let verdict = prove(terms, &claim, &mut budget);
        self.inferring.spend(STEPS_PER_GUESS - budget.0 + facts.len() / 16);
        self.record(what, terms, claim, verdict)
    }

    fn record(&mut self, what: &'static str, terms: &Terms, claim: Claim, verdict: Verdict) -> Verdict {
        if verdict == Verdict::Valid && terms.value(claim.goal).is_none() {
            self.valid.push((what, claim));
        }
        verdict
    }

    pub(crate) fn smt_lib(&self, node: &str, terms: &Terms) -> String {
        self.valid
            .iter()
            .map(|(what, claim)| format!("; {node}: {what}\n{}", smt_lib(terms, claim)))
            .collect()
    }
}
