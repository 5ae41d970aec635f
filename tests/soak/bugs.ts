// Classic mistakes of the threads assignment, each as an edit to the bundled kernel or library.

export interface Bug {
  readonly name: string;
  /** The program under tests/guest/ that must fail. Others may too. */
  readonly catcher: string;
  readonly file: string;
  /** Pairs of a text that occurs once in the file, and what takes its place. */
  readonly edits: readonly (readonly [string, string])[];
}

function bug(name: string, catcher: string, file: string, ...edits: [string, string][]): Bug {
  return { name, catcher, file, edits };
}

export const BUGS: readonly Bug[] = [
  bug(
    "no sbrk lock",
    "assignment/grow_at_once",
    "kernel-src/vm.c",
    ["  acquiresleep(&as->lock);\n  int old", "  int old"],
    ["  releasesleep(&as->lock);\n  return status", "  return status"],
  ),
  bug(
    "each thread keeps a stale size",
    "assignment/grow_visible",
    "kernel-src/uaccess.c",
    ["#define STRING_STEP", "uint size_seen[NPROC];\n#define STRING_STEP"],
    [
      "uint bytes) {\n  uint sz = myproc()->as->sz;",
      `uint bytes) {
  uint *seen = &size_seen[myproc()->pid % NPROC];
  if (!myproc()->ustack || !*seen)
    *seen = myproc()->as->sz;
  uint sz = *seen;`,
    ],
  ),
  bug("wait frees a shared space", "assignment/last_user", "kernel-src/proc.c", [
    "  int pid = child->pid;\n  freeproc(child);\n  return pid;\n}\n\nint join",
    "  int pid = child->pid;\n  child->as->ref = 1;\n  freeproc(child);\n  return pid;\n}\n\nint join",
  ]),
  bug("join keeps its reference to the space", "assignment/space_freed", "kernel-src/proc.c", [
    "  freeproc(child);\n  return pid;\n}\n\nint kill",
    "  child->as = NULL;\n  freeproc(child);\n  return pid;\n}\n\nint kill",
  ]),
  bug("wait reaps threads", "assignment/join_not_wait", "kernel-src/proc.c", [
    "(p->as == me->as) == sharing",
    "(!sharing || p->as == me->as)",
  ]),
  bug("join reaps processes", "assignment/join_not_wait", "kernel-src/proc.c", [
    "(p->as == me->as) == sharing",
    "(sharing || p->as != me->as)",
  ]),
  bug("clone copies descriptors without counting them", "assignment/clone_files", "kernel-src/proc.c", [
    "= filedup(me->ofile[fd]);",
    "= child->as ? filedup(me->ofile[fd]) : me->ofile[fd];",
  ]),
  bug("no fake return address", "assignment/clone_frame", "kernel-src/proc.c", ["{0xffffffff, arg}", "{0, arg}"]),
  bug("unlock, then sleep", "assignment/cv_no_loss", "kernel-src/condvar.c", [
    "  if (status == 0)\n",
    "  release(&ptable.lock);\n  acquire(&ptable.lock);\n  if (status == 0)\n",
  ]),
  bug("signal wakes all", "assignment/cv_wakes_one", "kernel-src/sysproc.c", [
    "cv_wake(arg[0], 1)",
    "cv_wake(arg[0], NPROC)",
  ]),
  bug("cv_wait returns without the lock", "assignment/cv_sleeps", "userland/lib/lock.c", [
    "== 0)\n    lock_acquire(lock);",
    "== 0)\n    return;",
  ]),
  bug("the lock tests, then sets", "assignment/lock_excludes", "userland/lib/lock.c", [
    '  while (xchg(&lock->locked, 1))\n    while (lock->locked) // waiting by reading leaves the holder\'s cache line alone\n      __asm__ volatile("pause");',
    "  while (lock->locked)\n    ;\n  lock->locked = 1;",
  ]),
  bug("thread_join leaks the stack", "assignment/create_join", "userland/lib/thread.c", [
    "    free(thread->allocation);",
    "    ;",
  ]),

  bug("no TLB shootdown", "threads/shrink", "kernel-src/tlb.c", ["&cpus[i] != me && cpus[i].as == as", "0"]),
  bug("fork copies a space that is changing", "threads/fork_snapshot", "kernel-src/vmcopy.c", [
    "as->ref > 1 ? tables_below(as->sz) : 0",
    "0",
  ]),
  bug("a system call writes past fork's copy", "threads/fork_in_read", "kernel-src/vmcopy.c", [
    "    if (as->copy)\n",
    "    if (0)\n",
  ]),
  bug("clone takes any alignment", "threads/bad_pointers", "kernel-src/proc.c", ["stack % PGSIZE || ", ""]),
  bug(
    "clone checks one byte of the stack",
    "threads/bad_pointers",
    "kernel-src/proc.c",
    ["user_range_ok(stack, PGSIZE)", "user_range_ok(stack, 1)"],
    ["  if (copyout(esp, call, sizeof call) < 0)\n    return abandon(child);", "  copyout(esp, call, sizeof call);"],
  ),
  bug("join checks one byte of its pointer", "threads/bad_pointers", "kernel-src/proc.c", [
    "user_range_ok(stack_va, sizeof(uint))",
    "user_range_ok(stack_va, 1)",
  ]),
  bug("a full table leaks the kernel stack", "threads/full_table", "kernel-src/proc.c", [
    "    kfree(kstack);\n    return NULL;",
    "    return NULL;",
  ]),
  bug("exec leaves the parent in join", "threads/exec_thread", "kernel-src/proc.c", [
    "  if (me->parent)\n",
    "  if (0)\n",
  ]),
  bug("kill does not end cv_wait", "threads/cv_kill", "kernel-src/condvar.c", ["status = sleep_killable(", "sleep("]),
  bug("a signal crosses address spaces", "threads/cv_order", "kernel-src/condvar.c", [
    "myproc()->as, limit",
    "NULL, limit",
  ]),
  bug("the kernel panics on a freed buffer", "threads/shrink_race", "kernel-src/trap.c", [
    "tf->trapno == T_PGFLT && uaccess_recover(tf)",
    "0",
  ]),
  bug("malloc has no lock", "threads/heap_shared", "userland/lib/liblock.c", [
    "for (int expected = 0;;)",
    "for (int expected = 0; 0;)",
  ]),
  bug("the heap stays locked in a forked child", "threads/fork_snapshot", "userland/lib/liblock.c", [
    "seen && !__sibling_alive(seen)",
    "0",
  ]),
  bug("a failed thread_create leaks the stack", "threads/full_table", "userland/lib/thread.c", [
    "    free(allocation);\n",
    "",
  ]),
];

/** Throws unless each edit fits in exactly one place. */
export function plant({ name, file, edits }: Bug, source: string): string {
  return edits.reduce((text, [old, replacement]) => {
    const parts = text.split(old);
    if (parts.length !== 2) throw new Error(`${name}: ${file} has ${parts.length - 1} of ${JSON.stringify(old)}`);
    return parts.join(replacement);
  }, source);
}
