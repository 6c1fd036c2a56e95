/* SeaHorn's harness interface, on Tenure's intrinsics. */
#ifndef TENURE_SEAHORN_H
#define TENURE_SEAHORN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <tenure/intrinsics.h>

#define SEA_NONDET_FN_ATTR

void __VERIFIER_error(void);
void __VERIFIER_assume(int condition);
void __VERIFIER_assert(bool condition);
void __VERIFIER_assert_not(bool condition);
void __VERIFIER_assert_if(bool premise, bool conclusion);
void __SEA_assume(bool condition) __asm__("__tenure_assume");
void sea_assert_if(bool premise, bool conclusion);

#define assume __SEA_assume
#undef sassert
#define sassert(condition) __tenure_assert(!!(condition), #condition)

/* Whether `size` bytes at `pointer` are allocated. */
bool sea_is_dereferenceable(const void *pointer, intptr_t size);
#define sea_is_deref sea_is_dereferenceable

/* Fills `size` bytes with arbitrary values. */
void memhavoc(void *pointer, size_t size);

/* Whether the object's contents differ from what they were at sea_reset_modified. */
bool sea_is_modified(char *pointer);
void sea_reset_modified(char *pointer);
void sea_tracking_on(void);
void sea_tracking_off(void);

/* A byte of ghost state for each address. A program may use any one slot. */
void sea_set_shadowmem(char slot, char *pointer, char value);
char sea_get_shadowmem(char slot, char *pointer);

/* Ownership. The macros assign to their pointer arguments, which must be variables. */

#define SEA_MKOWN(pointer) ((void)((pointer) = __tenure_begin_unique(pointer)))
#define SEA_BEGIN_UNIQUE(pointer) ((void)((pointer) = __tenure_begin_unique(pointer)))
#define SEA_END_UNIQUE(pointer) ((void)((pointer) = __tenure_end_unique(pointer)))
#define SEA_MKSHR(pointer) SEA_END_UNIQUE(pointer)
#define SEA_BEGIN_UNIQUE_AND_LOAD_CACHE(pointer, value) \
  (SEA_BEGIN_UNIQUE(pointer), SEA_WRITE_CACHE(pointer, value))
#define SEA_BORROW(borrow, lender) __TENURE_SEA_BORROW(borrow, lender, 0)
#define SEA_BORROW_OFFSET(borrow, lender, index) \
  __TENURE_SEA_BORROW(borrow, lender, (ptrdiff_t)(index) * (ptrdiff_t)sizeof *(borrow))
#define __TENURE_SEA_BORROW(borrow, lender, bytes) do { \
  void *__tenure_lender = (void *)(lender); \
  void *__tenure_borrow = __tenure_mut_mkbor_off(__tenure_lender, bytes); \
  void *__tenure_successor = __tenure_mut_mksuc(__tenure_lender); \
  (borrow) = __tenure_borrow; \
  (lender) = __tenure_successor; \
} while (0)
#define SEA_BORROW_LOAD(borrow, slot) ((void)((borrow) = __tenure_mut_mkbor_mem2reg(slot)))
#define SEA_MOVE2MEM(slot, pointer) __tenure_mov_reg2mem(pointer, slot)
#define SEA_DIE(borrow) __tenure_die(borrow)
#define SEA_WRITE_CACHE(pointer, value) ((void)((pointer) = __tenure_set_cache(pointer, value)))
#define SEA_READ_CACHE(variable, pointer) ((void)((variable) = __tenure_get_cache(pointer)))

#endif
