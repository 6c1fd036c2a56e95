//! The statements of heap programs, as templates.
//!
//! | Hole | Becomes |
//! |---|---|
//! | `$S`, `$T` | a buffer, the same throughout the statement |
//! | `$E` | an expression over the inputs |
//! | `$N` | a size from 1 to 12 |
//! | `$W` | an unsigned type, the same throughout the statement |
//! | `$B` | another statement |

/// Each keeps every buffer and the list valid, whatever the inputs.
const SAFE: &[&str] = &[
    "renew(&$S, $N, $E);",
    "renew(&$S, $N, 0);",
    "resize(&$S, $N);",
    "drop(&$S);",
    "if ($S.size) $S.data[$E % $S.size] = $E;",
    "if ($S.size) $S.data[$E % $S.size] += $E;",
    "if ($S.size) hash = mix(hash, $S.data[$E % $S.size]);",
    "if ($S.size) hash = mix(hash, (signed char)$S.data[$S.size - 1]);",
    "if ($S.size >= sizeof($W)) (($W *)$S.data)[$E % ($S.size / sizeof($W))] = ~($W)$E;",
    "if ($S.size >= sizeof($W)) hash = mix(hash, *($W *)$S.data);",
    "if ($S.size >= sizeof($W)) { $W v; memcpy(&v, $S.data + $S.size - sizeof v, sizeof v); \
     hash = mix(hash, v); }",
    "if ($S.size && $T.size >= $S.size) memmove($T.data, $S.data, $E % ($S.size + 1));",
    "if ($S.size && $T.size >= $S.size) hash = mix(hash, memcmp($T.data, $S.data, $S.size) > 0);",
    "if ($S.size > 2) memmove($S.data + 1 + $E % 2, $S.data, $S.size - 2);",
    "if ($S.size) { unsigned at = $E % $S.size; memset($S.data + at, $E, $S.size - at); }",
    "if ($S.size) { $S.data[$S.size - 1] = 0; hash = mix(hash, strlen((char *)$S.data)); }",
    "if ($S.size) { unsigned char *p = memchr($S.data, $E, $S.size); \
     if (p) hash = mix(hash, p - $S.data); }",
    "if ($S.size) for (unsigned char *p = $S.data + $S.size; p > $S.data;) hash = mix(hash, *--p);",
    "if ($S.size) { uintptr_t p = (uintptr_t)$S.data + $E % $S.size; *(unsigned char *)p ^= 5; }",
    "if ($S.size && $T.size) *($E & 1 ? $S.data : $T.data) = $E;",
    "hash = mix(hash, $S.data == $T.data);",
    "{ struct buffer kept = $S; $S = $T; $T = kept; }",
    "swap_bytes(&$S.data, &$T.data, sizeof(void *)), swap_bytes(&$S.size, &$T.size, 4);",
    "{ unsigned char local[$N]; memset(local, $E, sizeof local); local[$E % sizeof local] = 9; \
     hash = mix(hash, local[$E % sizeof local]); }",
    "{ union { $W whole; unsigned char bytes[8]; } u = {.bytes = {1, 2, 3, 4, 5, 6, 7, 8}}; \
     u.bytes[$E % 8] = $E; hash = mix(hash, u.whole); }",
    "{ void (*act)(void *) = $E & 1 ? free : NULL; if (act) act($S.data), $S.data = 0, $S.size = 0; }",
    "push(&list, $E);",
    "push(&list, $E), push(&list, $E);",
    "hash = mix(hash, pop(&list));",
    "if (list) hash = mix(hash, pop(&list->next));",
    "list = reverse(list);",
    "hash = mix(hash, sum(list));",
    "for (struct node **at = &list; *at;) if ((*at)->value & 1) pop(at); else at = &(*at)->next;",
];

const COMPOUND: &[&str] = &[
    "if ($E & 1) { $B }",
    "if ($E > $E) { $B } else { $B }",
    "for (unsigned i = $E % 3; i > 0; i--) { $B }",
    "switch ($E % 4) { case 0: $B case 1: $B break; case 3: $B }",
];

/// Each fails for some states, and only in ways that AddressSanitizer is sure to see.
const BUGS: &[&str] = &[
    "if ($S.size) $S.data[$E % ($S.size + 1)] = 1;",
    "if ($S.size) hash = mix(hash, $S.data[$S.size]);",
    "if ($S.size) hash = mix(hash, $S.data[(int)($E % 3) - 1]);",
    "if ($S.size) memset($S.data, 0, $S.size + $E % 2);",
    "if ($S.size && $T.size) memmove($T.data, $S.data, $S.size);",
    "if ($S.size > 3) memcpy($S.data + 1 + $E % 2, $S.data, $S.size / 2);",
    "if ($S.size) hash = mix(hash, strlen((char *)$S.data));",
    "hash = mix(hash, *$S.data);",
    "free($S.data);",
    "if ($S.size > 1) { free($S.data + $E % 2); $S = (struct buffer){0}; }",
    "{ unsigned char *old = $S.data; resize(&$T, $N); if (old) *old = 1; }",
    "{ unsigned char *old = $S.data; $B if (old) hash = mix(hash, *old); }",
    "{ struct buffer copy = $S; drop(&$T); $T = copy; }",
    "$S = (struct buffer){0};",
    "{ unsigned char *p = $S.data, kept = 0; { unsigned char inner = 1; if ($E & 1) p = &inner; } \
     if (p) kept = *p; hash = mix(hash, kept); }",
    "{ unsigned char local[4] = {0}, *p = local; p[$E % 5] = 1; hash = mix(hash, local[0]); }",
    "{ unsigned char local[4]; free($E & 1 ? local : NULL); }",
    "{ struct node *first = list; $B if (first) first->value++; }",
    "if (list) { struct node *first = list; free(first); list = first->next; }",
    "if (list) hash = mix(hash, list->next->value);",
    "if (list) list = list->next;",
    "if (list && list->next) free(list->next);",
];

/// SplitMix64, so that a seed means the same program everywhere.
pub(super) struct Generator(pub(super) u64);

impl Generator {
    pub(super) fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ mixed >> 31) % limit as u64) as usize
    }

    pub(super) fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.below(choices.len())]
    }

    pub(super) fn safe(&mut self) -> String {
        let table = if self.below(4) == 0 { COMPOUND } else { SAFE };
        let template = self.pick(table);
        self.fill(template)
    }

    pub(super) fn bug(&mut self) -> String {
        let guard =
            self.pick(&["", "if ($E & 1) ", "if (a == 2 && b != c) ", "if (a + b + c == 8) "]);
        let template = format!("{guard}{{ {} }} /* planted */", self.pick(BUGS));
        self.fill(&template)
    }

    pub(super) fn fill(&mut self, template: &str) -> String {
        let mut slot = || {
            let index =
                self.pick(&["0", "1", "2", "0", "1", "a % SLOTS", "b & 1", "(a + c) % SLOTS"]);
            format!("slots[{index}]")
        };
        let (first, second) = (slot(), slot());
        let word = self.pick(&["uint16_t", "uint32_t", "uint64_t"]);
        let mut pieces = template.split('$');
        let mut text = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let (hole, rest) = piece.split_at(1);
            text += &match hole {
                "S" => first.clone(),
                "T" => second.clone(),
                "W" => word.into(),
                "E" => self.expression(),
                "N" if self.below(2) == 0 => format!("(1 + {} % 12)", self.expression()),
                "N" => (1 + self.below(12)).to_string(),
                _ => {
                    let template = self.pick(SAFE);
                    format!("{{ {} }}", self.fill(template))
                }
            };
            text += rest;
        }
        text
    }

    fn expression(&mut self) -> String {
        let [x, y] = [(); 2].map(|()| self.pick(&["a", "b", "c"]));
        let k = 1 + self.below(9);
        match self.below(7) {
            0 => format!("{k}u"),
            1 => format!("({x} + {k})"),
            2 => format!("({x} * {k} + {y})"),
            3 => format!("({x} - {y})"),
            4 => format!("({x} << 2 ^ {y})"),
            _ => x.into(),
        }
    }
}
