/* What the generated heap programs share. The generator appends `run`. */
#include <assert.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { SLOTS = 3, INPUTS = 64 };

struct buffer {
  unsigned char *data;
  unsigned size;
};

struct node {
  unsigned value;
  struct node *next;
};

static unsigned mix(unsigned hash, uint64_t value) {
  return (hash << 5 | hash >> 27) ^ (unsigned)value ^ (unsigned)(value >> 32);
}

static void drop(struct buffer *buffer) {
  free(buffer->data);
  *buffer = (struct buffer){0};
}

static void renew(struct buffer *buffer, unsigned size, unsigned fill) {
  drop(buffer);
  buffer->data = fill ? malloc(size) : calloc(size, 1);
  buffer->size = size;
  if (fill) memset(buffer->data, (int)fill, size);
}

static void resize(struct buffer *buffer, unsigned size) {
  buffer->data = realloc(buffer->data, size);
  if (size > buffer->size) memset(buffer->data + buffer->size, 1, size - buffer->size);
  buffer->size = size;
}

static void swap_bytes(void *left, void *right, size_t size) {
  for (unsigned char *a = left, *b = right; size--; a++, b++) {
    unsigned char kept = *a;
    *a = *b;
    *b = kept;
  }
}

static void push(struct node **list, unsigned value) {
  struct node *node = malloc(sizeof *node);
  node->value = value;
  node->next = *list;
  *list = node;
}

static unsigned pop(struct node **list) {
  struct node *node = *list;
  if (!node) return 0;
  unsigned value = node->value;
  *list = node->next;
  free(node);
  return value;
}

static struct node *reverse(struct node *list) {
  struct node *done = NULL;
  for (struct node *next; list; done = list, list = next) {
    next = list->next;
    list->next = done;
  }
  return done;
}

static unsigned sum(const struct node *list) { return list ? list->value + 2 * sum(list->next) : 0; }

static unsigned run(unsigned a, unsigned b, unsigned c);

static unsigned run_on(unsigned input) { return run(input & 3, input >> 2 & 3, input >> 4); }

#ifdef NATIVE
#include <sanitizer/allocator_interface.h>
#include <stdio.h>

int main(void) {
  for (unsigned input = 0; input < INPUTS; input++) {
    size_t before = __sanitizer_get_current_allocated_bytes();
    unsigned hash = run_on(input);
    if (__sanitizer_get_current_allocated_bytes() != before) {
      fputs("a block was leaked\n", stderr);
      return 1;
    }
    printf("%uu,", hash);
  }
}
#else
unsigned nondet_input(void);

int main(void) {
  unsigned input = nondet_input() % INPUTS;
  unsigned hash = run_on(input);
#ifdef HASHES
  static const unsigned hashes[INPUTS] = {HASHES};
  assert(hash == hashes[input]);
#endif
}
#endif
