/* Lists and trees of any size, for harnesses. tenure.h includes this file.
 *
 * Each macro gives a new structure, which may be empty. Its nodes are separate heap blocks that
 * free() accepts, and their other fields are arbitrary. The structures are built by ordinary loops
 * and recursion, so no engine can mistake a bounded search for a proof. */
#ifndef TENURE_SHAPES_H
#define TENURE_SHAPES_H

#include <stddef.h>

/* A list of `type` that ends in null. */
#define tenure_any_list(type, next) ((type *)__tenure_list(sizeof(type), offsetof(type, next), -1))
/* The same, where `previous` is null in the first node and points back in the others. */
#define tenure_any_double_list(type, next, previous) \
  ((type *)__tenure_list(sizeof(type), offsetof(type, next), offsetof(type, previous)))
/* A binary tree of `type` whose missing children are null. */
#define tenure_any_tree(type, left, right) \
  ((type *)__tenure_tree(sizeof(type), offsetof(type, left), offsetof(type, right)))

_Bool nd_has_node(void);
void *tenure_any_bytes(size_t size);

static __inline__ void *__tenure_list(size_t size, size_t next, ptrdiff_t previous) {
  void *first, *last = 0, **link = &first;
  while (nd_has_node()) {
    char *node = tenure_any_bytes(size);
    if (previous >= 0) *(void **)(node + previous) = last;
    *link = last = node;
    link = (void **)(node + next);
  }
  *link = 0;
  return first;
}

static __inline__ void *__tenure_tree(size_t size, size_t left, size_t right) {
  if (!nd_has_node()) return 0;
  char *node = tenure_any_bytes(size);
  *(void **)(node + left) = __tenure_tree(size, left, right);
  *(void **)(node + right) = __tenure_tree(size, left, right);
  return node;
}

#endif
