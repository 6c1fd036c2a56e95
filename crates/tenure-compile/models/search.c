/* Sorting and searching. */

typedef int Comparison(const void *, const void *);
typedef int ComparisonWithContext(const void *, const void *, void *);

/* An insertion sort: stable like glibc's merge sort, and each step touches fixed places. */
static void sort(char *base, size_t count, size_t size, ComparisonWithContext *compare,
                 void *context) {
  require_readable(base, array_size(count, size));
  if ((count < 2) | (size == 0)) return;
  char *spare = __builtin_alloca(size);
  for (size_t sorted = 1; sorted < count; sorted++) {
    /* Other sorts compare other pairs, and the function may fail on those alone. */
    for (size_t i = 0; i + 1 < sorted; i++) compare(base + i * size, base + sorted * size, context);
    for (size_t i = sorted; i > 0; i--) {
      char *left = base + (i - 1) * size, *right = left + size;
      if (compare(left, right, context) <= 0) break;
      __tenure_move(spare, left, size);
      __tenure_move(left, right, size);
      __tenure_move(right, spare, size);
    }
  }
}

static int compare_without_context(const void *a, const void *b, void *compare) {
  return ((Comparison *)compare)(a, b);
}

void qsort(void *base, size_t count, size_t size, Comparison *compare) {
  sort(base, count, size, compare_without_context, compare);
}

void qsort_r(void *base, size_t count, size_t size, ComparisonWithContext *compare, void *context) {
  sort(base, count, size, compare, context);
}

void *bsearch(const void *key, const void *base, size_t count, size_t size, Comparison *compare) {
  size_t low = 0, high = count;
  /* `steps` only shows that the loop is short. */
  for (size_t steps = count; steps != 0 && low < high; steps /= 2) {
    size_t middle = low + (high - low) / 2;
    char *element = (char *)base + middle * size;
    int order = compare(key, element);
    if (order == 0) return element;
    if (order < 0) high = middle;
    else low = middle + 1;
  }
  return NULL;
}
