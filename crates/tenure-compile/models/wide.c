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
