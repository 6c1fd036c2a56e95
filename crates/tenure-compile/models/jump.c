/* setjmp.h. The front end translates setjmp itself, and unwinds the stack after a longjmp. */

/* While `target` is set, every function returns, up to the one whose stack object it points to. */
struct {
  const char *target;
  int value;
} __tenure_pending_jump;

static const char untranslated;

/* For a call through a pointer or from optimised code, and in a program without longjmp. */
static int save_context(const char **buffer) {
  *buffer = &untranslated;
  return 0;
}

int setjmp(void *buffer) { return save_context(buffer); }
int _setjmp(void *buffer) { return save_context(buffer); }
int sigsetjmp(void *buffer, int save_mask) { return save_context(buffer); }
int __sigsetjmp(void *buffer, int save_mask) { return save_context(buffer); }

static void jump(const char *const *buffer, int value) {
  const char *target = *buffer;
  __tenure_check(!__tenure_same_object(target, NULL), "invalid-pointer",
                 "longjmp with a buffer that setjmp did not fill");
  __tenure_check(__tenure_is_live(target) | __tenure_same_object(target, NULL), "use-after-scope",
                 "longjmp to a function that has returned");
  if (!__tenure_is_live(target) | __tenure_same_object(target, &untranslated)) {
    __tenure_unsupported("longjmp to this setjmp");
  }
  __tenure_pending_jump.target = target;
  __tenure_pending_jump.value = value ? value : 1;
}

void longjmp(void *buffer, int value) { jump(buffer, value); }
void _longjmp(void *buffer, int value) { jump(buffer, value); }
void siglongjmp(void *buffer, int value) { jump(buffer, value); }
void __longjmp_chk(void *buffer, int value) { jump(buffer, value); }
