/* Writing to an array inside a struct. The front end calls __tenure_within_NAME in place of NAME,
 * with the size of the array first. */

static void require_within(size_t size, size_t room) {
  __tenure_check(size <= room, "out-of-bounds", "the write runs past the end of a member's array");
}

#define DEFINE_WITHIN(name, size, arguments, ...) \
  void *__tenure_within_##name(size_t room, __VA_ARGS__) { \
    require_within(size, room); \
    return name arguments; \
  }
DEFINE_WITHIN(memcpy, n, (to, from, n), void *to, const void *from, size_t n)
DEFINE_WITHIN(memmove, n, (to, from, n), void *to, const void *from, size_t n)
DEFINE_WITHIN(memset, n, (to, byte, n), void *to, int byte, size_t n)
DEFINE_WITHIN(strncpy, n, (to, from, n), char *to, const char *from, size_t n)
DEFINE_WITHIN(fgets, n < 0 ? 0 : n, (to, n, stream), char *to, int n, FILE *stream)

char *__tenure_within_strcpy(size_t room, char *to, const char *from) {
  require_within(copy_string(to, from) + 1, room);
  return to;
}

char *__tenure_within_strcat(size_t room, char *to, const char *from) {
  size_t used = length_of(to);
  require_within(used + copy_string(to + used, from) + 1, room);
  return to;
}

char *__tenure_within_strncat(size_t room, char *to, const char *from, size_t most) {
  size_t used = length_of(to), length = length_up_to(from, most);
  copy_terminated(to + used, from, length);
  require_within(used + length + 1, room);
  return to;
}

/* `length` is what a function of the printf family returned, which writes at most `size` bytes. */
static int printed_within(int length, size_t size, size_t room) {
  require_within(length < 0 ? size : smaller((size_t)length + 1, size), room);
  return length;
}

DEFINE_PAIR(__tenure_within_sprintf, __tenure_within_vsprintf,
            printed_within(print_unbounded(to, SIZE_MAX, format, arguments), SIZE_MAX, room),
            size_t room, char *to, const char *format)
DEFINE_PAIR(__tenure_within_snprintf, __tenure_within_vsnprintf,
            printed_within(print_bounded(to, size, format, arguments), size, room),
            size_t room, char *to, size_t size, const char *format)
