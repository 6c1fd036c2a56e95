/* Placed before every source. */
#pragma clang system_header

/* Without optimisation, clang keeps the body of a C99 inline function only if it is marked so.
 * No inlining happens, since no pass runs. In strict C89, `inline` is the program's to define. */
#if !defined __STRICT_ANSI__ || __STDC_VERSION__ >= 199901L
#define inline inline __attribute__((__always_inline__))
#endif
#define __inline __inline __attribute__((__always_inline__))
#define __inline__ __inline__ __attribute__((__always_inline__))

/* Stubs written for CBMC define these, which clang forbids. */
#define __builtin___memcpy_chk __memcpy_chk
#define __builtin___memmove_chk __memmove_chk
#define __builtin___memset_chk __memset_chk

#ifdef __TENURE_PREPROCESSED__
/* Headers that were expanded for GCC use a form of this attribute that clang lacks. */
#define __malloc__(...) __malloc__
#endif

_Noreturn void __tenure_unsupported(const char *what);
_Bool __tenure_same_bytes(const void *left, const void *right, __SIZE_TYPE__ size);

/* The builtins of CBMC that take any type. */
typedef __SIZE_TYPE__ __CPROVER_size_t;
typedef __PTRDIFF_TYPE__ __CPROVER_ssize_t;
typedef _Bool __CPROVER_bool;
#define __CPROVER_thread_local _Thread_local

_Bool __tenure_r_ok(const void *pointer, __SIZE_TYPE__ size);
_Bool __tenure_w_ok(const void *pointer, __SIZE_TYPE__ size);
#define __TENURE_RANGE(query, pointer, size, ...) query(pointer, size)
#define __CPROVER_r_ok(pointer, ...) \
  __TENURE_RANGE(__tenure_r_ok, pointer, ##__VA_ARGS__, sizeof *(pointer))
#define __CPROVER_w_ok(pointer, ...) \
  __TENURE_RANGE(__tenure_w_ok, pointer, ##__VA_ARGS__, sizeof *(pointer))
#define __CPROVER_rw_ok __CPROVER_w_ok

#define __TENURE_OVERFLOWS(operation, type, a, b) \
  operation((type)(a), (type)(b), &(type){0})
#define __CPROVER_overflow_plus(a, b) \
  __TENURE_OVERFLOWS(__builtin_add_overflow, __typeof__((a) + (b)), a, b)
#define __CPROVER_overflow_minus(a, b) \
  __TENURE_OVERFLOWS(__builtin_sub_overflow, __typeof__((a) - (b)), a, b)
#define __CPROVER_overflow_mult(a, b) \
  __TENURE_OVERFLOWS(__builtin_mul_overflow, __typeof__((a) * (b)), a, b)
#define __CPROVER_overflow_unary_minus(a) \
  __TENURE_OVERFLOWS(__builtin_sub_overflow, __typeof__(-(a)), 0, a)
#define __CPROVER_overflow_shl(a, b) __extension__({ \
  __typeof__(+(a)) __tenure_base = (a); \
  unsigned long long __tenure_count = (b); \
  __tenure_base < 0 || __tenure_count >= 8 * sizeof __tenure_base || \
      __builtin_mul_overflow(__tenure_base, 1ull << __tenure_count, &__tenure_base); \
})

/* Loops are unrolled, so their contracts are not needed. Function contracts are left undefined:
 * a proof that relies on one must not pass without it. */
#define __CPROVER_assigns(...)
#define __CPROVER_loop_invariant(...)
#define __CPROVER_decreases(...)
#define __CPROVER_input(...) ((void)0)
#define __CPROVER_output(...) ((void)0)
