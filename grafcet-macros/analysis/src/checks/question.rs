//! "Does any run have one of these events?", put to both engines in turn, with growing effort.

use grafcet_frontend::lists::CollectVec;

use super::Checker;
use crate::budget::Limit;
use crate::concrete::{Aim, Breadth, Replay};
use crate::ids::TermId;
use crate::symbolic::{Doubt, Prover, Verdict, replay};
use crate::system::{Event, Term};

/// The thousandths of the budget that each try at a question may take.
const EFFORTS: [u64; 5] = [2, 8, 32, 128, 1000];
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
    ways: Vec<Vec<TermId>>,
    /// A yes is to be shown with its run, so a run with guesses will not do.
    needs_witness: bool,
    /// It is expected to be no, and to leave that in doubt is itself a finding.
    pub needs_proof: bool,
    prover: Option<Box<Prover<'a>>>,
    breadths: &'static [Breadth],
    tries: usize,
    pub answer: Answer,
}

impl Question<'_> {
    /// Whether this can happen, where a yes is not reported.
    pub fn whether(event: Event, ways: Vec<Vec<TermId>>) -> Self {
        Self { needs_witness: false, ..Self::how(vec![event], ways) }
    }

    /// How one of these can happen.
    pub fn how(mut events: Vec<Event>, mut ways: Vec<Vec<TermId>>) -> Self {
        events.sort_unstable();
        ways.truncate(MAX_WAYS);
        Self {
            events,
            ways,
            needs_witness: true,
            needs_proof: false,
            prover: None,
            breadths: Breadth::ALL,
            tries: 0,
            answer: Answer::Open,
        }
    }
}

impl<'a> Checker<'a> {
    pub(super) fn settle_all(&mut self, questions: &mut [Question<'a>], limit: Limit) {
        for _ in EFFORTS {
            for question in questions.iter_mut() {
                self.try_once(question, limit);
            }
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
            if question.answer == Answer::No {
                self.rule_out(&question.events);
            }
        }
        if question.answer != Answer::Open {
            question.prover = None;
        }
    }

    fn answer(&mut self, question: &mut Question<'a>, effort: u64, limit: Limit) -> Answer {
        let within = |thousandths: u64| self.budget.allow(thousandths).min(limit);
        let mut prover = match question.prover.take() {
            Some(prover) => prover,
            None => {
                let bad = self.machine.any_of(&question.events);
                let mut prover = Box::new(Prover::new(&self.machine, self.concurrency, self.budget, bad, None));
                if let [Event::Broken(rule)] = question.events[..] {
                    prover.own_timers = self.system.timers_of([rule].into_iter());
                }
                if prover.is_plainly_impossible(&self.machine, within(4 * effort)) {
                    return Answer::No;
                }
                prover
            }
        };
        self.explorer.cover(within(4 * effort));
        // Most of what is asked about with no need of a run does happen, and most faults do not.
        if self.is_shown(question) || !question.needs_witness && self.seek(question, within(2 * effort)) {
            return Answer::Yes;
        }
        let proving = within(2 * effort);
        let trace = loop {
            let trace = match prover.prove(&self.machine, proving) {
                Verdict::Proved => return Answer::No,
                Verdict::Found(trace) => trace,
                Verdict::Open
                    if question.needs_witness && self.seek(question, within(2 * effort.min(4) + effort / 4)) =>
                {
                    return Answer::Yes;
                }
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
            // Only a `never` is worth the last details, once the trace rests on something unknown.
            let is_doubtful = !question.needs_proof && trace.0.iter().any(|one| !one.doubts.is_empty());
            let is_finer = prover.refine(&mut self.machine, &trace, !is_doubtful)
                || question.needs_proof && prover.stop_at_faults(&self.machine);
            if !is_finer {
                break trace;
            }
        };
        if question.needs_proof {
            self.explorer.open_up(&question.ways.concat(), within(100));
            question.breadths = Breadth::ALL;
        }
        if self.is_shown(question)
            || self.seek(question, within(if question.needs_proof { 100 } else { 4.max(2 * effort) }))
        {
            return Answer::Yes;
        }
        let mut doubts: Vec<Doubt> = trace.0.into_iter().flat_map(|one| one.doubts).collect_vec();
        doubts.sort_unstable();
        doubts.dedup();
        for &doubt in &doubts {
            self.note_blurred(doubt);
        }
        Answer::Perhaps(doubts)
    }

    fn note_blurred(&mut self, doubt: Doubt) {
        let (system, terms) = (self.system, &self.system.terms);
        let variable = |part: TermId| match terms.list[part] {
            Term::Cell(cell) if !system.is_input(cell) => Some(cell),
            _ => None,
        };
        match doubt {
            Doubt::Value(cell) => self.blurred.push(cell),
            Doubt::Term(term) if terms.summaries[term].unknowns.is_none() => {
                self.blurred.extend(terms.within(term).into_iter().filter_map(variable))
            }
            _ => {}
        }
    }

    fn seek(&mut self, question: &mut Question, limit: Limit) -> bool {
        let Question { events, ways, needs_witness, breadths, .. } = question;
        let mut aim = Aim { events, ways, exact: *needs_witness, breadths };
        let is_found = self.explorer.seek(&mut aim, None, limit);
        *breadths = aim.breadths;
        is_found
    }

    /// Later proofs build on what this one has ruled out.
    fn rule_out(&mut self, events: &[Event]) {
        match *events {
            [Event::Broken(rule)] => self.explorer.ticker.proved[rule] = true,
            [event] => self.machine.rule_out(event),
            _ => {}
        }
    }

    /// The one of `events` that a run had first.
    pub(super) fn first_witnessed(&self, events: &[Event]) -> Option<Event> {
        events
            .iter()
            .filter_map(|event| Some((self.explorer.witnesses.get(event)?, *event)))
            .min()
            .map(|(_, event)| event)
    }

    /// The plainest run found that has `event`.
    pub(super) fn witness(&mut self, event: Event) -> Option<Replay> {
        let run = self.explorer.run(Some(*self.explorer.witnesses.get(&event)?));
        self.explorer.shrink(run, &|_, events| events.contains(&event), self.budget.grant(20))
    }
}
