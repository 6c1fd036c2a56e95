/* The system's assert.h, with `assert` as one instruction. Tenure can then tell an assertion that
 * always holds from one that is never reached. */
#include_next <assert.h>

#ifndef NDEBUG
void __tenure_assert(_Bool condition, const char *message);
#undef assert
#define assert(...) __tenure_assert(!!(__VA_ARGS__), #__VA_ARGS__)
#endif
