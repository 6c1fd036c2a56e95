/* Reading floats, correctly rounded and with no loop over the exponent.
 *
 * The method is that of Eisel and Lemire: the leading 128 bits of a power of five always decide
 * the rounding of a number with at most 19 digits. */

enum { LEAST_POWER = -342, GREATEST_POWER = 308, EXACT_DIGITS = 19, EXPONENT_LIMIT = 100000 };

/* The compiler works out the table. */
typedef unsigned _BitInt(1024) Huge;
static const Huge FIVE_16 = 152587890625, FIVE_32 = FIVE_16 * FIVE_16, FIVE_64 = FIVE_32 * FIVE_32,
                  FIVE_128 = FIVE_64 * FIVE_64, FIVE_256 = FIVE_128 * FIVE_128;
#define FACTOR(n, bit, power) ((n) & (bit) ? (Huge)(power) : 1)
#define FIVE_TO(n) \
  (FACTOR(n, 1, 5) * FACTOR(n, 2, 25) * FACTOR(n, 4, 625) * FACTOR(n, 8, 390625) * \
   FACTOR(n, 16, FIVE_16) * FACTOR(n, 32, FIVE_32) * FACTOR(n, 64, FIVE_64) * \
   FACTOR(n, 128, FIVE_128) * FACTOR(n, 256, FIVE_256))
#define LOG2_OF_FIVE_TO(q) ((q) * 152170 >> 16)
/* Reciprocals of powers that fit 64 bits are rounded up; everything else is cut off. */
#define LEADING_BITS(q) \
  ((q) < 0 ? ((Huge)1 << (127 - LOG2_OF_FIVE_TO(q) & 1023)) / FIVE_TO(-(q)) + ((q) >= -27) \
           : (FIVE_TO(q) << 127) >> (LOG2_OF_FIVE_TO(q) & 1023))
#define HIGH_WORD(q) (uint64_t)(LEADING_BITS(q) >> 64)
#define LOW_WORD(q) (uint64_t)LEADING_BITS(q)
#define POWERS(word) \
  {TIMES_128(word, -342), TIMES_128(word, -214), TIMES_128(word, -86), TIMES_128(word, 42), \
   TIMES_128(word, 170), TIMES_16(word, 298)}
static const uint64_t high_of_five_to[] = POWERS(HIGH_WORD), low_of_five_to[] = POWERS(LOW_WORD);

/* The bits of the float that is nearest to digits * 10^power. */
static uint64_t round_decimal(uint64_t digits, int power, enum format format) {
  typedef unsigned _BitInt(128) Wide;
  if ((digits == 0) | (power < LEAST_POWER)) return 0;
  if (power > GREATEST_POWER) return infinity_of(format);
  int zeros = __builtin_clzll(digits);
  Wide scaled = digits << zeros, product = scaled * high_of_five_to[power - LEAST_POWER];
  uint64_t undecided = UINT64_MAX >> (format + 3);
  if (((uint64_t)(product >> 64) & undecided) == undecided) {
    product += scaled * low_of_five_to[power - LEAST_POWER] >> 64;
  }
  /* Only these powers can give a value exactly halfway between two floats. */
  bool may_tie = format == DOUBLE ? between(power, -4, 23) : between(power, -17, 10);
  struct binary value = {product >> 64, LOG2_OF_FIVE_TO(power) + power + 1 - zeros};
  return round_binary(value, !may_tie | ((uint64_t)product > 1), format);
}

/* Adds an exponent such as "e-12" at `text` to `*power`, and returns its length. */
static size_t parse_exponent(const char *text, char letter, int *power) {
  if ((text[0] | 32) != letter) return 0;
  bool negative = text[1] == '-';
  size_t start = 1 + (negative | (text[1] == '+')), count = 0;
  int value = 0;
  for (const char *digits = text + start; is_digit(digits[count]); count++) {
    if (count < 5 || value < EXPONENT_LIMIT) value = value * 10 + (digits[count] - '0');
  }
  *power += negative ? -value : value;
  return count ? start + count : 0;
}

/* Reads digits with an optional point and exponent, and returns their length. */
static size_t parse_finite(const char *text, unsigned base, enum format format, uint64_t *bits) {
  size_t always_fit = base == 10 ? EXACT_DIGITS : 15, length = 0;
  uint64_t digits = 0, full = base == 10 ? 1000000000000000000 : (uint64_t)1 << 60;
  bool after_point = false, any_digit = false, cut = false;
  int power = 0;
  for (;; length++) {
    char c = text[length];
    unsigned digit = base == 10 ? (unsigned char)(c - '0') : digit_value(c);
    bool is_point = (c == '.') & !after_point;
    if (!is_point & (digit >= base)) break;
    if (length == EXPONENT_LIMIT / 10) __tenure_unsupported("a number of 10,000 digits");
    if (is_point) {
      after_point = true;
    } else if (length < always_fit || digits < full) {
      digits = digits * base + digit;
      power -= after_point;
      any_digit = true;
    } else {
      cut |= digit != 0;
      power += !after_point;
    }
  }
  if (!any_digit) return 0;

  if (base == 16) power *= 4;
  length += parse_exponent(text + length, base == 10 ? 'e' : 'p', &power);
  bool inexact = digits != 0;
  if (base == 10) {
    *bits = round_decimal(digits, power, format);
    if (cut && round_decimal(digits + 1, power, format) != *bits) {
      __tenure_unsupported("a number whose rounding depends on more than 19 digits");
    }
  } else {
    *bits = round_binary((struct binary){digits, power}, cut, format);
    int lowest_bit = power + __builtin_ctzll(digits | (uint64_t)1 << 63);
    inexact &= cut | (lowest_bit < 1 - bias_of(format) - (int)format);
  }
  if ((*bits == infinity_of(format)) | (inexact & (*bits >> format == 0))) {
    __tenure_set_errno(ERANGE);
  }
  return length;
}

static bool starts_with(const char *text, const char *lower_case) {
  for (size_t i = 0; lower_case[i]; i++) {
    if ((text[i] | 32) != lower_case[i]) return false;
  }
  return true;
}

/* The bits of the number at the start of `text`. */
static uint64_t parse_float(const char *text, char **end, enum format format) {
  size_t start = leading_spaces(text), length = 0;
  bool negative = text[start] == '-';
  start += negative | (text[start] == '+');
  const char *number = text + start;
  uint64_t bits = 0;
  if (starts_with(number, "inf")) {
    bits = infinity_of(format);
    length = starts_with(number + 3, "inity") ? 8 : 3;
  } else if (starts_with(number, "nan")) {
    if (number[3] == '(') __tenure_unsupported("reading a NaN with a payload");
    bits = infinity_of(format) | (uint64_t)1 << (format - 1);
    length = 3;
  } else if (number[0] == '0' && (number[1] | 32) == 'x') {
    length = parse_finite(number + 2, 16, format, &bits);
    length += length ? 2 : 1;
  } else {
    length = parse_finite(number, 10, format, &bits);
  }
  if (end) *end = (char *)text + (length ? start + length : 0);
  return bits | (uint64_t)(negative & (length != 0)) << (format == DOUBLE ? 63 : 31);
}

double atof(const char *text) { return double_of_bits(parse_float(text, NULL, DOUBLE)); }
float strtof(const char *text, char **end) { return float_of_bits(parse_float(text, end, SINGLE)); }

double strtod(const char *text, char **end) {
  return double_of_bits(parse_float(text, end, DOUBLE));
}
