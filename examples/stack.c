#include <stdlib.h>

int nondet_int(void); // Tenure tries every value that this can return.

int main(void) {
  int *stack = malloc(4 * sizeof *stack);
  if (!stack) return 1;
  int top = nondet_int();
  if (top >= 0 && top <= 4) stack[top] = 1;
  free(stack);
}
