/* Where formatted text goes, and how a field is padded. */

struct sink {
  char *buffer;
  /* How many characters the buffer takes. With zero, text is only counted. */
  size_t room;
  size_t length;
  /* Whether the buffer holds wchar_t. */
  bool wide;
};

/* One conversion specification. */
struct field {
  bool left, plus, space, alternate, zero;
  size_t width;
  /* Negative when none is given. */
  int precision;
  char conversion;
};

/* How many of `count` more characters fit. */
static size_t fitting(const struct sink *sink, size_t count) {
  if (sink->room == SIZE_MAX) return count;
  return sink->length < sink->room ? smaller(count, sink->room - sink->length) : 0;
}

static void put_at(struct sink *sink, size_t index, wchar_t c) {
  if (sink->room != SIZE_MAX && index >= sink->room) return;
  if (sink->wide) ((wchar_t *)sink->buffer)[index] = c;
  else sink->buffer[index] = c;
}

static void put(struct sink *sink, wchar_t c) { put_at(sink, sink->length++, c); }

static void put_text(struct sink *sink, const char *text, size_t count) {
  if (sink->wide) {
    for (size_t i = 0; i < count; i++) put(sink, ascii(text[i]));
    return;
  }
  if (sink->room) __tenure_copy(sink->buffer + sink->length, text, fitting(sink, count));
  sink->length += count;
}

static void put_repeated(struct sink *sink, char c, size_t count) {
  if (sink->wide) {
    for (size_t i = 0; i < count; i++) put(sink, c);
    return;
  }
  if (sink->room) __tenure_fill(sink->buffer + sink->length, c, fitting(sink, count));
  sink->length += count;
}

static size_t excess(size_t a, size_t b) { return a > b ? a - b : 0; }

static char sign_of(const struct field *field, bool negative) {
  return negative ? '-' : field->plus ? '+' : field->space ? ' ' : 0;
}

/* Writes what comes before a body of `length` characters, and returns the padding to follow it.
 * `sign` and `radix` (the x of 0x) are zero when absent. */
static size_t open_field(struct sink *sink, const struct field *field, char sign, char radix,
                         size_t length) {
  size_t padding = field->width ? excess(field->width, length + !!sign + 2 * !!radix) : 0;
  if (field->width && !field->left && !field->zero) put_repeated(sink, ' ', padding);
  if (sign) put(sink, sign);
  if (radix) put(sink, '0'), put(sink, radix);
  if (!field->left && field->zero) put_repeated(sink, '0', padding);
  return field->left ? padding : 0;
}

static void put_field(struct sink *sink, struct field *field, char sign, const char *text,
                      size_t length) {
  field->zero = false;
  size_t padding = open_field(sink, field, sign, 0, length);
  put_text(sink, text, length);
  put_repeated(sink, ' ', padding);
}

static void put_wide_field(struct sink *sink, struct field *field, const wchar_t *text,
                           size_t length) {
  field->zero = false;
  size_t padding = open_field(sink, field, 0, 0, length);
  for (size_t i = 0; i < length; i++) put(sink, sink->wide ? text[i] : ascii(text[i]));
  put_repeated(sink, ' ', padding);
}
