/* Ending the program, and the ways to leave it that are not modelled. */

enum { MOST_EXIT_HANDLERS = 32 };

static void (*exit_handlers[MOST_EXIT_HANDLERS])(void);
static unsigned exit_handler_count;

int atexit(void (*handler)(void)) {
  if (exit_handler_count == MOST_EXIT_HANDLERS) __tenure_unsupported("over 32 atexit handlers");
  exit_handlers[exit_handler_count++] = handler;
  return 0;
}

/* The front end may drop calls to this when the program never uses atexit. */
void __tenure_run_at_exit(void) {
  while (exit_handler_count) exit_handlers[--exit_handler_count]();
}

_Noreturn void exit(int status) {
  __tenure_run_at_exit();
  __tenure_exit(status);
}

_Noreturn void _Exit(int status) { __tenure_exit(status); }
_Noreturn void _exit(int status) { __tenure_exit(status); }
_Noreturn void quick_exit(int status) { __tenure_exit(status); }
_Noreturn void abort(void) { __tenure_halt(); }

/* setjmp returns a second time only after a longjmp. */
static int save_context(void *buffer) {
  __tenure_havoc(buffer, 1);
  return 0;
}

int setjmp(void *buffer) { return save_context(buffer); }
int _setjmp(void *buffer) { return save_context(buffer); }
int __sigsetjmp(void *buffer, int save_mask) { return save_context(buffer); }
_Noreturn void longjmp(void *buffer, int value) { __tenure_unsupported("longjmp"); }
_Noreturn void _longjmp(void *buffer, int value) { __tenure_unsupported("longjmp"); }
_Noreturn void siglongjmp(void *buffer, int value) { __tenure_unsupported("longjmp"); }

typedef void SignalHandler(int);

SignalHandler *signal(int number, SignalHandler *handler) {
  enum { SIGNALS = 65, SIGKILL = 9, SIGSTOP = 19 };
  static SignalHandler *handlers[SIGNALS];
  if (!between(number, 1, SIGNALS - 1) || number == SIGKILL || number == SIGSTOP) {
    __tenure_unsupported("a handler for this signal");
  }
  __tenure_note_assumption("no signal arrives");
  SignalHandler *previous = handlers[number];
  handlers[number] = handler;
  return previous;
}

/* These take no pointer, so without a body they would pass for harmless. */
int fork(void) { __tenure_unsupported("starting a process"); }
int vfork(void) { __tenure_unsupported("starting a process"); }
int raise(int signal) { __tenure_unsupported("sending a signal"); }
int kill(int process, int signal) { __tenure_unsupported("sending a signal"); }
