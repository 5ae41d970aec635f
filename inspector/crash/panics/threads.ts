// Panics of the scheduler, of the nesting of `pushcli`, and at the end of a thread.

import { member, read } from "../../system/records.js";
import type { Cause } from "../causes.js";
import { threadName } from "../text.js";
import type { Panic, PanicRule } from "./reading.js";

export const THREAD_PANICS: readonly PanicRule[] = [
  [/^sched (locks|ptable\.lock)/, schedLocks],
  [
    /^sched running/,
    ({ view, cpu }) =>
      view.threadOn(cpu)?.state === "running" && {
        seen: "the thread gives up its CPU while its state is still RUNNING",
      },
  ],
  [/^(sched interruptible|popcli - interruptible|mycpu called with interrupts enabled)/, interruptsOn],
  [
    /^popcli$/,
    (panic) =>
      ((cpuField(panic, "ncli") ?? 0) | 0) < 0 && { seen: "popcli was called more often than pushcli on this CPU" },
  ],
  [
    /^sleep$/,
    ({ view, cpu }) =>
      view.limitation === undefined &&
      !view.threadOn(cpu) && {
        seen: "this CPU runs no thread, and only a thread can sleep",
        likely: ["a disk access or a sleep lock in the scheduler, in an interrupt handler or during start-up"],
      },
  ],
  [/^init exiting/, initExiting],
  [/^zombie exit/, zombieRan],
];

const cpuField = ({ view, cpu, variables }: Panic, name: string): number | undefined =>
  read(variables.memory, member(view.parts.kernel?.cpus[cpu], name));

function schedLocks(panic: Panic): Cause | false {
  const { view, cpu } = panic;
  // A kernel with no ptable.lock has some other rule.
  if (view.limitation !== undefined || !panic.variables.object("ptable.lock")) return false;
  const held = view
    .heldLocks()
    .filter((lock) => lock.kind === "spin" && lock.cpu === cpu)
    .map(({ name }) => name);
  if (!held.includes("ptable.lock")) return { seen: "the thread gives up its CPU without holding ptable.lock" };
  const others = held.filter((name) => name !== "ptable.lock");
  if (others.length > 0)
    return {
      seen: `the thread gives up its CPU while it holds ${others.join(" and ")}; only ptable.lock may be held then`,
    };
  const depth = cpuField(panic, "ncli") ?? 1;
  return (
    depth !== 1 && {
      seen: `the thread gives up its CPU with ncli at ${depth | 0}, where it must be 1`,
      likely: ["a pushcli with no popcli", "a spin lock that is still held"],
    }
  );
}

/** `panic` has turned interrupts off again, so only the kernel's own word for it is left. */
function interruptsOn(panic: Panic): Cause | false {
  const { variables } = panic;
  const depth = cpuField(panic, "ncli");
  if (depth === undefined) return false;
  if (depth > 0)
    return {
      seen: `it found interrupts on, although ncli is ${depth | 0}`,
      likely: ["a call of sti while a spin lock is held"],
    };
  return {
    seen: "it found interrupts on, with no spin lock held and no pushcli in force",
    likely: [
      variables.function === "mycpu"
        ? "mycpu or cpuid was called without pushcli; myproc does that itself"
        : "a release or popcli too many",
    ],
  };
}

function initExiting({ view, cpu }: Panic): Cause | false {
  const thread = view.threadOn(cpu);
  if (!thread) return false;
  const how =
    view.parts.stacks.systemCallOf(thread) === "exit" ? "called exit" : thread.killed ? "was killed" : "is being ended";
  return {
    seen: `${threadName(thread)}, the first process, ${how}`,
    likely: how === "called exit" && thread.name !== "init" ? ["its exec of /init failed"] : [],
  };
}

function zombieRan({ view, cpu }: Panic): Cause | false {
  const thread = view.threadOn(cpu);
  return (
    thread !== undefined && {
      seen: `${threadName(thread)} had exited, and was run again; its state is now ${thread.stateName}`,
      likely: ["the scheduler chose it without checking for RUNNABLE", "something made it RUNNABLE again"],
    }
  );
}
