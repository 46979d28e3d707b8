//! From one request to its answer, in the order of checks that the standard gives: function, quantity, address, value.
//!
//! The frames are taken apart here. The server of rmodbus trusts a write's byte count, takes a quantity of 0, and
//! treats the longest legal writes and the shortest unknown functions as broken frames.

use rmodbus::consts::{ModbusErrorCode as Exception, ModbusFunction as Function};

use super::exchange::Exchange;
use super::writes::Change;
use crate::modbus::encoding::{pack, unpack};
use crate::modbus::field::Role;
use crate::modbus::mbap::HEADER;
use crate::modbus::spec::{Owner, Table};

/// Answers one client.
pub(super) struct Answerer<'a> {
    exchange: &'a Exchange,
    raw: Vec<u64>,
    words: Vec<u16>,
}

impl<'a> Answerer<'a> {
    pub fn new(exchange: &'a Exchange) -> Self {
        Self { exchange, raw: Vec::new(), words: Vec::new() }
    }

    /// Puts the whole answer to the frame `request` into `answer`. Any unit number is this server.
    pub fn answer(&mut self, request: &[u8], answer: &mut Vec<u8>) {
        answer.clear();
        answer.extend(&request[..=HEADER]);
        if let Err(exception) = self.perform(request[HEADER], &request[HEADER + 1..], answer) {
            answer[HEADER] |= 0x80;
            answer.push(exception.byte());
        }
        let length = (answer.len() - (HEADER - 1)) as u16;
        answer[4..6].copy_from_slice(&length.to_be_bytes());
    }

    /// Appends what follows the function in the answer, unless it fails.
    fn perform(&mut self, function: u8, data: &[u8], answer: &mut Vec<u8>) -> Result<(), Exception> {
        let function = Function::try_from(function).map_err(|_| Exception::IllegalFunction)?;
        let table = match function {
            Function::GetCoils | Function::SetCoil | Function::SetCoilsBulk => Table::Coil,
            Function::GetDiscretes => Table::Discrete,
            Function::GetInputs => Table::Input,
            Function::GetHoldings | Function::SetHolding | Function::SetHoldingsBulk => Table::Holding,
        };
        let [a, b, c, d, values @ ..] = data else { return Err(Exception::IllegalDataValue) };
        let (first, number) = (u16::from_be_bytes([*a, *b]), u16::from_be_bytes([*c, *d]));
        let words = match (function, values) {
            (_, []) if function.is_read() && (1..=table.most_read()).contains(&number) => {
                return self.read(table, first, number, answer);
            }
            (Function::SetCoil, []) if matches!(number, 0 | 0xff00) => Some(vec![u16::from(number != 0)]),
            (Function::SetHolding, []) => Some(vec![number]),
            (Function::SetCoilsBulk | Function::SetHoldingsBulk, _) if (1..=table.most_written()).contains(&number) => {
                unpack(values, table.holds_bits(), number)
            }
            _ => None,
        };
        self.write(table, first, &words.ok_or(Exception::IllegalDataValue)?)?;
        answer.extend(&data[..4]);
        Ok(())
    }

    fn read(&mut self, table: Table, first: u16, count: u16, answer: &mut Vec<u8>) -> Result<(), Exception> {
        let covering = self.exchange.map.covering(table, first, count).ok_or(Exception::IllegalDataAddress)?;
        self.raw.resize(covering.len(), 0);
        self.exchange.read(covering.start, &mut self.raw)?;
        let lines = &self.exchange.map.lines[covering];
        self.words.clear();
        for (line, &raw) in lines.iter().zip(&self.raw) {
            self.words.extend(line.encoding.split(raw as u32));
        }
        // A read may begin or end in the middle of a value.
        let words = &self.words[usize::from(first - lines[0].address)..][..usize::from(count)];
        answer.push(if table.holds_bits() { count.div_ceil(8) } else { 2 * count } as u8);
        pack(words, table.holds_bits(), answer);
        Ok(())
    }

    /// Writes all of the values or none.
    fn write(&self, table: Table, first: u16, words: &[u16]) -> Result<(), Exception> {
        let Exchange { map, allows, .. } = self.exchange;
        let covering = map.covering(table, first, words.len() as u16).ok_or(Exception::IllegalDataAddress)?;
        let lines = &map.lines[covering.clone()];
        let width: usize = lines.iter().map(|line| usize::from(line.encoding.width())).sum();
        if width != words.len() || lines.iter().any(|line| line.owner != Owner::Writable) {
            return Err(Exception::IllegalDataAddress);
        }
        let mut changes = Vec::new();
        for (index, line) in covering.zip(lines) {
            let value = line.encoding.decode(line.encoding.join(&words[usize::from(line.address - first)..]));
            if !line.field(Role::Input).is_some_and(|input| allows(&input, value, line.range)) {
                return Err(Exception::IllegalDataValue);
            }
            changes.push(Change { line: index, value });
        }
        self.exchange.write(&changes)
    }
}
