/* What a proof written for Tenure includes. Tenure defines __TENURE__ while it compiles. */
#ifndef TENURE_H
#define TENURE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <tenure/intrinsics.h>
#include <tenure/ownership.h>
#include <tenure/shapes.h>

/* Assumptions and assertions. Unlike `assert`, they ignore NDEBUG. */

/* Considers only the executions in which the condition holds from here on. */
#define tenure_assume(condition) __tenure_assume(!!(condition))
/* Proves the condition. */
#define tenure_assert(condition) __tenure_assert(!!(condition), #condition)
/* Proves that no execution gets here. */
#define tenure_unreachable() __tenure_assert(0, "this line is never reached")

#ifndef TENURE_NO_SHORT_NAMES
#ifndef assume
#define assume(condition) __tenure_assume(!!(condition))
#endif
#ifndef sassert
#define sassert(condition) __tenure_assert(!!(condition), #condition)
#endif
#endif

/* Inputs. Any function without a body whose name starts with nd_ or nondet_ is one. */

bool nd_bool(void);
char nd_char(void);
unsigned char nd_uchar(void);
short nd_short(void);
unsigned short nd_ushort(void);
int nd_int(void);
unsigned nd_uint(void);
long nd_long(void);
unsigned long nd_ulong(void);
size_t nd_size_t(void);
int8_t nd_int8_t(void);
int16_t nd_int16_t(void);
int32_t nd_int32_t(void);
int64_t nd_int64_t(void);
uint8_t nd_uint8_t(void);
uint16_t nd_uint16_t(void);
uint32_t nd_uint32_t(void);
uint64_t nd_uint64_t(void);
float nd_float(void);
double nd_double(void);

/* Fills `size` bytes with arbitrary values. */
#define tenure_havoc(pointer, size) __tenure_havoc(pointer, size)
/* An arbitrary value of a type in which every bit pattern is valid. */
#define tenure_any(type) __extension__({ \
  __typeof__(type) __tenure_value; \
  __tenure_havoc(&__tenure_value, sizeof __tenure_value); \
  __tenure_value; \
})
/* A heap block of `size` arbitrary bytes. Unlike malloc it never fails. */
void *tenure_any_bytes(size_t size);
/* A heap block that holds exactly one arbitrary string of at most `longest` characters. */
char *tenure_any_string(size_t longest);

/* Questions about pointers. They accept any pointer and never fail a check. */

#define tenure_is_readable(pointer, size) __tenure_is_readable(pointer, size)
#define tenure_is_writable(pointer, size) __tenure_is_writable(pointer, size)
#define tenure_same_object(left, right) __tenure_same_object(left, right)
#define tenure_object_size(pointer) __tenure_object_size(pointer)
#define tenure_offset(pointer) __tenure_offset(pointer)

#endif
