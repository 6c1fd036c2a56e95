/* The string functions of wchar.h. */

static size_t wide_length(const wchar_t *string, size_t most) {
  size_t length = 0;
  while (length < most && string[length]) length++;
  return length;
}

static size_t wide_bytes(size_t count) { return array_size(count, sizeof(wchar_t)); }

static int compare_wide(const wchar_t *a, const wchar_t *b, size_t most, bool terminated) {
  for (size_t i = 0; i < most; i++) {
    if ((a[i] != b[i]) | (terminated & (a[i] == 0))) return (a[i] > b[i]) - (a[i] < b[i]);
  }
  return 0;
}

static wchar_t *append_wide(wchar_t *to, size_t used, const wchar_t *from, size_t most) {
  size_t length = wide_length(from, most);
  __tenure_copy(to + used, from, wide_bytes(length));
  to[used + length] = 0;
  return to;
}

size_t wcslen(const wchar_t *string) { return wide_length(string, SIZE_MAX); }
size_t wcsnlen(const wchar_t *string, size_t most) { return wide_length(string, most); }
int wcscmp(const wchar_t *a, const wchar_t *b) { return compare_wide(a, b, SIZE_MAX, true); }
int wcsncmp(const wchar_t *a, const wchar_t *b, size_t n) { return compare_wide(a, b, n, true); }
wchar_t *wcscpy(wchar_t *to, const wchar_t *from) { return append_wide(to, 0, from, SIZE_MAX); }

wchar_t *wcscat(wchar_t *to, const wchar_t *from) {
  return append_wide(to, wide_length(to, SIZE_MAX), from, SIZE_MAX);
}

wchar_t *wcsncat(wchar_t *to, const wchar_t *from, size_t most) {
  return append_wide(to, wide_length(to, SIZE_MAX), from, most);
}

wchar_t *wcsncpy(wchar_t *to, const wchar_t *from, size_t count) {
  size_t length = wide_length(from, count);
  __tenure_copy(to, from, wide_bytes(length));
  __tenure_fill(to + length, 0, wide_bytes(count - length));
  return to;
}

wchar_t *wcschr(const wchar_t *string, wchar_t wanted) {
  for (size_t i = 0;; i++) {
    if (string[i] == wanted) return (wchar_t *)string + i;
    if (string[i] == 0) return NULL;
  }
}

int wmemcmp(const wchar_t *a, const wchar_t *b, size_t count) {
  require_readable(a, wide_bytes(count));
  require_readable(b, wide_bytes(count));
  return compare_wide(a, b, count, false);
}

wchar_t *wmemcpy(wchar_t *to, const wchar_t *from, size_t count) {
  __tenure_copy(to, from, wide_bytes(count));
  return to;
}

wchar_t *wmemmove(wchar_t *to, const wchar_t *from, size_t count) {
  __tenure_move(to, from, wide_bytes(count));
  return to;
}

wchar_t *wmemset(wchar_t *to, wchar_t value, size_t count) {
  for (size_t i = 0; i < count; i++) to[i] = value;
  return to;
}

wchar_t *wcsrchr(const wchar_t *string, wchar_t wanted) {
  ptrdiff_t last = -1;
  for (ptrdiff_t i = 0;; i++) {
    if (string[i] == wanted) last = i;
    if (string[i] == 0) return last < 0 ? NULL : (wchar_t *)string + last;
  }
}

wchar_t *wcsstr(const wchar_t *text, const wchar_t *needle) {
  size_t length = wide_length(needle, SIZE_MAX);
  for (size_t i = 0;; i++) {
    if (compare_wide(text + i, needle, length, true) == 0) return (wchar_t *)text + i;
    if (text[i] == 0) return NULL;
  }
}

wchar_t *wmemchr(const wchar_t *text, wchar_t wanted, size_t count) {
  for (size_t i = 0; i < count; i++) {
    if (text[i] == wanted) return (wchar_t *)text + i;
  }
  return NULL;
}

wchar_t *wcsdup(const wchar_t *string) {
  size_t length = wide_length(string, SIZE_MAX);
  wchar_t *copy = malloc(wide_bytes(length + 1));
  return copy ? append_wide(copy, 0, string, length) : NULL;
}

/* Versions of glibc disagree on what the other characters are in the "C" locale. */
static char ascii(wchar_t c) {
  if (!between(c, 0, 127)) __tenure_unsupported("converting a character outside ASCII");
  return c;
}

#define DEFINE_CONVERSION(name, To, From) \
  size_t name(To *to, const From *from, size_t room) { \
    for (size_t i = 0;; i++) { \
      if (to && i == room) return i; \
      char c = ascii(from[i]); \
      if (to) to[i] = c; \
      if (c == 0) return i; \
    } \
  }
DEFINE_CONVERSION(mbstowcs, wchar_t, char)
DEFINE_CONVERSION(wcstombs, char, wchar_t)
