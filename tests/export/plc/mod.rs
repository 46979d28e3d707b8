//! A small, strict interpreter of Structured Text. It shares no code with the export, and panics at any error.

mod parser;
mod value;

use parser::{Expr, Library, Statement, Unit};
pub use value::Value;

/// One instance of a function block.
pub struct Plc {
    library: Library,
    memory: Vec<Value>,
}

impl Plc {
    pub fn new(text: &str) -> Self {
        let library = parser::parse(text);
        Self { memory: library.block.variables.iter().map(|variable| variable.initial.clone()).collect(), library }
    }

    pub fn place_of(&self, name: &str) -> usize {
        let found = self.library.block.variables.iter().position(|it| it.name.eq_ignore_ascii_case(name));
        found.unwrap_or_else(|| panic!("the block has no {name}"))
    }

    /// The places of the variables of `VAR_INPUT`, `RETAIN` or another section.
    pub fn section(&self, section: &str) -> Vec<usize> {
        (0..self.memory.len()).filter(|&place| self.library.block.variables[place].section == section).collect()
    }

    pub fn variable(&mut self, place: usize) -> &mut Value {
        &mut self.memory[place]
    }

    pub fn call(&mut self) {
        let Self { library, memory } = self;
        Run { library, unit: &library.block, memory, may_wrap: false }.statements(&library.block.body);
    }

    /// As after a power cut: only what is `RETAIN` stays.
    pub fn restart(&mut self) {
        for (value, variable) in self.memory.iter_mut().zip(&self.library.block.variables) {
            if variable.section != "RETAIN" {
                *value = variable.initial.clone();
            }
        }
    }
}

struct Run<'a> {
    library: &'a Library,
    unit: &'a Unit,
    memory: &'a mut [Value],
    may_wrap: bool,
}

impl Run<'_> {
    /// Returns whether an `EXIT` was met.
    fn statements(&mut self, list: &[Statement]) -> bool {
        for statement in list {
            match statement {
                Statement::Exit => return true,
                Statement::Assign(place, value) => {
                    let value = self.value(value);
                    self.place(place, true).assign(value);
                }
                Statement::If(condition, then, otherwise) => {
                    let taken = if self.value(condition).truth() { then } else { otherwise };
                    if self.statements(taken) {
                        return true;
                    }
                }
                Statement::For(counter, first, last, body) => {
                    let last = self.value(last).number();
                    for turn in self.value(first).number()..=last + 1 {
                        self.memory[*counter].assign(Value::Integer(turn, None));
                        if turn > last || self.statements(body) {
                            break;
                        }
                    }
                }
                Statement::While(condition, body) => {
                    let mut turns = 0..100_000;
                    while self.value(condition).truth() && !self.statements(body) {
                        turns.next().expect("a loop ends");
                    }
                }
            }
        }
        false
    }

    fn place(&mut self, expr: &Expr, is_written: bool) -> &mut Value {
        match expr {
            Expr::Variable(place) => {
                let variable = &self.unit.variables[*place];
                assert!(!is_written || !matches!(&*variable.section, "VAR_INPUT" | "CONSTANT"), "{}", variable.name);
                &mut self.memory[*place]
            }
            Expr::Field(whole, name) => self.place(whole, is_written).field(name),
            Expr::Index(array, index) => {
                let index = self.value(index).number();
                self.place(array, is_written).part(index as usize)
            }
            _ => panic!("no variable"),
        }
    }

    /// Both sides of every operator are worked out, as a PLC may.
    fn value(&mut self, expr: &Expr) -> Value {
        match expr {
            Expr::Literal(value) => value.clone(),
            Expr::Call(name, arguments) if name.contains('_') && self.library.functions.contains_key(name) => {
                let unit = &self.library.functions[name];
                let mut memory: Vec<Value> = unit.variables.iter().map(|variable| variable.initial.clone()).collect();
                assert_eq!(arguments.len(), unit.variables.iter().filter(|it| it.section == "VAR_INPUT").count());
                for (parameter, argument) in memory[1..].iter_mut().zip(arguments) {
                    parameter.assign(self.value(argument));
                }
                let may_wrap = name.contains("_WRAPPING_");
                assert!(!Run { library: self.library, unit, memory: &mut memory, may_wrap }.statements(&unit.body));
                memory.swap_remove(0)
            }
            Expr::Call(name, arguments) => match &arguments[..] {
                [only] => value::unary(name, self.value(only)),
                [left, right] => value::binary(name, self.value(left), self.value(right), self.may_wrap),
                [first, second, third] => {
                    value::ternary(name, self.value(first), self.value(second), self.value(third))
                }
                _ => panic!("no function {name}"),
            },
            _ => self.place(expr, false).clone(),
        }
    }
}
