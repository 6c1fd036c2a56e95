// Native definitions of what verifiers build in. A paragraph is copied into a reproducer when the
// program calls the first function that it defines, or when another copied paragraph does.

void __tenure_assume(_Bool condition) {
  if (condition) return;
  fputs("reproducer: an assumption is false, so this run has left the counterexample\n", stderr);
  _Exit(0);
}

void __tenure_assert(_Bool condition, const char *message) {
  if (condition) return;
  fprintf(stderr, "Assertion failed: %s\n", message);
  abort();
}

void __tenure_havoc(void *start, size_t size) {
  static unsigned calls;
  calls++;
  for (const struct arbitrary *part = arbitrary_bytes; part->call; part++)
    if (part->call == calls && part->offset + part->length <= size)
      memcpy((char *)start + part->offset, part->bytes, part->length);
}

void *tenure_any_bytes(size_t size) {
  void *block = REAL(malloc)(size);
  __tenure_havoc(block, size);
  return block;
}

char *tenure_any_string(size_t longest) {
  char *text = REAL(calloc)(longest + 1, 1);
  __tenure_havoc(text, longest);
  return REAL(realloc)(text, strlen(text) + 1);
}

_Bool __tenure_is_readable(const void *start, size_t size) {
  extern void *__asan_region_is_poisoned(const void *, size_t) __attribute__((weak));
  return !size || (start && !(__asan_region_is_poisoned && __asan_region_is_poisoned(start, size)));
}

_Bool __tenure_is_writable(const void *start, size_t size) { return __tenure_is_readable(start, size); }

_Bool __tenure_r_ok(const void *start, size_t size) { return start && __tenure_is_readable(start, size); }

_Bool __tenure_w_ok(const void *start, size_t size) { return __tenure_r_ok(start, size); }

_Bool sea_is_dereferenceable(const void *start, size_t size) { return __tenure_r_ok(start, size); }

// AddressSanitizer knows the object that an address is in.
static struct object { char *start; size_t size; _Bool is_heap; } object_at(const void *pointer) {
  extern const char *__asan_locate_address(const void *, char *, size_t, char **, size_t *)
      __attribute__((weak));
  struct object found = {0};
  if (pointer && __asan_locate_address)
    found.is_heap = !strcmp(__asan_locate_address(pointer, 0, 0, &found.start, &found.size), "heap");
  return found;
}

size_t __tenure_object_size(const void *pointer) { return object_at(pointer).size; }

size_t __tenure_offset(const char *pointer) { return pointer - object_at(pointer).start; }

_Bool __tenure_is_heap(const void *pointer) { return object_at(pointer).is_heap; }

_Bool __tenure_same_object(const void *a, const void *b) { return object_at(a).start == object_at(b).start; }

size_t __CPROVER_POINTER_OBJECT(const void *pointer) { return (size_t)object_at(pointer).start; }

void __CPROVER_havoc_object(void *pointer) { __tenure_havoc(object_at(pointer).start, -1); }

// Ghost state, zero at first. Caches are filed under their object, and shadow bytes by address.
static unsigned long long *ghost(const void *key, _Bool is_cache) {
  static struct cell { const void *key; _Bool is_cache; unsigned long long value; struct cell *next; } *cells;
  for (struct cell *cell = cells; cell; cell = cell->next)
    if (cell->key == key && cell->is_cache == is_cache) return &cell->value;
  struct cell *cell = REAL(malloc)(sizeof *cell);
  *cell = (struct cell){key, is_cache, 0, cells};
  return &(cells = cell)->value;
}

void __tenure_shadow_store(const void *pointer, unsigned char value) { *ghost(pointer, 0) = value; }

unsigned char __tenure_shadow_load(const void *pointer) { return *ghost(pointer, 0); }

void *__tenure_set_cache(void *pointer, unsigned long long value) {
  *ghost(object_at(pointer).start, 1) = value;
  return pointer;
}

unsigned long long __tenure_get_cache(void *pointer) { return *ghost(object_at(pointer).start, 1); }

void *__tenure_mk_own(size_t size) { return REAL(malloc)(size); }

void *__tenure_mut_mkbor_mem2reg(void **slot) { return *slot; }

void __tenure_mov_reg2mem(void *pointer, void **slot) { *slot = pointer; }

void __tenure_die(void *borrow) {}

void *__tenure_mut_mkbor(void *pointer) { return pointer; }

void *__tenure_mut_mksuc(void *pointer) { return pointer; }

void *__tenure_ro_mkbor(void *pointer) { return pointer; }

void *__tenure_ro_mksuc(void *pointer) { return pointer; }

void *__tenure_cpy_mkcpy1(void *pointer) { return pointer; }

void *__tenure_cpy_mkcpy2(void *pointer) { return pointer; }

void *__tenure_begin_unique(void *pointer) { return pointer; }

void *__tenure_end_unique(void *pointer) { return pointer; }

void *__tenure_mut_mkbor_off(char *pointer, long bytes) { return pointer + bytes; }

void *__tenure_ro_mkbor_off(char *pointer, long bytes) { return pointer + bytes; }

void *__tenure_cpy_mkcpy1_off(char *pointer, long bytes) { return pointer + bytes; }

// The sanitizers do not see into the C library.
int abs(int n) { return n < 0 ? -n : n; }

long labs(long n) { return n < 0 ? -n : n; }

long long llabs(long long n) { return n < 0 ? -n : n; }

void *__CPROVER_allocate(size_t size, _Bool zeroed) { return REAL(calloc)(size, 1); }

void __CPROVER_havoc_slice(void *start, size_t size) { __tenure_havoc(start, size); }

void __VERIFIER_nondet_memory(void *start, size_t size) { __tenure_havoc(start, size); }

void memhavoc(void *start, size_t size) { __tenure_havoc(start, size); }

void assume(int condition) { __tenure_assume(condition); }

void __VERIFIER_assume(int condition) { __tenure_assume(condition); }

void __CPROVER_assume(int condition) { __tenure_assume(condition); }

void __ESBMC_assume(int condition) { __tenure_assume(condition); }

void __SEA_assume(_Bool condition) { __tenure_assume(condition); }

void assert(int condition) { __tenure_assert(condition, "assert"); }

void sassert(int condition) { __tenure_assert(condition, "sassert"); }

void __VERIFIER_assert(int condition) { __tenure_assert(condition, "__VERIFIER_assert"); }

void __CPROVER_assert(int condition, const char *text) { __tenure_assert(condition, text); }

void __CPROVER_precondition(int condition, const char *text) { __tenure_assert(condition, text); }

void __CPROVER_postcondition(int condition, const char *text) { __tenure_assert(condition, text); }

void __ESBMC_assert(int condition, const char *text) { __tenure_assert(condition, text); }

void reach_error(void) { __tenure_assert(0, "reach_error is never called"); }

void __VERIFIER_error(void) { __tenure_assert(0, "__VERIFIER_error is never called"); }

void __CPROVER_cover(int condition) {}

void __VERIFIER_atomic_begin(void) {}

void __VERIFIER_atomic_end(void) {}
