/* %f, %e and %g, from the exact decimal expansion of a double. */

enum { LIMB_DIGITS = 9, LIMB_BASE = 1000000000, MOST_LIMBS = 88 };

static const uint32_t ten_to[] = {1, 10, 100, 1000, 10000, 100000, 1000000, 10000000, 100000000};

/* The number limbs * 10^exponent, with the lowest limb first. */
struct decimal {
  uint32_t limbs[MOST_LIMBS];
  int count, exponent;
};

/* Multiplies the limbs from `first` up by `factor`, and adds `carry` to them. */
static void multiply_add(struct decimal *number, int first, uint32_t factor, uint64_t carry) {
  for (int i = first; i < number->count || carry; i++) {
    if (i == number->count) number->limbs[number->count++] = 0;
    carry += (uint64_t)number->limbs[i] * factor;
    number->limbs[i] = carry % LIMB_BASE;
    carry /= LIMB_BASE;
  }
}

static void expand(struct decimal *number, double magnitude) {
  number->count = number->exponent = 0;
  if (magnitude == 0) return;
  struct binary value = split_double(magnitude);
  int zeros = __builtin_ctzll(value.significand), twos = value.exponent + zeros;
  multiply_add(number, 0, 1, value.significand >> zeros);
  for (int rest = twos; rest > 0; rest -= 30) {
    multiply_add(number, 0, 1u << (rest < 30 ? rest : 30), 0);
  }
  /* Halving is multiplying by five and moving the point. */
  for (int rest = -twos; rest > 0; rest -= 8) {
    int step = rest < 8 ? rest : 8;
    multiply_add(number, 0, ten_to[step] >> step, 0);
    number->exponent -= step;
  }
}

/* The digit whose weight is 10^place. */
static int digit_at(const struct decimal *number, int place) {
  int index = place - number->exponent;
  if (index < 0 || index / LIMB_DIGITS >= number->count) return 0;
  return number->limbs[index / LIMB_DIGITS] / ten_to[index % LIMB_DIGITS] % 10;
}

/* The place of the leading digit; zero for zero. */
static int leading_place(const struct decimal *number) {
  if (number->count == 0) return 0;
  int place = number->exponent + number->count * LIMB_DIGITS - 1;
  while (digit_at(number, place) == 0) place--;
  return place;
}

/* Rounds to even at `place`. The digits below it are left as they were. */
static void round_at(struct decimal *number, int place) {
  int first_dropped = digit_at(number, place - 1);
  bool up = first_dropped > 5 || (first_dropped == 5 && digit_at(number, place) % 2);
  for (int below = place - 2; first_dropped == 5 && !up && below >= number->exponent; below--) {
    up = digit_at(number, below);
  }
  int index = place - number->exponent;
  if (up) multiply_add(number, index / LIMB_DIGITS, 1, ten_to[index % LIMB_DIGITS]);
}

static void put_float(struct sink *sink, struct field *field, double value) {
  char sign = sign_of(field, __builtin_signbit(value)), style = field->conversion | 32;
  bool upper = style != field->conversion;
  if (!__builtin_isfinite(value)) {
    const char *name = value != value ? (upper ? "NAN" : "nan") : (upper ? "INF" : "inf");
    put_field(sink, field, sign, name, 3);
    return;
  }
  struct decimal number;
  expand(&number, __builtin_fabs(value));
  int decimals = field->precision < 0 ? 6 : field->precision;
  if (style == 'g' && decimals > 0) decimals--;
  round_at(&number, (style == 'f' ? 0 : leading_place(&number)) - decimals);

  int leading = leading_place(&number);
  bool scientific = style == 'e' || (style == 'g' && (leading < -4 || leading > decimals));
  int unit = scientific ? leading : 0, first = leading > unit ? leading : unit;
  if (style == 'g') {
    decimals += unit - leading;
    while (!field->alternate && decimals > 0 && digit_at(&number, unit - decimals) == 0) decimals--;
  }
  bool point = decimals > 0 || field->alternate;
  int power = unit < 0 ? -unit : unit;
  size_t length = first - unit + 1 + point + decimals + (scientific ? 4 + (power > 99) : 0);

  size_t padding = open_field(sink, field, sign, 0, length);
  for (int place = first; place >= unit - decimals; place--) {
    put(sink, '0' + digit_at(&number, place));
    if (place == unit && point) put(sink, '.');
  }
  if (scientific) {
    put(sink, upper ? 'E' : 'e');
    put(sink, unit < 0 ? '-' : '+');
    if (power > 99) put(sink, '0' + power / 100);
    put(sink, '0' + power / 10 % 10);
    put(sink, '0' + power % 10);
  }
  put_repeated(sink, ' ', padding);
}
