//! The expressions and simple statements of random programs. Most are valid, and some are not.

use super::programs::{Flavour, INTEGERS, POINTERS, Writer};

const MAX_DEPTH: u32 = 3;

impl Writer<'_> {
    pub(super) fn statement(&mut self) {
        let is_owning = self.flavour == Flavour::Owning;
        let nests = self.depth < MAX_DEPTH;
        match self.below(if is_owning { 32 } else { 20 }) {
            0 | 1 => self.arithmetic(),
            2..=4 => self.store(),
            5..=7 => self.load(),
            8 => self.range(),
            9 | 10 if nests => self.branch(),
            11 if nests => self.repeat(),
            12 if nests => self.call(),
            13 if is_owning => self.swap(),
            14 if is_owning => self.summary(),
            13 | 14 => self.move_pointer(),
            15 if is_owning && !self.rarely(4) => self.swap(),
            15 => self.pointer_in_memory(),
            16 => self.lifetime(),
            17 => self.check(),
            18 => self.observe_pointer(),
            20..=25 if nests => self.borrow(),
            26 | 27 => self.summary(),
            28 if nests => self.borrow_from_memory(),
            31 => self.borrow_from_table(),
            29 if nests => self.unique(),
            30 if self.rarely(3) => self.stray_annotation(),
            _ => self.store_then_load(),
        }
    }

    pub(super) fn integer(&mut self, ty: &str) -> String {
        let variable = self.below(INTEGERS.len() + 1);
        let Some(from) = INTEGERS.get(variable) else {
            return format!("{}:{ty}", self.one_of(&[0, 1, 2, 3, 7, 8, 31, 127, -1, -128]));
        };
        let (register, extend) = (self.variables[variable].clone(), self.one_of(&["zext", "sext"]));
        self.resize(&register, from, ty, extend)
    }

    pub(super) fn condition(&mut self) -> String {
        let ty = self.one_of(&INTEGERS);
        let (left, right) = (self.integer(ty), self.integer(ty));
        let tests = ["ult", "slt", "eq", "ne", "ule", "sle", "sadd.overflows", "umul.overflows"];
        let test = self.one_of(&tests);
        self.define("i1", format!("{test} {left}, {right}"))
    }

    /// A word that is at most `most`, unless it is a rare one.
    fn small(&mut self, most: usize) -> String {
        let word = self.word.clone();
        match self.below(32) {
            0..=15 => self.below(most + 1).to_string(),
            31 => self.integer(&word),
            _ => {
                let any = self.integer(&word);
                self.define(&word, format!("{any} & {most}"))
            }
        }
    }

    fn pointer_variable(&mut self) -> usize {
        INTEGERS.len() + self.below(POINTERS)
    }

    fn pointer(&mut self) -> String {
        let variable = self.pointer_variable();
        self.variables[variable].clone()
    }

    fn address(&mut self) -> String {
        let base = self.pointer();
        if self.below(3) == 0 {
            return base;
        }
        let (index, scale) = (self.small(3), self.one_of(&[1, 1, 2, 4]));
        self.define("ptr", format!("ptradd {base} [{index} * {scale}]"))
    }

    fn plane(&mut self) -> &'static str {
        if self.rarely(8) { ".shadow" } else { "" }
    }

    fn assign(&mut self, value: impl FnOnce(&mut Self, &'static str) -> String) {
        let variable = self.below(INTEGERS.len());
        let value = value(self, INTEGERS[variable]);
        self.variables[variable] = self.define(INTEGERS[variable], value);
    }

    fn arithmetic(&mut self) {
        let binary = [
            "add", "sub", "mul", "and", "or", "xor", "shl", "lshr", "ashr", "udiv", "sdiv", "urem",
            "srem",
        ];
        self.assign(|writer, ty| {
            let (a, b) = (writer.integer(ty), writer.integer(ty));
            match writer.below(8) {
                4 => format!(
                    "{} {a}",
                    writer.one_of(&["ctpop", "ctlz", "cttz", "bswap", "bitreverse"])
                ),
                5 => format!("select {}, {a}, {b}", writer.condition()),
                6 => format!("apply \"{ty}\"({a})"),
                7 => "environment \"choice\"".into(),
                _ => format!("{} {a}, {b}", writer.one_of(&binary)),
            }
        });
    }

    fn store(&mut self) {
        let ty = self.one_of(&INTEGERS);
        let value = if self.rarely(12) { self.condition() } else { self.integer(ty) };
        let (plane, address, align) = (self.plane(), self.address(), self.one_of(&[1, 1, 1, 2]));
        self.line(format!("store{plane} {value}, {address} align {align}"));
    }

    fn load(&mut self) {
        self.assign(|writer, _| format!("load{} {}", writer.plane(), writer.address()));
    }

    /// Reads back what it stored, with anything in between.
    fn store_then_load(&mut self) {
        let (variable, pointer) = (self.below(INTEGERS.len()), self.pointer_variable());
        let (ty, value) = (INTEGERS[variable], self.integer(INTEGERS[variable]));
        self.line(format!("store {value}, {}", self.variables[pointer]));
        if self.depth < MAX_DEPTH {
            self.statements();
        }
        self.variables[variable] = self.define(ty, format!("load {}", self.variables[pointer]));
    }

    fn range(&mut self) {
        let (plane, to, length) = (self.plane(), self.address(), self.small(15));
        let line = match self.one_of(&["memset", "memmove", "memmove", "memcpy", "havoc"]) {
            "memset" => format!("memset{plane} {to}, {}, {length}", self.integer("i8")),
            "havoc" => format!("havoc {to}, {length}"),
            copy => format!("{copy}{plane} {to}, {}, {length}", self.address()),
        };
        self.line(line);
    }

    fn move_pointer(&mut self) {
        let (variable, word) = (self.pointer_variable(), self.word.clone());
        let value = match self.below(8) {
            0 | 1 => self.address(),
            2..=4 => format!("select {}, {}, {}", self.condition(), self.pointer(), self.pointer()),
            5 => {
                let other = self.one_of(&["@outside", "@literal", "null"]);
                format!("select {}, {other}, {}", self.condition(), self.pointer())
            }
            6 => {
                let (pointer, step) = (self.pointer(), self.small(3));
                let address = self.define(&word, format!("ptrtoint {pointer}"));
                format!("inttoptr {address} + {step}")
            }
            _ => {
                let (pointer, index) = (self.pointer(), self.small(7));
                let scale = 1u64 << (word[1..].parse::<u32>().unwrap() - 2);
                format!("ptradd {pointer} [{index} * {scale}]{}", self.one_of(&["", " wrapping"]))
            }
        };
        self.variables[variable] = self.define("ptr", value);
    }

    /// Exchanges two pointers under a condition, which makes both uncertain and no alias.
    fn swap(&mut self) {
        let (a, b, condition) =
            (self.pointer_variable(), self.pointer_variable(), self.condition());
        let old = self.variables.clone();
        for (this, other) in [(a, b), (b, a)] {
            self.variables[this] =
                self.define("ptr", format!("select {condition}, {}, {}", old[other], old[this]));
        }
    }

    fn table_slot(&mut self) -> String {
        let index = self.integer(&self.word.clone());
        let index = self.define(&self.word.clone(), format!("{index} & 3"));
        self.define("ptr", format!("ptradd @table [{index} * 8]"))
    }

    fn pointer_in_memory(&mut self) {
        let (variable, slot) = (self.pointer_variable(), self.table_slot());
        match self.below(6) {
            0 | 1 => self.line(format!("store {}, {slot}", self.variables[variable])),
            2 | 3 => self.variables[variable] = self.define("ptr", format!("load {slot}")),
            4 => {
                let from = self.table_slot();
                self.line(format!("memmove {slot}, {from}, 8"));
            }
            _ => {
                let (home, pointer) = (self.address(), self.pointer());
                self.line(format!("store {pointer}, {home}"));
                self.variables[variable] = self.define("ptr", format!("load {home}"));
            }
        }
    }

    fn lifetime(&mut self) {
        let variable = self.pointer_variable();
        let pointer = self.variables[variable].clone();
        let new = if self.flavour == Flavour::Owning { "mk_own.bytes" } else { "malloc" };
        let action = self.one_of(&[new, new, "alloca", "free", "free", "end_scope", "begin_scope"]);
        if action != new && action != "alloca" {
            self.line(format!("{action} {pointer}"));
            if action != "free" || self.rarely(3) {
                return;
            }
        }
        let (region, size) = (if action == "free" { new } else { action }, self.small(15));
        self.variables[variable] = self.define("ptr", format!("{region} {size} + 17"));
    }

    fn check(&mut self) {
        let (keyword, a, b) =
            (self.one_of(&["assert", "assume"]), self.condition(), self.condition());
        self.line(format!("{keyword} {a} || not {b}"));
    }

    fn observe_pointer(&mut self) {
        let (a, b, word) = (self.address(), self.address(), self.word.clone());
        let (from, value) = match self.below(5) {
            0 => ("i1", format!("{} {a}, {b}", self.one_of(&["eq", "ult", "ule", "same_object"]))),
            1 => ("i1", format!("{} {a}", self.one_of(&["is_live", "is_heap"]))),
            2 => ("i1", format!("is_writable {a}, {}", self.small(63))),
            3 => (&*word, format!("{} {a}", self.one_of(&["offset_of", "size_of"]))),
            _ => {
                let [a, b] =
                    [a, b].map(|pointer| self.define(&word, format!("ptrtoint {pointer}")));
                (&*word, format!("{a} - {b}"))
            }
        };
        let value = self.define(from, value);
        self.assign(|writer, ty| writer.resize(&value, from, ty, "zext"));
    }

    fn summary(&mut self) {
        let variable = self.pointer_variable();
        let pointer = self.variables[variable].clone();
        if self.below(2) == 0 {
            let value = self.integer("i16");
            self.variables[variable] = self.define("ptr", format!("set_cache {pointer}, {value}"));
        } else {
            self.assign(|_, _| format!("get_cache {pointer}"));
        }
    }

    /// The borrower and the successor.
    fn lend(&mut self, (first, second): (&str, &str), lender: &str) -> (String, String) {
        let first = match self.rarely(5) {
            true => format!("{first}_off {lender}, {}", self.small(3)),
            false => format!("{first} {lender}"),
        };
        (self.define("ptr", first), self.define("ptr", format!("{second} {lender}")))
    }

    fn pair(&mut self) -> (&'static str, &'static str) {
        let mutable = ("mut_mkbor", "mut_mksuc");
        let copy = ("cpy_mkcpy1", "cpy_mkcpy2");
        self.one_of(&[mutable, mutable, mutable, mutable, copy, ("ro_mkbor", "ro_mksuc")])
    }

    /// Runs some statements with `pointer` in the place of a variable.
    fn with(&mut self, variable: usize, pointer: &str) {
        self.variables[variable] = pointer.into();
        let before = self.variables.clone();
        match self.below(4) {
            0 => self.line(format!("store {}, {pointer}", before[2])),
            1 => _ = self.define("ptr", format!("set_cache {pointer}, {}", before[0])),
            2 => self.variables[2] = self.define("i32", format!("load {pointer}")),
            _ => {}
        }
        self.statements();
        if !self.rarely(6) {
            self.variables[INTEGERS.len()..].clone_from_slice(&before[INTEGERS.len()..]);
        }
    }

    fn borrow(&mut self) {
        let (variable, pair) = (self.pointer_variable(), self.pair());
        let (borrower, successor) = self.lend(pair, &self.variables[variable].clone());
        let bystander = self.pointer_variable();
        let held = self.variables[bystander].clone();
        let is_shown = self.rarely(4);
        if is_shown {
            self.variables[bystander] = successor.clone();
        }
        self.with(variable, &borrower);
        if pair.0 == "mut_mkbor" && !self.rarely(6) {
            self.line(format!("die {}", self.variables[variable]));
        }
        if is_shown {
            self.variables[bystander] = held;
        }
        self.variables[variable] = successor;
    }

    /// Keeps an owner in memory, in an object that has an owner too or in none.
    fn borrow_from_memory(&mut self) {
        let variable = self.pointer_variable();
        let slot = match self.below(2) {
            0 => self.define("ptr", "mk_own.bytes 8"),
            _ => self.table_slot(),
        };
        self.line(format!("mov_reg2mem {}, {slot}", self.variables[variable]));
        let borrower = self.define("ptr", format!("mut_mkbor_mem2reg {slot}"));
        self.with(variable, &borrower);
        self.line(format!("die {}", self.variables[variable]));
        self.variables[variable] = self.define("ptr", format!("load {slot}"));
    }

    /// Keeps all the pointers in a table, and borrows some at indices that depend on the inputs.
    fn borrow_from_table(&mut self) {
        let (table, word) = (self.define("ptr", "alloca 32"), self.word.clone());
        let owners = self.variables[INTEGERS.len()..].to_vec();
        for (index, owner) in owners.iter().enumerate() {
            self.line(format!("store {owner}, {table} + {}", index * 8));
        }
        for _ in 0..=self.below(3) {
            let index = self.integer(&word);
            let index = self.define(&word, format!("urem {index}, {POINTERS}"));
            let slot = self.define("ptr", format!("ptradd {table} [{index} * 8]"));
            let borrower = self.define("ptr", format!("mut_mkbor_mem2reg {slot}"));
            let value = self.integer("i32");
            self.line(format!("store {value}, {borrower}"));
            self.define("ptr", format!("set_cache {borrower}, {value}"));
            if !self.rarely(6) {
                self.line(format!("die {borrower}"));
            }
        }
        for index in 0..POINTERS {
            if !self.rarely(8) {
                self.variables[INTEGERS.len() + index] =
                    self.define("ptr", format!("load {table} + {}", index * 8));
            }
        }
    }

    fn unique(&mut self) {
        let variable = self.pointer_variable();
        let owner = self.variables[variable].clone();
        let (copy, after) = match self.below(2) {
            0 => self.lend(("cpy_mkcpy1", "cpy_mkcpy2"), &owner),
            _ => ("@data".into(), owner),
        };
        let unique = self.define("ptr", format!("begin_unique {copy}"));
        self.with(variable, &unique);
        let copy = self.define("ptr", format!("end_unique {}", self.variables[variable]));
        self.line(format!("store {}, {copy}", self.variables[1]));
        self.variables[variable] = after;
    }

    fn stray_annotation(&mut self) {
        let (variable, pointer) = (self.pointer_variable(), self.pointer());
        match self.one_of(&["die", "begin_unique", "end_unique", "pair", "alias"]) {
            "die" => self.line(format!("die {pointer}")),
            "alias" => self.move_pointer(),
            "pair" => {
                let (pair, other) = (self.pair(), self.pointer_variable());
                (self.variables[variable], self.variables[other]) = self.lend(pair, &pointer);
            }
            word => self.variables[variable] = self.define("ptr", format!("{word} {pointer}")),
        }
    }
}
