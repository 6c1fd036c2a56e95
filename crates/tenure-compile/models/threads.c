/* POSIX threads, for a program that has only one. */

enum { MOST_KEYS = 16 };

static const void *key_values[MOST_KEYS];
static unsigned key_count;

int pthread_create(void *thread, const void *attributes, void *(*start)(void *), void *argument) {
  __tenure_unsupported("starting a thread");
}

int thrd_create(void *thread, int (*start)(void *), void *argument) {
  __tenure_unsupported("starting a thread");
}

int pthread_attr_init(void *attributes) { __tenure_unsupported("starting a thread"); }

/* The last thread to end ends the process. */
void pthread_exit(void *result) {
  if (key_count) __tenure_unsupported("pthread_exit with thread-specific keys");
  exit(0);
}

unsigned long pthread_self(void) { return 1; }
int pthread_equal(unsigned long a, unsigned long b) { return a == b; }

enum { NORMAL_MUTEX, RECURSIVE_MUTEX, CHECKED_MUTEX };

/* `kind` lies where glibc's static initializers put it. */
struct mutex {
  int depth;
  int unused[sizeof(long) == 8 ? 3 : 2];
  int kind;
};

int pthread_mutexattr_init(int *attributes) { return *attributes = NORMAL_MUTEX; }
int pthread_mutexattr_destroy(int *attributes) { return 0; }

int pthread_mutexattr_settype(int *attributes, int kind) {
  if (!between(kind, 0, 3)) return EINVAL;
  *attributes = kind;
  return 0;
}

int pthread_mutex_init(struct mutex *mutex, const int *attributes) {
  mutex->depth = 0;
  mutex->kind = attributes ? *attributes : NORMAL_MUTEX;
  return 0;
}

int pthread_mutex_destroy(struct mutex *mutex) { return mutex->depth ? EBUSY : 0; }

static int try_to_lock(struct mutex *mutex) {
  if ((mutex->depth != 0) & (mutex->kind != RECURSIVE_MUTEX)) return EBUSY;
  mutex->depth++;
  return 0;
}

int pthread_mutex_trylock(struct mutex *mutex) { return try_to_lock(mutex); }

int pthread_mutex_lock(struct mutex *mutex) {
  if (try_to_lock(mutex) == 0) return 0;
  __tenure_assert(mutex->kind == CHECKED_MUTEX, "a thread does not lock a mutex that it holds");
  return EDEADLK;
}

int pthread_mutex_unlock(struct mutex *mutex) {
  if (mutex->depth == 0) {
    __tenure_assert(between(mutex->kind, RECURSIVE_MUTEX, CHECKED_MUTEX),
                    "a thread unlocks only a mutex that it holds");
    return EPERM;
  }
  mutex->depth--;
  return 0;
}

/* A read-write lock counts its readers, or holds WRITING. */
enum { WRITING = -1 };

int pthread_rwlock_init(int *lock, const void *attributes) { return *lock = 0; }
int pthread_rwlock_destroy(int *lock) { return *lock ? EBUSY : 0; }

int pthread_rwlock_rdlock(int *lock) {
  if (*lock == WRITING) return EDEADLK;
  ++*lock;
  return 0;
}

int pthread_rwlock_wrlock(int *lock) {
  if (*lock == WRITING) return EDEADLK;
  __tenure_assert(*lock == 0, "a thread does not write-lock a lock that it is reading");
  *lock = WRITING;
  return 0;
}

int pthread_rwlock_unlock(int *lock) {
  __tenure_assert(*lock != 0, "a thread unlocks only a lock that it holds");
  *lock = *lock == WRITING ? 0 : *lock - 1;
  return 0;
}

/* Nobody can be waiting. */
static int touch_condition(const int *condition) {
  require_readable(condition, sizeof *condition);
  return 0;
}

int pthread_cond_init(int *condition, const void *attributes) { return *condition = 0; }
int pthread_cond_destroy(int *condition) { return touch_condition(condition); }
int pthread_cond_signal(int *condition) { return touch_condition(condition); }
int pthread_cond_broadcast(int *condition) { return touch_condition(condition); }

int pthread_once(int *done, void (*initialize)(void)) {
  if (*done) return 0;
  *done = 2;
  initialize();
  return 0;
}

int pthread_key_create(unsigned *key, void (*destructor)(void *)) {
  if (key_count == MOST_KEYS) __tenure_unsupported("over 16 thread-specific keys");
  *key = key_count++;
  return 0;
}

int pthread_setspecific(unsigned key, const void *value) {
  if (key >= key_count) return EINVAL;
  key_values[key] = value;
  return 0;
}

void *pthread_getspecific(unsigned key) { return key < key_count ? (void *)key_values[key] : NULL; }
int pthread_key_delete(unsigned key) { return pthread_setspecific(key, NULL); }
