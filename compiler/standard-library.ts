// What to tell a student who reaches for the standard C library, which xv6 does not have.

const HEADERS =
  /^(?:assert|ctype|errno|malloc|math|memory|sched|setjmp|signal|stdio|stdlib|strings?|time|unistd|sys\/\w+)\.h$/;

/** Those that a stock xv6 has under no header. A course's tree may well have added some. */
const FUNCTIONS =
  /^(?:s?rand(?:om)?|time|clock|usleep|l?abs|pow|sqrt|(?:c|re)alloc|qsort|bsearch|abort|assert|s?scanf|sn?printf|[fd]printf|perror|f?puts|putchar|getchar|f(?:open|close|read|write|flush|gets)|str(?:n?cat|str|tok|dup|rchr|tou?l)|is(?:digit|alpha|alnum|space|upper|lower)|to(?:upper|lower)|pthread_\w+)$/;

/** For starting a thread, locking and waiting: the names that xv6 assignments give them. */
const THREAD_FUNCTIONS = [
  /\b\w*thread_create\b/,
  /\b\w*(?:lock_acquire|mutex_lock|spin_lock)\b/,
  /\b\w*(?:cv|cond|sem)_wait\b/,
];

export function isStandardFunction(name: string): boolean {
  return FUNCTIONS.test(name);
}

/** The end of the message that a header is missing. `userHeader` gives the text of the "user.h" at hand. */
export function missingHeaderAdvice(name: string, userHeader: () => string | undefined): string {
  if (HEADERS.test(name)) return '. xv6 has no standard C library: include "types.h" and "user.h"';
  if (name !== "pthread.h" && name !== "threads.h" && name !== "semaphore.h") return "";
  const declared = userHeader()?.replace(/\/\/.*|\/\*[\s\S]*?\*\//g, "") ?? "";
  const names = THREAD_FUNCTIONS.flatMap((pattern) => pattern.exec(declared)?.[0] ?? []);
  const list = [names.slice(0, -1).join(", "), ...names.slice(-1)].filter(Boolean).join(" and ");
  return `. xv6 has no pthreads${list && `: "user.h" declares ${list}`}`;
}
