// Allocators that fail where the counterexample's did. They are copied like those of support.c.

// Only the program's own calls count, not those within the C library.
UNCHECKED static int allocation_fails(const char *caller) {
  extern const char __executable_start[], etext[];
  static unsigned calls;
  if (caller < __executable_start || caller >= etext) return 0;
  calls++;
  for (const unsigned *failing = failing_allocations; *failing; failing++)
    if (*failing == calls) return errno = ENOMEM;
  return 0;
}

UNCHECKED void *malloc(size_t size) {
  return allocation_fails(__builtin_return_address(0)) ? NULL : REAL(malloc)(size);
}

UNCHECKED void *calloc(size_t count, size_t size) {
  return allocation_fails(__builtin_return_address(0)) ? NULL : REAL(calloc)(count, size);
}

UNCHECKED void *realloc(void *old, size_t size) {
  if ((size || !old) && allocation_fails(__builtin_return_address(0))) return NULL;
  return REAL(realloc)(old, size);
}

void *reallocarray(void *old, size_t count, size_t size) {
  return realloc(old, __builtin_mul_overflow(count, size, &size) ? (size_t)-1 : size);
}

void *aligned_alloc(size_t alignment, size_t size) {
  return allocation_fails(__builtin_return_address(0)) ? NULL : REAL(memalign)(alignment, size);
}

int posix_memalign(void **result, size_t alignment, size_t size) {
  void *block = aligned_alloc(alignment, size);
  if (block) *result = block;
  return block ? 0 : ENOMEM;
}

char *strndup(const char *text, size_t longest) {
  size_t length = 0;
  while (length < longest && text[length]) length++;
  char *copy = calloc(length + 1, 1);
  return copy ? memcpy(copy, text, length) : NULL;
}

char *strdup(const char *text) { return strndup(text, (size_t)-1); }
