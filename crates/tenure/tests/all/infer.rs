//! `tenure infer`. The figures are those of the RustiC thesis.

use serde_json::Value;

use crate::fixtures;
use crate::support::{Output, check_each, folder, root, tenure};

fn run(source: &str, args: &[&str]) -> Output {
    // The source keeps its line numbers.
    let source = format!("#include <stdlib.h>\n#include <stdio.h>\n#line 1\n{source}");
    let folder = folder(&[("a.c", &source)]);
    tenure(folder.path(), &[&["infer", "a.c"], args].concat())
}

struct Typing(Value);

fn infer(source: &str) -> Typing {
    Typing(run(source, &["--format=json"]).expect(0, "dereferences").json())
}

impl Typing {
    fn list(&self, key: &str) -> impl Iterator<Item = &Value> {
        self.0[key].as_array().unwrap().iter()
    }

    /// Expects a signature, or a field as `record.field: type`.
    #[track_caller]
    fn has(&self, text: &str) -> &Self {
        let string = |value: &Value| value.as_str().unwrap().to_owned();
        let variants = self.list("functions").flat_map(|f| f["variants"].as_array().unwrap());
        let fields = self.list("structs").flat_map(|record| {
            record["fields"].as_array().unwrap().iter().map(move |field| {
                format!(
                    "{}.{}: {}",
                    string(&record["name"]),
                    string(&field["name"]),
                    string(&field["type"])
                )
            })
        });
        let all: Vec<_> = variants.map(string).chain(fields).collect();
        assert!(all.iter().any(|found| found == text), "no `{text}` in {all:#?}");
        self
    }

    /// Expects that exactly these lines need a temporal check.
    #[track_caller]
    fn checks(&self, lines: &[u64]) -> &Self {
        let mut found: Vec<_> = self.list("checks").map(|c| c["line"].as_u64().unwrap()).collect();
        found.dedup();
        assert_eq!(found, lines, "{:#}", self.0);
        self
    }

    /// Expects the kind of a named pointer, and the line that made it so.
    #[track_caller]
    fn blames(&self, name: &str, kind: &str, line: u64) -> &Self {
        let found = self.list("pointers").find(|pointer| pointer["name"] == name);
        let found =
            found.map(|pointer| (pointer["kind"].as_str(), pointer["cause"]["line"].as_u64()));
        assert_eq!(found, Some((Some(kind), Some(line))), "{:#}", self.0);
        self
    }
}

const IDX: &str = "static int *idx(int *arr, int idx) { return arr + idx; }\n";

#[test]
fn figure_4_2_borrows_through_a_call() {
    let f = "void f(void) { int *x = malloc(40), *alias = idx(x, 4); *alias = 10; free(x); }";
    infer(&[IDX, f].concat())
        .has("fn idx<'a>(arr: ?'a i32, idx: i32) -> ?'a i32")
        .has("fn f()")
        .checks(&[]);
}

#[test]
fn figure_6_10_shares_what_is_used_after_free() {
    let f = "void f(void) { int *x = malloc(40), *alias = idx(x, 4);\n free(x);\n *alias = 10; }";
    infer(&[IDX, f].concat())
        .has("fn idx(arr: Shared<i32>, idx: i32) -> Shared<i32>")
        .blames("f::alias", "shared", 3)
        .checks(&[4]);
}

#[test]
fn the_thesis_counts_a_downcast_too() {
    let typing = infer("int table[4]; int get(int *p, int i) { return *p + table[i]; }");
    let counts = |total, shared| serde_json::json!({"total": total, "static": 2, "shared": shared, "unsafe": 0});
    assert_eq!(typing.0["dereferences"], counts(2, 0));
    assert_eq!(typing.0["thesis_dereferences"], counts(3, 1));
}

#[test]
fn figure_5_4_moves_the_rows_out_of_a_matrix() {
    let source = "void free_matrix(int **matrix, unsigned long long n) {
        for (unsigned long long i = 0; i < n; i++) free(matrix[i]);
        free(matrix);
    }
    void make_and_free(void) { int **m = malloc(8); m[0] = malloc(4); *m[0] = 1; free_matrix(m, 1); }";
    infer(source)
        .has("fn free_matrix(matrix: Unique<Unique<i32>>, n: i64) @freeunsafe")
        .checks(&[]);
    // A counter that can wrap round frees a row twice.
    infer(&source.replace("unsigned long long i = 0; i < n", "unsigned char i = 0; i <= n"))
        .checks(&[2, 5]);
}

#[test]
fn figure_8_1_is_no_barrier() {
    let source = "void barrier(void) { int *x = malloc(16), a = *x;
        if (a) free(x);
        if (!a) free(x); }
    int user(int *p) { barrier(); return *p; }";
    infer(source)
        .has("fn barrier()")
        .has("fn user<'a>(p: ?'a i32) -> i32")
        .blames("barrier::x", "shared", 3)
        .checks(&[3]);
}

#[test]
fn each_bug_of_figure_1_1_keeps_its_check() {
    let source = "void use_after_free(void) { int *buf = malloc(64); free(buf);
        *buf = 10; }
    int *return_local(void) { int x = 10; return &x; }
    int use_local(void) { return *return_local(); }
    void double_free(void) { int *buf = malloc(164); free(buf);
        free(buf); }
    void invalid_free_local(void) { int x = 10; free(&x); }
    void invalid_free_offset(void) { int *buf = malloc(3884); free(buf + 10); }
    void use_wild(void) { int *x; *x = 10; }";
    infer(source).has("fn return_local() -> Shared<i32>").checks(&[2, 4, 6, 7, 8, 9]);
}

#[test]
fn a_freed_field_is_unique_only_if_it_is_cleared() {
    let source = "struct s { int *p; };
    void set(struct s *s) { s->p = malloc(4); }
    void clear(struct s *s) { free(s->p); s->p = NULL; }
    void use(struct s *s) { clear(s); if (s->p) *s->p = 1; }";
    infer(source).has("s.p: Unique<i32>").checks(&[]);
    infer(&source.replace("s->p = NULL;", ""))
        .has("s.p: Shared<i32>")
        .blames("s.p", "shared", 3)
        .checks(&[3, 4]);
}

#[test]
fn lists_and_trees_own_their_nodes() {
    let source = "struct list { int value; struct list *next; };
    struct tree { struct tree *left, *right; };
    struct list *push(struct list *rest) { struct list *l = malloc(16); l->next = rest; return l; }
    void free_list(struct list *l) { while (l) { struct list *next = l->next; free(l); l = next; } }
    void free_tree(struct tree *t) { if (t) free_tree(t->left), free_tree(t->right), free(t); }
    void prune(struct tree *t) { free_tree(t->left); t->left = NULL; }
    int height(struct tree *t) { return t ? 1 + height(t->left) + height(t->right) : 0; }";
    infer(source)
        .has("list.next: Unique<list>")
        .has("tree.left: Unique<tree>")
        .has("fn push(rest: Unique<list>) -> Unique<list>")
        .has("fn prune<'a>(t: &'a mut tree) @freeunsafe")
        .has("fn height<'a>(t: ?'a tree) -> i32")
        .checks(&[]);
}

#[test]
fn a_reference_can_have_two_origins_or_be_strong() {
    let source = "int *larger(int *a, int *b) { return *a > *b ? a : b; }
    static int *cache;
    void keep(void) { int *p = malloc(4); *p = 0; cache = p; free(cache); }
    int after(int *p) { keep(); return *p; }";
    infer(source)
        .has("fn larger<'a, 'b>(a: ?'a i32, b: ?'b i32) -> ?'a+'b i32")
        .has("fn after<'a>(p: &'a i32) -> i32 @freeunsafe");
}

#[test]
fn custom_allocators_and_void_fields_cost_nothing() {
    let source = "struct stream { void *(*alloc)(size_t); void (*release)(void *); void *state; };
    struct state { int *table; };
    static void *get(size_t size) { void *p = malloc(size); if (!p) abort(); return p; }
    static void put(void *p) { if (p) free(p); }
    void init(struct stream *s) { s->alloc = get; s->release = put;
        struct state *state = s->alloc(sizeof *state); state->table = s->alloc(64); s->state = state; }
    int first(struct stream *s) { return ((struct state *)s->state)->table[0]; }
    void end(struct stream *s) { struct state *state = s->state; void (*release)(void *) = s->release;
        release(state->table); release(state); s->state = NULL; }";
    infer(source).has("stream.state: Unique<state>").has("state.table: Unique<i32>").checks(&[]);
}

#[test]
fn what_cannot_be_typed_is_unsafe_locally() {
    let source = "struct word { int tag; union { long number; int *pointer; }; };
    int *mystery(int *);
    void set(struct word *w) { w->number = 1; }
    int get(struct word *w) { return *w->pointer; }
    int forged(long address) { int *p = (int *)address; return *p; }
    int foreign(void) { return *mystery(NULL); }
    void print(char *text) { printf(\"%s\", text); fprintf(stderr, \"!\"); *text = 0; }";
    let typing = infer(source);
    typing.has("fn print<'a>(text: ?'a i8)").blames("forged::p", "unsafe", 5).checks(&[4, 5, 6]);
    let expected = serde_json::json!({"total": 7, "static": 4, "shared": 0, "unsafe": 3});
    assert_eq!(typing.0["dereferences"], expected);
}

#[test]
fn a_subtype_shares_the_fields_of_its_base() {
    let source = "struct base { int *p; };
    struct derived { struct base base; int extra; };
    static void release(struct base *b) { free(b->p); }
    int use(struct derived *d) { release((struct base *)d);
        return *d->base.p; }";
    infer(source).has("base.p: Shared<i32>").checks(&[3, 5]);
}

#[test]
fn the_text_form_gives_reasons_and_counts() {
    let source = "int main(void) { int *p = malloc(4); *p = 1; free(p);\n return *p; }";
    run(source, &[])
        .expect(0, "main::p: shared (used after it was freed or handed on) because of a.c:2:")
        .expect(0, "dereferences: 2 in all, 1 static (50%), 1 shared, 0 unsafe");
    run(source, &["--entry", "absent"]).expect(2, "`absent` is not defined");
    run("int broken(", &[]).expect(2, "does not compile");
}

/// The fixtures' own test runs with the default, which is `inferred`.
#[test]
fn every_c_fixture_gets_the_same_verdict_without_inference() {
    let mut fixtures = fixtures::all();
    fixtures.retain(|fixture| fixture.name.ends_with(".c"));
    check_each(&fixtures, |fixture| fixture.judge(&fixture.verify(&["--ownership=off"])));
}

#[test]
fn inferred_ownership_instructions_change_no_verdict() {
    let mut fixtures = fixtures::all();
    fixtures.retain(|fixture| fixture.name.starts_with("inference/"));
    check_each(&fixtures, |fixture| fixture.judge(&fixture.verify(&["--memory-model=lambdas"])));
}

#[test]
fn the_encoder_uses_what_is_inferred_and_asks_only_when_it_must() {
    let stats = |name: &str, options: &[&str]| {
        let fixtures = root().join("fixtures/inference");
        let args = ["verify", name, "--format=json", "--engine=bmc", "--malloc-never-fails"];
        tenure(&fixtures, &[&args, options].concat()).expect(0, "verified").json()["stats"].take()
    };
    let terms = |options| stats("owning-stack.c", options)["formula_terms"].as_u64().unwrap();
    assert!(terms(&[]) < terms(&["--ownership=off"]));
    assert!(stats("lent-counter.c", &[])["inference_time"].is_null());
    let hits = stats("lent-counter.c", &["--memory-model=arrays"])["pointer_cache_hits"].as_u64();
    assert!(hits > Some(0));
}
