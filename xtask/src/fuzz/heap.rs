//! Heap programs over three 2-bit inputs. The native run tries all 64 under AddressSanitizer, while
//! Tenure leaves them symbolic. If none fails, Tenure must also prove the hash that each one gives.

use anyhow::{Result, bail, ensure};

use super::judge::judge;
use super::statements::Generator;
use super::{Fuzzer, Outcome};
use crate::measure::measure;

const PRELUDE: &str = include_str!("heap_prelude.c");
const OPTIONS: [&str; 2] = ["--malloc-never-fails", "--check=memory-leak"];

/// Where the buffers are kept, and how that is released.
const HOMES: [(&str, &str); 3] = [
    ("struct buffer slots[SLOTS] = {0};", ""),
    ("static struct buffer slots[SLOTS];", ""),
    ("struct buffer *slots = calloc(SLOTS, sizeof *slots);", "free(slots);"),
];

/// What the native run may say, and the checks that can stand for it.
const FINDINGS: &[(&str, &[&str])] = &[
    ("heap-use-after-free", &["use-after-free"]),
    ("attempting double-free", &["double-free"]),
    ("not malloc()-ed", &["invalid-free"]),
    ("stack-use-after-scope", &["use-after-scope"]),
    ("param-overlap", &["overlapping-copy"]),
    // Past the end of a freed block, either check is right.
    ("-buffer-", &["out-of-bounds", "use-after-free"]),
    ("SEGV", &["null-dereference"]),
    ("a block was leaked", &["memory-leak"]),
];

#[derive(Clone)]
struct Program {
    home: (&'static str, &'static str),
    statements: Vec<String>,
    has_bug: bool,
}

impl Program {
    fn generate(seed: u64) -> Self {
        let mut random = Generator(seed);
        let starts = ["renew(&slots[0], $N, $E);", "renew(&slots[1], $N, 0);", "push(&list, $E);"];
        let mut statements: Vec<_> = starts.iter().map(|start| random.fill(start)).collect();
        for _ in 0..2 + random.below(7) {
            statements.push(random.safe());
        }
        let has_bug = !seed.is_multiple_of(2);
        if has_bug {
            let position = starts.len() + random.below(statements.len() - starts.len() + 1);
            statements.insert(position, random.bug());
        }
        Self { home: HOMES[random.below(HOMES.len())], statements, has_bug }
    }

    fn source(&self) -> String {
        let ((declaration, release), body) = (self.home, self.statements.join("\n  "));
        format!(
            "{PRELUDE}
static unsigned run(unsigned a, unsigned b, unsigned c) {{
  {declaration}
  struct node *list = NULL;
  unsigned hash = 0;
  {body}
  for (int i = 0; i < SLOTS; i++) {{
    if (slots[i].size) hash = mix(hash, slots[i].data[c % slots[i].size]);
    drop(&slots[i]);
  }}
  while (list) hash = mix(hash, pop(&list));
  {release}
  return hash;
}}
"
        )
    }

    fn test(&self, fuzzer: &Fuzzer) -> Result<(Outcome, String)> {
        let source = self.source();
        let flags = ["-fsanitize=address", "-fno-builtin"];
        let mut native = fuzzer.compile(&fuzzer.write(&source)?, &flags)?;
        native.env("ASAN_OPTIONS", "detect_leaks=0:symbolize=0");
        let native = measure(&mut native, fuzzer.timeout)?;
        let finding = FINDINGS.iter().find(|(text, _)| native.stderr.contains(text));
        let (hashes, failing) = match finding {
            None if native.code == Some(0) => {
                (format!("#define HASHES {}\n", native.stdout), &[][..])
            }
            None if native.timed_out => return Ok((Outcome::Skipped, source)),
            None => bail!("the native run failed in an unknown way:\n{}", native.stderr),
            Some(&(_, checks)) => (String::new(), checks),
        };
        ensure!(self.has_bug || failing.is_empty(), "a safe program failed:\n{}", native.stderr);
        let source = format!("// args: {}\n{hashes}{source}", OPTIONS.join(" "));
        Ok((judge(&fuzzer.verify(&fuzzer.write(&source)?, &OPTIONS)?, failing), source))
    }
}

/// A program that Tenure gets wrong comes back without the statements that do not matter.
pub(super) fn test(fuzzer: &Fuzzer, seed: u64) -> Result<(Outcome, String)> {
    let mut program = Program::generate(seed);
    let mut result = program.test(fuzzer)?;
    if result.0.is_failure() {
        for position in (0..program.statements.len()).rev() {
            let mut smaller = program.clone();
            smaller.statements.remove(position);
            let again = smaller.test(fuzzer)?;
            if again.0.label() == result.0.label() {
                (program, result) = (smaller, again);
            }
        }
    }
    Ok(result)
}
