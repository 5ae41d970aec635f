// What system calls mean to the checker: the order that they give, and the memory that the kernel reads and writes.
//
// A call goes by the name of its stub, so the numbering does not matter. One that is not listed here may be a
// semaphore or a lock of the student's own, and orders its callers among themselves.

import { EAX, ESP, VerdictReader } from "../inspector/index.js";
import type { Accesses } from "./accesses.js";
import { including, merge } from "./clock.js";
import { reportTestFailure } from "./failures.js";
import { Code } from "./program.js";
import type { Run } from "./run.js";
import type { SystemCall, Thread } from "./thread.js";

const STAT_BYTES = 20;
const LONGEST_PATH = 512;
const LARGEST_PRINT = 1 << 16;

/** `constant` calls always give the same answer, `query` calls look at the world, and `spawn` calls may make a thread. */
export type CallClass =
  "constant" | "query" | "sleep" | "spawn" | "reap" | "file" | "signal" | "wait" | "other" | "unknown";

const NAMES: Readonly<Record<Exclude<CallClass, "unknown">, string>> = {
  constant: "getpid sibling_alive",
  query: "uptime procinfo freepages",
  sleep: "sleep yield",
  spawn: "clone fork",
  reap: "join wait",
  file: "read write open close dup pipe fstat link unlink mkdir mknod chdir",
  signal: "cv_signal cv_broadcast",
  wait: "cv_wait",
  other: "exit exec kill sbrk",
};
const CLASSES = new Map(
  Object.entries(NAMES).flatMap(([kind, names]) => names.split(" ").map((name) => [name, kind as CallClass] as const)),
);
const TAKES_PATH: ReadonlySet<string> = new Set(["open", "link", "unlink", "mkdir", "mknod", "chdir", "exec"]);

export const classOf = (call: SystemCall | undefined): CallClass => CLASSES.get(call?.name ?? "") ?? "unknown";

/** Whether the last thing that a thread did was to create a thread or to join one. */
export function isInLifeCycle({ code, systemCall }: Thread): boolean {
  return (code & Code.SYSTEM_CALL) !== 0 && ["spawn", "reap"].includes(classOf(systemCall));
}

export class SystemCalls {
  /** The ended threads that nobody has joined. */
  private readonly collected = new Set<Thread>();

  constructor(
    private readonly run: Run,
    private readonly accesses: Accesses,
  ) {}

  enter(thread: Thread, cpu: number): SystemCall {
    const { run } = this;
    const esp = run.machine.register(cpu, ESP);
    const name = run.program.functionName(thread.pc).replace(/^_+/, "");
    const args = [1, 2, 3, 4].map((slot) => run.readUser(cpu, esp + 4 * slot));
    const call = { name, args, entry: thread.act() };
    const kind = classOf(call);
    if (name === "write") this.write(thread, cpu, args);
    else if (TAKES_PATH.has(name)) this.readString(thread, cpu, args[0]);
    else if (name === "exit") this.endLine(thread);

    // Ending closes descriptors, which a reader of a pipe can tell.
    if (kind === "file" || name === "exit") run.fileClock = including(run.fileClock, thread);
    else if (kind === "wait" || kind === "unknown") run.kernelClock = including(run.kernelClock, thread);
    else if (kind === "signal") {
      const { signals } = thread.space;
      signals.set(args[0], { clock: including(signals.get(args[0])?.clock ?? [], thread), last: call.entry });
    }
    return call;
  }

  leave(thread: Thread, cpu: number, call: SystemCall): void {
    const { run, accesses } = this;
    const { name, args } = call;
    const kind = classOf(call);
    const result = run.machine.register(cpu, EAX) | 0;
    const prints = name === "write" && args[0] <= 2;
    thread.time++;
    if (kind === "file" && !prints && name !== "close") thread.clock = merge(thread.clock, run.fileClock);
    if (kind === "unknown") thread.clock = merge(thread.clock, run.kernelClock);
    if (kind === "wait") thread.clock = merge(thread.clock, thread.space.signals.get(args[0])?.clock ?? []);
    if (kind === "wait" || kind === "unknown") {
      for (const address of args) for (const offset of [0, 4, 8]) accesses.acquireFrom(thread, address + offset);
    }
    if (prints && (thread.wroteNewline || thread.output.failureIsWhole)) this.endLine(thread);
    if (result < 0) return;
    if (kind === "reap" || kind === "unknown") this.collect(thread, result);
    if (name === "read") accesses.range(thread, args[1], result, true);
    else if (name === "pipe") accesses.range(thread, args[0], 8, true);
    else if (name === "fstat") accesses.range(thread, args[1], STAT_BYTES, true);
    else if (name === "sbrk" && (args[0] | 0) > 0) {
      thread.space.shadow.clear(result, result + args[0]);
      thread.space.heap.replace(result, result + args[0]);
    }
  }

  /** Orders the caller after the thread whose pid it got. Some kernels return none, so then after all that have gone. */
  private collect(thread: Thread, result: number): void {
    const { threads, subject } = this.run;
    const isGone = (other: Thread): boolean =>
      other.state === "ended" && !this.collected.has(other) && subject.table.kernel.pidAt(other.slot) !== other.pid;
    const named = threads.findLast((other) => other.pid === result && other.state === "ended");
    for (const other of named ? [named] : threads.filter(isGone)) {
      thread.clock = including(thread.clock, other);
      if (named) this.collected.add(other);
    }
  }

  private write(thread: Thread, cpu: number, [descriptor, buffer, count]: readonly number[]): void {
    const { machine } = this.run;
    if ((count | 0) <= 0 || machine.translate(cpu, buffer + count - 1) === undefined) return;
    this.accesses.range(thread, buffer, count, false);
    const bytes = descriptor <= 2 ? machine.readVirtual(cpu, buffer, Math.min(count, LARGEST_PRINT)) : undefined;
    const text = new TextDecoder().decode(bytes);
    thread.output.read(text);
    thread.wroteNewline = text.includes("\n");
  }

  private endLine(thread: Thread): void {
    const { failure } = thread.output;
    if (failure === undefined) return;
    thread.output = new VerdictReader();
    reportTestFailure(this.run, failure, this.run.program.backtrace(thread), thread);
  }

  private readString(thread: Thread, cpu: number, address: number): void {
    let length = 0;
    while (length < LONGEST_PATH && this.run.readUser(cpu, address + length) & 0xff) length++;
    if (length > 0) this.accesses.range(thread, address, length + 1, false);
  }
}
