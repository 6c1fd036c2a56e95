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
  memset(start, 0, size);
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
