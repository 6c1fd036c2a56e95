/* The dates of time.h, in the proleptic Gregorian calendar. Local time is taken to be UTC. */

struct tm {
  int second, minute, hour, day, month, year, weekday, day_of_year, is_summer_time;
  long offset;
  const char *zone;
};

/* An era is 400 years. Counting them from the 1st of March puts each leap day last in its year. */
enum { DAY = 86400, ERA_DAYS = 146097, DAYS_TO_1970 = 719468, JANUARY_FIRST = 306 };

static int64_t floor_divide(int64_t number, int64_t divisor) {
  return number / divisor - (number % divisor < 0);
}

static unsigned days_before_year(unsigned year_of_era) {
  return year_of_era * 365 + year_of_era / 4 - year_of_era / 100;
}

static unsigned days_before_month(unsigned from_march) { return (153 * from_march + 2) / 5; }

static struct tm *break_down(int64_t time, struct tm *result, const char *zone) {
  int64_t days = floor_divide(time, DAY), era = floor_divide(days + DAYS_TO_1970, ERA_DAYS);
  unsigned second = time - days * DAY, of_era = days + DAYS_TO_1970 - era * ERA_DAYS;
  unsigned year = (of_era - of_era / 1460 + of_era / 36524 - of_era / (ERA_DAYS - 1)) / 365;
  unsigned of_year = of_era - days_before_year(year), month = (5 * of_year + 2) / 153;
  unsigned day = of_year - days_before_month(month);
  /* These always hold. Stating them spares the solver the divisions. */
  __tenure_assume((second < DAY) & (of_year < 366) & (month < 12) & (day < 31));
  bool is_early = of_year >= JANUARY_FIRST;
  bool is_leap = (year % 4 == 0) & ((year % 100 != 0) | (year == 0));
  int64_t since_1900 = era * 400 + year + is_early - 1900;
  /* 2^55 seconds are a billion years. */
  if ((time >> 55) != (time >> 63) && since_1900 != (int)since_1900) {
    return __tenure_set_errno(EOVERFLOW), NULL;
  }
  *result = (struct tm){
      .second = second % 60, .minute = second / 60 % 60, .hour = second / 3600, .day = day + 1,
      .month = is_early ? month - 10 : month + 2, .year = since_1900, .weekday = (of_era + 3) % 7,
      .day_of_year = is_early ? of_year - JANUARY_FIRST : of_year + 59 + is_leap, .zone = zone};
  return result;
}

static struct tm *break_down_locally(int64_t time, struct tm *result) {
  __tenure_note_assumption("the local time zone is UTC");
  return break_down(time, result, "UTC");
}

static struct tm shared_date;

struct tm *gmtime_r(const long *time, struct tm *to) { return break_down(*time, to, "GMT"); }
struct tm *gmtime(const long *time) { return break_down(*time, &shared_date, "GMT"); }
struct tm *localtime_r(const long *time, struct tm *to) { return break_down_locally(*time, to); }
struct tm *localtime(const long *time) { return break_down_locally(*time, &shared_date); }
void tzset(void) {}

/* Any field may be out of its range. */
static int64_t seconds_of(const struct tm *date) {
  int64_t months = ((int64_t)date->year + 1900) * 12 + date->month - 2;
  int64_t era = floor_divide(months, 400 * 12);
  unsigned month = months - era * 400 * 12;
  int64_t days = era * ERA_DAYS + days_before_year(month / 12) + days_before_month(month % 12);
  days += (int64_t)date->day - 1 - DAYS_TO_1970;
  return ((days * 24 + date->hour) * 60 + date->minute) * 60 + date->second;
}

long timegm(struct tm *date) {
  int64_t time = seconds_of(date);
  if (time != (long)time) return __tenure_set_errno(EOVERFLOW), -1;
  return break_down(time, date, "GMT") ? time : -1;
}

long mktime(struct tm *date) {
  /* Versions of glibc disagree on it. */
  if (date->is_summer_time > 0) __tenure_unsupported("mktime of a date in summer time");
  int64_t time = seconds_of(date);
  if (time != (long)time) return __tenure_set_errno(EOVERFLOW), -1;
  return break_down_locally(time, date) ? time : -1;
}

/* A fixed width keeps the length of the text constant, whatever the date. */
static void put_number(struct sink *sink, unsigned value, int width, bool zero) {
  if (value >= ten_to[width]) __tenure_unsupported("formatting a date with a field out of range");
  for (int place = width - 1; place >= 0; place--) {
    bool is_padding = !zero & (place > 0) & (value < ten_to[place]);
    put(sink, is_padding ? ' ' : '0' + value / ten_to[place] % 10);
  }
}

static unsigned year_of(const struct tm *date) {
  if (!between(date->year, -900, 8099)) __tenure_unsupported("a year that has not four digits");
  return date->year + 1900;
}

static void put_name(struct sink *sink, const char (*names)[10], unsigned count, unsigned index,
                     bool is_short) {
  if (index >= count) __tenure_unsupported("formatting a date whose month or weekday has no name");
  put_text(sink, names[index], is_short ? 3 : length_of(names[index]));
}

static const char weekday_names[][10] = {"Sunday",   "Monday", "Tuesday", "Wednesday",
                                         "Thursday", "Friday", "Saturday"};
static const char month_names[][10] = {"January",   "February", "March",    "April",
                                       "May",       "June",     "July",     "August",
                                       "September", "October",  "November", "December"};

static void put_date(struct sink *sink, const char *format, const struct tm *date);

static void put_date_field(struct sink *sink, char conversion, const struct tm *date) {
  switch (conversion) {
  case 'Y': return put_number(sink, year_of(date), 4, true);
  case 'y': return put_number(sink, year_of(date) % 100, 2, true);
  case 'm': return put_number(sink, date->month + 1, 2, true);
  case 'd': case 'e': return put_number(sink, date->day, 2, conversion == 'd');
  case 'j': return put_number(sink, date->day_of_year + 1, 3, true);
  case 'w': return put_number(sink, date->weekday, 1, true);
  case 'H': return put_number(sink, date->hour, 2, true);
  case 'I': return put_number(sink, date->hour > 12 ? date->hour - 12 : date->hour ?: 12, 2, true);
  case 'M': return put_number(sink, date->minute, 2, true);
  case 'S': return put_number(sink, date->second, 2, true);
  case 'p': return put_text(sink, date->hour > 11 ? "PM" : "AM", 2);
  case 'a': case 'A': return put_name(sink, weekday_names, 7, date->weekday, conversion == 'a');
  case 'b': case 'B': return put_name(sink, month_names, 12, date->month, conversion == 'b');
  case 'F': return put_date(sink, "%Y-%m-%d", date);
  case 'D': case 'x': return put_date(sink, "%m/%d/%y", date);
  case 'T': case 'X': return put_date(sink, "%H:%M:%S", date);
  case 'R': return put_date(sink, "%H:%M", date);
  case 'c': return put_date(sink, "%a %b %e %T %Y", date);
  case 'z':
    if (date->offset != 0 || date->is_summer_time < 0) break;
    return put_text(sink, "+0000", 5);
  case 'Z':
    if (!date->zone || !*date->zone) break;
    return put_text(sink, date->zone, length_of(date->zone));
  case 'n': return put(sink, '\n');
  case 't': return put(sink, '\t');
  case '%': return put(sink, '%');
  }
  __tenure_unsupported("this conversion in a strftime format");
}

static void put_date(struct sink *sink, const char *format, const struct tm *date) {
  for (; *format; format++) {
    if (*format == '%') put_date_field(sink, *++format, date);
    else put(sink, *format);
  }
}

size_t strftime(char *buffer, size_t size, const char *format, const struct tm *date) {
  struct sink sink = {buffer, size, 0};
  put_date(&sink, format, date);
  if (sink.length < size) return buffer[sink.length] = 0, sink.length;
  __tenure_havoc(buffer, size);
  return 0;
}

enum { DATE_TEXT_SIZE = 26 };

static char *write_date(const struct tm *date, char *text) {
  if (!date) return __tenure_set_errno(EINVAL), NULL;
  struct sink sink = {text, DATE_TEXT_SIZE - 1, 0};
  put_date(&sink, "%c\n", date);
  text[sink.length] = 0;
  return text;
}

static char shared_date_text[DATE_TEXT_SIZE];

char *asctime_r(const struct tm *date, char *text) { return write_date(date, text); }
char *asctime(const struct tm *date) { return write_date(date, shared_date_text); }

char *ctime_r(const long *time, char *text) {
  return write_date(break_down_locally(*time, &(struct tm){0}), text);
}

char *ctime(const long *time) {
  return write_date(break_down_locally(*time, &shared_date), shared_date_text);
}
