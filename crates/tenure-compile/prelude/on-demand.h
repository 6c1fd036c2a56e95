/* Declarations for programs that leave them out, one to a line. */
/* Only those are listed for which the implicit `int f()` would be wrong. */
#define assert(condition) __CPROVER_assert(condition, #condition)
void __VERIFIER_assume(_Bool) __asm__("__tenure_assume");
void __VERIFIER_assert(_Bool);
void assume(_Bool);
/* Each of these stands for its name with every prefix of an input. */
_Bool nondet_bool(void);
char nondet_char(void);
signed char nondet_schar(void);
signed char nondet_signed_char(void);
signed char nondet_int8_t(void);
unsigned char nondet_uchar(void);
unsigned char nondet_unsigned_char(void);
unsigned char nondet_u8(void);
unsigned char nondet_uint8_t(void);
short nondet_short(void);
short nondet_int16_t(void);
unsigned short nondet_ushort(void);
unsigned short nondet_unsigned_short(void);
unsigned short nondet_u16(void);
unsigned short nondet_uint16_t(void);
unsigned nondet_uint(void);
unsigned nondet_unsigned(void);
unsigned nondet_unsigned_int(void);
unsigned nondet_u32(void);
unsigned nondet_uint32_t(void);
long nondet_long(void);
unsigned long nondet_ulong(void);
unsigned long nondet_unsigned_long(void);
long long nondet_longlong(void);
long long nondet_long_long(void);
unsigned long long nondet_ulonglong(void);
unsigned long long nondet_unsigned_long_long(void);
__INT64_TYPE__ nondet_int64_t(void);
__UINT64_TYPE__ nondet_u64(void);
__UINT64_TYPE__ nondet_uint64_t(void);
__SIZE_TYPE__ nondet_size_t(void);
__int128 nondet_int128(void);
unsigned __int128 nondet_uint128(void);
float nondet_float(void);
double nondet_double(void);
long double nondet_long_double(void);
void *nondet_pointer(void);
void *nondet_ptr(void);
/* GCC's keywords. A typedef could not follow `_Complex`. */
#define _Float32 float
#define _Float64 double
#define _Float32x double
#define _Float64x long double
#define _Float128 __float128
#define alloca(size) __builtin_alloca(size)
void *malloc(__SIZE_TYPE__);
void *calloc(__SIZE_TYPE__, __SIZE_TYPE__);
void *realloc(void *, __SIZE_TYPE__);
void *aligned_alloc(__SIZE_TYPE__, __SIZE_TYPE__);
void *memcpy(void *, const void *, __SIZE_TYPE__);
void *memmove(void *, const void *, __SIZE_TYPE__);
void *memset(void *, int, __SIZE_TYPE__);
void *__memcpy_chk(void *, const void *, __SIZE_TYPE__, __SIZE_TYPE__);
void *__memmove_chk(void *, const void *, __SIZE_TYPE__, __SIZE_TYPE__);
void *__memset_chk(void *, int, __SIZE_TYPE__, __SIZE_TYPE__);
int memcmp(const void *, const void *, __SIZE_TYPE__);
void *memchr(const void *, int, __SIZE_TYPE__);
void bzero(void *, __SIZE_TYPE__);
__SIZE_TYPE__ strlen(const char *);
__SIZE_TYPE__ strnlen(const char *, __SIZE_TYPE__);
char *strcpy(char *, const char *);
char *stpcpy(char *, const char *);
char *strncpy(char *, const char *, __SIZE_TYPE__);
char *strcat(char *, const char *);
char *strncat(char *, const char *, __SIZE_TYPE__);
int strncmp(const char *, const char *, __SIZE_TYPE__);
int strncasecmp(const char *, const char *, __SIZE_TYPE__);
char *strchr(const char *, int);
char *strrchr(const char *, int);
char *strstr(const char *, const char *);
char *strpbrk(const char *, const char *);
__SIZE_TYPE__ strspn(const char *, const char *);
__SIZE_TYPE__ strcspn(const char *, const char *);
char *strtok(char *, const char *);
char *strdup(const char *);
char *strndup(const char *, __SIZE_TYPE__);
char *strerror(int);
char *getenv(const char *);
long atol(const char *);
long long atoll(const char *);
double atof(const char *);
long strtol(const char *, char **, int);
unsigned long strtoul(const char *, char **, int);
long long strtoll(const char *, char **, int);
unsigned long long strtoull(const char *, char **, int);
double strtod(const char *, char **);
long labs(long);
long long llabs(long long);
long random(void);
long time(long *);
void qsort(void *, __SIZE_TYPE__, __SIZE_TYPE__, int (*)(const void *, const void *));
void *bsearch(const void *, const void *, __SIZE_TYPE__, __SIZE_TYPE__, int (*)(const void *, const void *));
int printf(const char *, ...);
int sprintf(char *, const char *, ...);
int snprintf(char *, __SIZE_TYPE__, const char *, ...);
int scanf(const char *, ...);
int sscanf(const char *, const char *, ...);
double fabs(double);
float fabsf(float);
double sqrt(double);
float sqrtf(float);
double floor(double);
float floorf(float);
double ceil(double);
float ceilf(float);
double trunc(double);
float truncf(float);
double round(double);
float roundf(float);
double rint(double);
float rintf(float);
double nearbyint(double);
float nearbyintf(float);
double sin(double);
float sinf(float);
double cos(double);
float cosf(float);
double tan(double);
float tanf(float);
double exp(double);
float expf(float);
double log(double);
float logf(float);
double fmod(double, double);
float fmodf(float, float);
double fmin(double, double);
float fminf(float, float);
double fmax(double, double);
float fmaxf(float, float);
double copysign(double, double);
float copysignf(float, float);
double pow(double, double);
float powf(float, float);
#define isnan(x) __builtin_isnan(x)
#define isinf(x) __builtin_isinf(x)
#define isfinite(x) __builtin_isfinite(x)
#define isnormal(x) __builtin_isnormal(x)
#define signbit(x) __builtin_signbit(x)
#define __CPROVER_isnanf(x) (__builtin_isnan((float)(x)) != 0)
#define __CPROVER_isinff(x) (__builtin_isinf((float)(x)) != 0)
#define __CPROVER_isfinitef(x) (__builtin_isfinite((float)(x)) != 0)
#define __CPROVER_isnormalf(x) (__builtin_isnormal((float)(x)) != 0)
#define __CPROVER_signf(x) (__builtin_signbit((float)(x)) != 0)
#define __CPROVER_isnand(x) (__builtin_isnan((double)(x)) != 0)
#define __CPROVER_isinfd(x) (__builtin_isinf((double)(x)) != 0)
#define __CPROVER_isfinited(x) (__builtin_isfinite((double)(x)) != 0)
#define __CPROVER_isnormald(x) (__builtin_isnormal((double)(x)) != 0)
#define __CPROVER_signd(x) (__builtin_signbit((double)(x)) != 0)
#define __CPROVER_fabs(x) __builtin_fabs(x)
#define __CPROVER_fabsf(x) __builtin_fabsf(x)
#define __CPROVER_inf() __builtin_inf()
#define __CPROVER_inff() __builtin_inff()
