/* The checks of arithmetic are clang's sanitizers, so a function must not opt out of them. */
#define no_sanitize(...) no_sanitize("thread")
#define __no_sanitize__(...) __no_sanitize__("thread")
#define disable_sanitizer_instrumentation no_sanitize("thread")
#define __disable_sanitizer_instrumentation__ __no_sanitize__("thread")
/* A program that undoes one of these gets a warning, and is then rewritten instead. */
#pragma clang final(no_sanitize)
#pragma clang final(__no_sanitize__)
#pragma clang final(disable_sanitizer_instrumentation)
#pragma clang final(__disable_sanitizer_instrumentation__)
