//! "Does any run have one of these events?", put to both engines in turn, with growing effort.

use super::Checker;
use crate::analysis::budget::Limit;
use crate::analysis::concrete::{Aim, Replay};
use crate::analysis::symbolic::{Doubt, Prover, Verdict, replay};
use crate::analysis::system::{Event, Id};

/// The thousandths of the budget that each try at a question may take.
const EFFORTS: [u64; 5] = [4, 16, 64, 250, 1000];
/// A search looks toward at most so many ways for its events to happen.
const MAX_WAYS: usize = 12;

#[derive(Clone, PartialEq)]
pub enum Answer {
    /// The budget has not sufficed so far.
    Open,
    No,
    Yes,
    /// It cannot be ruled out, and no run was found, for these reasons.
    Perhaps(Vec<Doubt>),
}

pub struct Question<'a> {
    pub events: Vec<Event>,
    ways: Vec<Vec<Id>>,
    /// A yes is to be shown with its run, so a run with guesses will not do.
    needs_witness: bool,
    /// It is expected to be no, and to leave that in doubt is itself a finding.
    pub needs_proof: bool,
    prover: Option<Box<Prover<'a>>>,
    tries: usize,
    pub answer: Answer,
}

impl Question<'_> {
    /// Whether this can happen, where a yes is not reported.
    pub fn whether(event: Event, ways: Vec<Vec<Id>>) -> Self {
        Self { needs_witness: false, ..Self::how(vec![event], ways) }
    }

    /// How one of these can happen.
    pub fn how(events: Vec<Event>, mut ways: Vec<Vec<Id>>) -> Self {
        ways.truncate(MAX_WAYS);
        Self { events, ways, needs_witness: true, needs_proof: false, prover: None, tries: 0, answer: Answer::Open }
    }
}

impl<'a> Checker<'a> {
    pub(super) fn settle_all(&mut self, questions: &mut [Question<'a>], limit: Limit) {
        for _ in EFFORTS {
            questions.iter_mut().for_each(|question| self.try_once(question, limit));
        }
    }

    fn is_shown(&self, question: &Question) -> bool {
        self.budget.spend(10 * question.events.len());
        let is_shown = |event: &Event| {
            if question.needs_witness {
                self.explorer.witnesses.contains_key(event)
            } else {
                self.explorer.has_seen(*event)
            }
        };
        question.events.iter().any(is_shown)
    }

    fn try_once(&mut self, question: &mut Question<'a>, limit: Limit) {
        if question.answer != Answer::No && self.is_shown(question) {
            question.answer = Answer::Yes;
        }
        if question.answer == Answer::Open && !self.budget.is_past(limit) {
            let effort = EFFORTS[question.tries.min(EFFORTS.len() - 1)];
            question.tries += 1;
            question.answer = self.answer(question, effort, limit);
        }
        if question.answer != Answer::Open {
            question.prover = None;
        }
        if let (Answer::No, [Event::Broken(rule)]) = (&question.answer, &question.events[..]) {
            self.explorer.ticker.proved[*rule] = true;
        }
    }

    fn answer(&mut self, question: &mut Question<'a>, effort: u64, limit: Limit) -> Answer {
        let within = |thousandths: u64| self.budget.allow(thousandths).min(limit);
        let mut prover = match question.prover.take() {
            Some(prover) => prover,
            None => {
                let bad = self.machine.any_of(&question.events);
                let mut prover = Box::new(Prover::new(&self.machine, self.concurrency, self.budget, bad, None));
                if prover.is_plainly_impossible(&self.machine, within(4 * effort)) {
                    return Answer::No;
                }
                prover
            }
        };
        let (exact, thorough) = (question.needs_witness, question.tries > 2);
        let aim = Aim { events: &question.events, ways: &question.ways, exact, thorough };
        self.explorer.cover(within(4 * effort));
        if self.is_shown(question) || self.explorer.seek(&aim, None, within(effort)) {
            return Answer::Yes;
        }
        let proving = within(2 * effort);
        let trace = loop {
            let trace = match prover.prove(&self.machine, proving) {
                Verdict::Proved => return Answer::No,
                Verdict::Found(trace) => trace,
                Verdict::Open => {
                    // A run with guesses shows that no proof will come.
                    let is_hopeless =
                        !question.needs_proof && question.events.iter().any(|&event| self.explorer.has_seen(event));
                    question.prover = Some(prover);
                    return if is_hopeless { Answer::Perhaps(Vec::new()) } else { Answer::Open };
                }
            };
            replay(&self.machine, &mut self.explorer, &trace, None, &question.events);
            if self.is_shown(question) {
                return Answer::Yes;
            }
            if !prover.refine(&mut self.machine, &trace) {
                break trace;
            }
        };
        let longer = within(if question.needs_proof { 120 } else { 10 });
        if self.explorer.seek(&Aim { thorough: false, ..aim }, None, longer)
            || exact && self.explorer.seek(&Aim { thorough: true, ..aim }, None, longer)
        {
            return Answer::Yes;
        }
        let mut doubts: Vec<Doubt> = trace.0.into_iter().flat_map(|one| one.doubts).collect();
        doubts.sort_unstable();
        doubts.dedup();
        Answer::Perhaps(doubts)
    }

    /// The plainest run found that has `event`.
    pub(super) fn witness(&mut self, event: Event) -> Option<Replay> {
        let run = self.explorer.run(Some(*self.explorer.witnesses.get(&event)?));
        self.explorer.shrink(run, &|_, events| events.contains(&event), self.budget.grant(20))
    }
}
