/* Ownership annotations and shadow memory. tenure.h includes this. */
#ifndef TENURE_OWNERSHIP_H
#define TENURE_OWNERSHIP_H

#include <stddef.h>
#include <tenure/intrinsics.h>

/* Shadow memory: a byte of ghost state for each byte of data, zero at first. */

#define SET_SHADOW(pointer, value) __tenure_shadow_store(pointer, value)
#define GET_SHADOW(pointer) __tenure_shadow_load(pointer)
/* The spellings of the paper "Ownership in low-level intermediate representation". */
#define set_shad SET_SHADOW
#define get_shad GET_SHADOW

/* Ownership. The macros assign to their pointer arguments, which must be variables. */

/* A new heap block of `size` bytes with one owner, whose cache holds `value`. */
#define MK_OWN(value, size) __tenure_set_cache(__tenure_mk_own(size), value)

#define __TENURE_PAIR(first, borrow, second, lender) do { \
  __typeof__(lender) __tenure_lender = (lender); \
  void *__tenure_first = first; \
  void *__tenure_second = second(__tenure_lender); \
  (borrow) = __tenure_first; \
  (lender) = __tenure_second; \
} while (0)
#define __TENURE_BYTES(lender, index) ((ptrdiff_t)(index) * (ptrdiff_t)sizeof *(lender))

/* Lends `lender` to `borrow` for reading and writing, until DIE(borrow). */
#define MUT_BORROW(borrow, lender) \
  __TENURE_PAIR(__tenure_mut_mkbor(__tenure_lender), borrow, __tenure_mut_mksuc, lender)
/* The same, with `borrow` at `lender + index`. */
#define MUT_BORROW_OFF(borrow, lender, index) \
  __TENURE_PAIR(__tenure_mut_mkbor_off(__tenure_lender, __TENURE_BYTES(lender, index)), borrow, \
                __tenure_mut_mksuc, lender)
/* Lends `lender` to `borrow` for reading. */
#define RO_BORROW(borrow, lender) \
  __TENURE_PAIR(__tenure_ro_mkbor(__tenure_lender), borrow, __tenure_ro_mksuc, lender)
#define RO_BORROW_OFF(borrow, lender, index) \
  __TENURE_PAIR(__tenure_ro_mkbor_off(__tenure_lender, __TENURE_BYTES(lender, index)), borrow, \
                __tenure_ro_mksuc, lender)
/* Makes `copy` an ordinary C alias of `lender`. */
#define COPY_POINTER(copy, lender) \
  __TENURE_PAIR(__tenure_cpy_mkcpy1(__tenure_lender), copy, __tenure_cpy_mkcpy2, lender)
#define COPY_POINTER_OFF(copy, lender, index) \
  __TENURE_PAIR(__tenure_cpy_mkcpy1_off(__tenure_lender, __TENURE_BYTES(lender, index)), copy, \
                __tenure_cpy_mkcpy2, lender)
/* Ends a borrow and hands its cache back to the lender. */
#define DIE(borrow) __tenure_die(borrow)

/* Borrows the pointer that is stored at `slot`. */
#define BORROW_LOAD(borrow, slot) ((void)((borrow) = __tenure_mut_mkbor_mem2reg(slot)))
/* Moves `pointer` into `*slot`. */
#define MOVE_STORE(slot, pointer) __tenure_mov_reg2mem(pointer, slot)

/* Between these, no other pointer reaches the object. */
#define BEGIN_UNIQUE(pointer) ((void)((pointer) = __tenure_begin_unique(pointer)))
#define END_UNIQUE(pointer) ((void)((pointer) = __tenure_end_unique(pointer)))

/* The cache is a word of ghost state for the whole object, which travels with the right to use it. */
#define SET_CACHE(pointer, value) ((void)((pointer) = __tenure_set_cache(pointer, value)))
#define GET_CACHE(pointer, variable) ((void)((variable) = __tenure_get_cache(pointer)))

#endif
