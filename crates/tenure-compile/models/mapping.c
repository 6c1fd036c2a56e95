/* Anonymous memory from mmap. A mapping is a heap block that the library keeps hold of. */

enum { MOST_MAPPINGS = 16, READ_AND_WRITE = 3, MAP_SHARED = 1, MAP_PRIVATE, MAP_ANONYMOUS = 0x20 };
#define MAP_FAILED ((void *)-1)

static void *mappings[MOST_MAPPINGS];
static unsigned mapping_count;

static bool is_mapping(const void *pointer) {
  bool found = false;
  for (unsigned i = 0; i < mapping_count; i++) found |= __tenure_same_object(mappings[i], pointer);
  return found;
}

void __tenure_refuse_mapping(void *block) {
  __tenure_check(!is_mapping(block), "invalid-free", "the memory comes from mmap");
}

static size_t whole_pages(size_t size) { return (size + PAGE_SIZE - 1) & -(size_t)PAGE_SIZE; }

static void *map(size_t size, int protection, int flags) {
  int sharing = flags ^ MAP_ANONYMOUS;
  if (protection != READ_AND_WRITE || !between(sharing, MAP_SHARED, MAP_PRIVATE)) {
    __tenure_unsupported("a mapping other than of anonymous, readable and writable memory");
  }
  if (mapping_count == MOST_MAPPINGS) __tenure_unsupported("over 16 calls of mmap");
  /* A failure takes a place too, so that the count is the same on every path. */
  void **mapping = &mappings[mapping_count++];
  *mapping = mappings;
  if (__tenure_allocation_fails() | (size == 0) | (size > PTRDIFF_MAX - PAGE_SIZE)) {
    __tenure_set_errno(size ? ENOMEM : EINVAL);
    return MAP_FAILED;
  }
  *mapping = __tenure_allocate(whole_pages(size), PAGE_SIZE);
  __tenure_fill(*mapping, 0, whole_pages(size));
  return *mapping;
}

void *mmap(void *hint, size_t size, int protection, int flags, int descriptor, long offset) {
  return map(size, protection, flags);
}

void *mmap64(void *hint, size_t size, int protection, int flags, int descriptor, int64_t offset) {
  return map(size, protection, flags);
}

int munmap(void *start, size_t size) {
  bool is_start = is_mapping(start) & __tenure_is_live(start) & (__tenure_offset(start) == 0);
  if (!is_start | (whole_pages(size) != __tenure_object_size(start))) {
    __tenure_unsupported("munmap of anything but one whole mapping");
  }
  __tenure_free(start);
  return 0;
}
