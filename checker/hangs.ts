// Reports of runs that do not end: who holds what, and who waits where.

import type { Outcome } from "../inspector/index.js";
import { capitalised, consoleReaders, type Hang, named, proveHang, stopsKernel } from "../inspector/index.js";
import type { Detail } from "./model.js";
import type { Run } from "./run.js";
import { classOf } from "./system-calls.js";
import type { Hold, Thread, ThreadEvent } from "./thread.js";
import { detail, holding, locksAmong, outcomeExplanation, threadName, variableName } from "./wording.js";

/** The hold that keeps a spinning thread from a lock. */
export function awaitedHold(run: Run, thread: Thread): Hold | undefined {
  const { inLockFunction: call, space, lastRead } = thread;
  if (conditionOf(thread) !== undefined) return undefined;
  if (call) return space.holds.get(call.args[call.role === "cv_wait" ? 1 : 0]);
  if (!thread.spinning) return undefined;
  return locksAmong(
    run,
    [0, 1, 2, 3].flatMap((byte) => space.holds.get(lastRead + byte) ?? []),
  )[0];
}

/** `proved` tells that no thread can ever get further. Otherwise the time is up. */
export function reportHang(run: Run, proved: boolean): void {
  const hang = proved ? outsideCause(run) : undefined;
  if (hang) reportUnwatchedHang(run, { kind: "deadlock", hang });
  else reportThreads(run, proved);
}

/** The program's threads may be held up by the kernel or by the console, and not by each other. */
function outsideCause({ live, subject: { view } }: Run): Hang | undefined {
  const hang = proveHang(view, false);
  if (hang && stopsKernel(hang)) return hang;
  const readers = consoleReaders(view).filter(({ pid }) => live.some((thread) => thread.pid === pid));
  return readers.length > 0 ? { proved: true, kind: "input", threads: readers.map(named) } : undefined;
}

function reportThreads(run: Run, proved: boolean): void {
  const { live } = run;
  const culprits = live.filter((thread) => !isJoining(thread));
  const blamed = culprits.length > 0 ? culprits : live;
  const holds = live.flatMap((thread) => awaitedHold(run, thread) ?? []);
  const isStuck = (thread: Thread): boolean =>
    awaitedHold(run, thread) !== undefined || (thread.state === "kernel" && classOf(thread.systemCall) !== "sleep");
  const deadlock = proved || (holds.length > 0 && live.every(isStuck));
  const signals = live.flatMap((thread) => lastSignal(thread) ?? []);
  run.report({
    kind: deadlock ? "deadlock" : "timeout",
    thread: blamed[0],
    lines: blamed.flatMap((thread) => run.lines(thread)),
    identity: blamed.flatMap((thread) => run.lines(thread).slice(-1)),
    related: [...holds, ...signals, ...live].flatMap((place) => run.lines(place)),
    explain: () => ({
      title: deadlock ? headline(run, blamed, holds) : timeoutHeadline(run),
      details: [...new Set([...blamed, ...live])].flatMap((thread) => describe(run, thread)),
    }),
  });
}

/** From the kernel's tables: for a program that was no longer watched, or a cause that watching does not show. */
export function reportUnwatchedHang(run: Run, outcome: Outcome): void {
  const proved = outcome.kind === "deadlock";
  const { view } = run.subject;
  const spaces = new Set(run.threads.map(({ space }) => space.directory));
  const threads = view.threads().filter(({ space, state }) => spaces.has(space) && state !== "zombie");
  const linesOf = (thread: (typeof threads)[number]): string[] => run.program.lines(view.backtrace(thread).user);
  const blamed = threads.filter((thread) => !["join", "wait"].includes(view.waitOf(thread)?.kind ?? ""));
  run.report({
    kind: proved ? "deadlock" : "timeout",
    lines: [...blamed, ...threads].flatMap(linesOf),
    identity: blamed.flatMap((thread) => linesOf(thread).slice(-1)),
    explain: () => ({ ...outcomeExplanation(run, outcome), ...(!proved && { title: timeoutHeadline(run) }) }),
  });
}

const isJoining = (thread: Thread): boolean => thread.state === "kernel" && classOf(thread.systemCall) === "reap";

function conditionOf({ state, systemCall, inLockFunction }: Thread): number | undefined {
  if (state !== "kernel") return undefined;
  if (classOf(systemCall) === "wait") return systemCall?.args[0];
  return inLockFunction?.role === "cv_wait" && classOf(systemCall) === "unknown" ? inLockFunction.args[0] : undefined;
}

function lastSignal(thread: Thread): ThreadEvent | undefined {
  return thread.space.signals.get(conditionOf(thread) ?? -1)?.last;
}

function timeoutHeadline({ subject }: Run): string {
  return `The program did not end within ${subject.settings.timeout} guest seconds`;
}

function headline(run: Run, blamed: readonly Thread[], holds: readonly Hold[]): string {
  if (holds.some(({ thread }) => thread.state === "ended")) return "Deadlock: a thread has ended while holding a lock";
  for (const start of blamed) {
    let holder = awaitedHold(run, start)?.thread;
    if (holder === start) return "Deadlock: a thread waits for a lock that it holds itself";
    for (let hops = 0; holder && hops < blamed.length; hops++) {
      holder = awaitedHold(run, holder)?.thread;
      if (holder === start) return "Deadlock: threads wait for each other's locks";
    }
  }
  if (holds.length > 0) return "Deadlock: the holder of a lock is blocked";
  if (blamed.some((thread) => conditionOf(thread) !== undefined)) {
    return "Lost wake-up: a thread sleeps in cv_wait, and no other will signal it";
  }
  return "Deadlock: every thread is blocked, or in a loop that no other will end";
}

function describe(run: Run, thread: Thread): Detail[] {
  const who = capitalised(threadName(run, thread));
  const own = detail(run, `${who} ${activity(run, thread)}, ${holding(run, thread)}`, thread);
  const hold = awaitedHold(run, thread);
  if (hold?.thread.state === "ended") {
    return [own, detail(run, `${capitalised(threadName(run, hold.thread))} took that lock, and has ended`, hold)];
  }
  const signal = lastSignal(thread);
  return signal ? [own, detail(run, `It was last signalled by ${threadName(run, signal.thread)}`, signal)] : [own];
}

function activity(run: Run, thread: Thread): string {
  const { space, state, systemCall } = thread;
  const hold = awaitedHold(run, thread);
  const condition = conditionOf(thread);
  if (hold)
    return `spins on ${variableName(run, space, hold.address, "lock")}, held by ${threadName(run, hold.thread)}`;
  if (condition !== undefined) {
    const never = lastSignal(thread) || classOf(systemCall) !== "wait" ? "" : ", which was never signalled";
    return `sleeps in cv_wait on ${variableName(run, space, condition, "lock")}${never}`;
  }
  if (state === "foreign") return "runs another program";
  if (state === "kernel" && !(thread.spinning && classOf(systemCall) === "sleep"))
    return `waits in ${systemCall?.name}`;
  if (!thread.spinning) return "is running";
  return thread.lastRead < 0 ? "loops" : `loops, and last read ${variableName(run, space, thread.lastRead)}`;
}
