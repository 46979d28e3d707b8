//! Which of a chart's rules are proved. The analysis makes this, and the back end reads it without depending on it.

use crate::diagnostic::Diagnostic;
use crate::lists::CollectVec;
use crate::typed::Premise;

#[derive(Clone, Default)]
pub enum Proof {
    #[default]
    Unproved,
    Proved,
    /// Proved if rustc confirms the premises. If it does not, this is to be shown.
    OnPremises(Diagnostic),
}

#[derive(Clone, Default)]
pub struct Proofs {
    /// By rule.
    pub rules: Vec<Proof>,
    pub premises: Vec<Premise>,
}

impl Proofs {
    pub fn none(rules: usize) -> Self {
        Self { rules: vec![Proof::Unproved; rules], premises: Vec::new() }
    }

    /// By rule: whether it is proved, if the premises hold or if they do not.
    pub fn marks(&self, premises_hold: bool) -> Vec<bool> {
        self.rules
            .iter()
            .map_vec(|proof| matches!(proof, Proof::Proved) || premises_hold && matches!(proof, Proof::OnPremises(_)))
    }
}
