/* Floats as bit patterns. */

static uint64_t bits_of_double(double value) {
  return (union { double value; uint64_t bits; }){value}.bits;
}

static double double_of_bits(uint64_t bits) {
  return (union { uint64_t bits; double value; }){bits}.value;
}

static float float_of_bits(uint32_t bits) {
  return (union { uint32_t bits; float value; }){bits}.value;
}

/* An IEEE 754 format is named by the width of its stored fraction. */
enum format { SINGLE = 23, DOUBLE = 52 };

static int bias_of(enum format format) { return format == DOUBLE ? 1023 : 127; }

static uint64_t infinity_of(enum format format) {
  return (uint64_t)(2 * bias_of(format) + 1) << format;
}

/* A finite magnitude, as significand * 2^exponent. */
struct binary {
  uint64_t significand;
  int exponent;
};

static struct binary split_double(double value) {
  uint64_t bits = bits_of_double(value), one = (uint64_t)1 << DOUBLE;
  int field = bits >> DOUBLE & 0x7ff;
  return (struct binary){(bits & (one - 1)) | (field ? one : 0), (field ? field : 1) - 1075};
}

/* The bits of the nearest float. `sticky` says that the true value is slightly larger. */
static uint64_t round_binary(struct binary value, bool sticky, enum format format) {
  if (value.significand == 0) return 0;
  int zeros = __builtin_clzll(value.significand);
  uint64_t significand = value.significand << zeros;
  int field = value.exponent - zeros + 63 + bias_of(format);
  if (field > 2 * bias_of(format)) return infinity_of(format);
  int dropped = 63 - format + (field < 1 ? 1 - field : 0);
  if (dropped > 64) return 0;
  uint64_t with_half = significand >> (dropped - 1), kept = with_half >> 1;
  sticky |= with_half << (dropped - 1) != significand;
  kept += with_half & (sticky | kept) & 1;
  /* The leading one, or a carry out of it, adds itself to the exponent field. */
  return ((uint64_t)(field < 1 ? 0 : field - 1) << format) + kept;
}
