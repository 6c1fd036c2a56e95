/* Streams. What is written is checked and forgotten, and what is read is arbitrary. */

typedef struct {
  bool closed, at_end, failed;
  bool has_pushback;
  unsigned char pushback;
  int descriptor;
} FILE;

static FILE standard_input, standard_output = {.descriptor = 1}, standard_error = {.descriptor = 2};
FILE *stdin = &standard_input, *stdout = &standard_output, *stderr = &standard_error;

static void require_open(const FILE *stream) {
  __tenure_check(!stream->closed, "use-after-free", "use of a closed stream");
}

/* Like glibc, the library keeps hold of open streams, so they do not leak. */
static FILE *new_stream(int descriptor, const char *mode) {
  length_of(mode);
  if (descriptor < 0 || system_call_fails()) return NULL;
  FILE *stream = __tenure_allocate_static(sizeof *stream, sizeof(int));
  *stream = (FILE){.descriptor = descriptor};
  return stream;
}

FILE *fopen(const char *path, const char *mode) {
  length_of(path);
  return new_stream(any_natural(), mode);
}

FILE *fopen64(const char *path, const char *mode) { return fopen(path, mode); }
FILE *fdopen(int descriptor, const char *mode) { return new_stream(descriptor, mode); }
FILE *tmpfile(void) { return new_stream(any_natural(), ""); }

int fclose(FILE *stream) {
  __tenure_check(!stream->closed, "double-free", "fclose of a closed stream");
  stream->closed = true;
  return 0;
}

int fileno(FILE *stream) { return require_open(stream), stream->descriptor; }
int feof(FILE *stream) { return require_open(stream), stream->at_end; }
int ferror(FILE *stream) { return require_open(stream), stream->failed; }
void setbuf(FILE *stream, char *buffer) { require_open(stream); }
int setvbuf(FILE *stream, char *buffer, int mode, size_t size) { return require_open(stream), 0; }

void clearerr(FILE *stream) {
  require_open(stream);
  stream->at_end = stream->failed = false;
}

static int seek(FILE *stream) {
  require_open(stream);
  if (system_call_fails()) return -1;
  stream->at_end = stream->has_pushback = false;
  return 0;
}

int fseek(FILE *stream, long offset, int origin) { return seek(stream); }
int fseeko(FILE *stream, long offset, int origin) { return seek(stream); }

static long tell(FILE *stream) {
  require_open(stream);
  note_arbitrary_input();
  return system_call_fails() ? -1 : any_size_up_to(LONG_MAX);
}

long ftell(FILE *stream) { return tell(stream); }
long ftello(FILE *stream) { return tell(stream); }

void rewind(FILE *stream) {
  require_open(stream);
  stream->at_end = stream->failed = stream->has_pushback = false;
}

/* Output. */

static void begin_writing(const FILE *stream) {
  require_open(stream);
  if (stream->descriptor > 2) __tenure_note_assumption("writing to a stream never fails");
}

int fflush(FILE *stream) {
  if (stream) begin_writing(stream);
  return 0;
}

int fputc(int c, FILE *stream) { return begin_writing(stream), use((unsigned char)c); }
int putc(int c, FILE *stream) { return begin_writing(stream), use((unsigned char)c); }
int _IO_putc(int c, FILE *stream) { return begin_writing(stream), use((unsigned char)c); }
int putchar(int c) { return use((unsigned char)c); }
int puts(const char *text) { return smaller(length_of(text) + 1, INT_MAX); }
int fputs(const char *text, FILE *stream) { return begin_writing(stream), length_of(text), 1; }

void perror(const char *text) {
  if (text) length_of(text);
}

size_t fwrite(const void *items, size_t size, size_t count, FILE *stream) {
  begin_writing(stream);
  require_readable(items, array_size(size, count));
  return size ? count : 0;
}

/* Input. */

static void begin_reading(const FILE *stream) {
  require_open(stream);
  note_arbitrary_input();
}

/* A read comes up short at the end of the file, or after an error. */
static void stop_reading(FILE *stream) {
  if (!stream->at_end && system_call_fails()) stream->failed = true;
  else stream->at_end = true;
}

/* Reads any number of bytes up to `most`, and returns that number. */
static size_t read_some(FILE *stream, char *buffer, size_t most) {
  size_t count = any_size_up_to(most), pushed = stream->has_pushback & (most != 0);
  __tenure_assume((count >= pushed) & (!stream->at_end | (count == pushed)));
  __tenure_havoc(buffer, count);
  if (pushed) {
    buffer[0] = stream->pushback;
    stream->has_pushback = false;
  }
  return count;
}

static int read_character(FILE *stream) {
  begin_reading(stream);
  if (stream->has_pushback) {
    stream->has_pushback = false;
    return stream->pushback;
  }
  if (!stream->at_end & __tenure_any_bool()) return __tenure_any_u8();
  stop_reading(stream);
  return EOF;
}

int fgetc(FILE *stream) { return read_character(stream); }
int getc(FILE *stream) { return read_character(stream); }
int _IO_getc(FILE *stream) { return read_character(stream); }
int getchar(void) { return read_character(stdin); }

int ungetc(int c, FILE *stream) {
  require_open(stream);
  if (c == EOF) return EOF;
  if (stream->has_pushback) __tenure_unsupported("a second character of pushback");
  stream->has_pushback = true;
  stream->at_end = false;
  return stream->pushback = c;
}

size_t fread(void *items, size_t size, size_t count, FILE *stream) {
  begin_reading(stream);
  size_t wanted = array_size(size, count), got = read_some(stream, items, wanted);
  if (got < wanted) stop_reading(stream);
  return size ? got / size : 0;
}

/* The longest input whose characters are constrained one by one. */
enum { LONGEST_EXACT_INPUT = 256 };

static void note_loose_input(void) {
  __tenure_note_assumption("a line or word that may pass 256 characters can hold any character");
}

/* Reads a line of at most `most` characters, and returns its length. */
static size_t read_line(FILE *stream, char *line, size_t most) {
  begin_reading(stream);
  size_t length = read_some(stream, line, most);
  if (most > LONGEST_EXACT_INPUT) note_loose_input();
  for (size_t i = 1; most <= LONGEST_EXACT_INPUT && i < most; i++) {
    if (i < length) __tenure_assume(line[i - 1] != '\n');
  }
  if (length < most && (length == 0 || line[length - 1] != '\n')) stop_reading(stream);
  return length;
}

char *fgets(char *line, int size, FILE *stream) {
  if (size <= 0) return NULL;
  size_t length = read_line(stream, line, size - 1);
  if ((length == 0) & (size > 1)) return NULL;
  line[length] = 0;
  return line;
}

char *gets(char *line) {
  size_t length = read_line(stdin, line, INT_MAX);
  if (length == 0) return NULL;
  line[length - (line[length - 1] == '\n')] = 0;
  return line;
}

static ssize_t read_delimited(char **line, size_t *capacity, char delimiter, FILE *stream) {
  /* One more than the line, so that a line without its delimiter always meets the end. */
  size_t most = any_size_up_to(INT_MAX - 1) + 1;
  if (!*line || *capacity < most) {
    char *grown = realloc(*line, most);
    if (!grown) return -1;
    *line = grown;
    *capacity = most;
  }
  begin_reading(stream);
  note_loose_input();
  size_t length = read_some(stream, *line, most - 1);
  if (length == 0 || (*line)[length - 1] != delimiter) stop_reading(stream);
  if (length == 0) return -1;
  (*line)[length] = 0;
  return length;
}

ssize_t getline(char **line, size_t *capacity, FILE *stream) {
  return read_delimited(line, capacity, '\n', stream);
}

ssize_t getdelim(char **line, size_t *capacity, int delimiter, FILE *stream) {
  return read_delimited(line, capacity, delimiter, stream);
}

size_t __fread_chk(void *items, size_t room, size_t size, size_t count, FILE *stream) {
  require_room(array_size(size, count), room);
  return fread(items, size, count, stream);
}

char *__fgets_chk(char *line, size_t room, int size, FILE *stream) {
  return fgets(line, size, stream);
}

/* With one thread, there is nothing to lock. */

void flockfile(FILE *stream) { require_open(stream); }
void funlockfile(FILE *stream) { require_open(stream); }
int getc_unlocked(FILE *stream) { return read_character(stream); }
int getchar_unlocked(void) { return read_character(stdin); }
int putc_unlocked(int c, FILE *stream) { return putc(c, stream); }
int putchar_unlocked(int c) { return putchar(c); }
