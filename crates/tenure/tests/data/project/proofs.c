#include <assert.h>
#include <stdlib.h>

struct cell { int *value; };
int *kept;
int sensor(void);
void unknown(int *);

void holds(void) {
  if (sensor() * 0) assert(0);
}

void fails(int flag) {
  struct cell cell = {malloc(sizeof(int))};
  if (!cell.value || flag != 7) return;
  free(kept = cell.value);
  *cell.value = 1;
}

void stays_open(int value) { unknown(&value); }
