// Explains a panic or a triple fault: the cause where it can be told, then where the CPU was.

import type { Fault } from "../../emulator/index.js";
import { exceptionName } from "../outcome.js";
import { unlessDamaged } from "../system/image.js";
import type { Frame, SystemView, Thread } from "../system/index.js";
import { hex, PAGE_BYTES, pageRights, spaceMemory } from "../system/memory.js";
import { member, read } from "../system/records.js";
import { inUserMode } from "../system/stacks.js";
import { formatFrame, framesAt, type LiveFrame } from "../system/unwind.js";
import { DOUBLE_FAULT, FIRST_INTERRUPT, PAGE_FAULT, WAS_PRESENT, WAS_USER } from "../system/x86.js";
import { type Cause, detailLines, kernelCause } from "./causes.js";
import { failedCondition } from "./condition.js";
import { oversizedFrame } from "./overflow.js";
import { knownPanic } from "./panics/index.js";
import { backtraceLines, indent, lockLines, threadName } from "./text.js";
import { Variables } from "./variables.js";

const PAGING = 1 << 31;
/** In an error code: an interrupt caused this; the rest is the number of an entry of the interrupt descriptor table. */
const EXTERNAL = 1;
const IN_IDT = 2;
/** What the processor pushes to enter a handler, at the most. */
const PUSHED_BYTES = 24;

/** Functions that panic at a bad argument, or fault on one, so that the mistake is their caller's. */
const SERVES_CALLER =
  /^((acquire|release)(sleep)?|holding(sleep)?|p(ush|op)cli|my(cpu|proc)|cpuid|sched|yield|sleep|kfree|mappages|b(get|read|write|relse)|i(un)?lock|iunlockput|log_write|file(dup|close)|switchuvm|clearpteu|cprintf|mem(set|move|cpy|cmp)|(safe)?strn?(cpy|cmp|len)|stos[bl]|xchg)$/;

/** The CPU's frames, from the one that called `panic` outwards. */
function belowPanic(view: SystemView, cpu: number): LiveFrame[] {
  const frames = unlessDamaged(() => view.parts.stacks.ofCpu(cpu), []);
  return frames.slice(frames.findLastIndex(({ frame }) => frame.function === "panic") + 1);
}

/** The first exception on the stack, since any later one came of handling it. */
const faultIndex = (frames: readonly LiveFrame[]): number =>
  frames.findLastIndex(({ frame }) => frame.trap !== undefined && frame.trap < FIRST_INTERRUPT);

function siteAmong(frames: readonly LiveFrame[]): Frame | undefined {
  const suspects = frames.slice(Math.max(0, faultIndex(frames))).map(({ frame }) => frame);
  return suspects.find((frame) => frame.function !== undefined && !SERVES_CALLER.test(frame.function)) ?? suspects[0];
}

/** The line to look at first: the one that faulted, that passed a bad argument, or that called `panic`. */
export function crashSite(view: SystemView, cpu: number): Frame | undefined {
  return siteAmong(belowPanic(view, cpu));
}

export function panicCause(view: SystemView, cpu: number, message: string): string[] {
  const frames = belowPanic(view, cpu);
  const site = siteAmong(frames);
  if (!site) return [];
  const told = lockMisuse(view, cpu, frames) ?? kernelFault(view, cpu, frames, site);
  if (told) return told;
  const context = view.parts.stacks.kernelContext(cpu);
  const variables = new Variables(context, frames);
  const cause = knownPanic(message, { view, cpu, variables });
  const { frame } = frames[0];
  if (cause) {
    const callee = frames[frames.findIndex((one) => one.frame === site) - 1]?.frame.function;
    return [`${formatFrame(site)}${callee ? ` called ${callee}` : ""}: ${cause.seen}`, ...detailLines(cause)];
  }
  const condition = failedCondition(context, frames[0]);
  const values = variables.list(condition?.operands);
  const tested = condition && condition.line !== frame.line ? `, after the test on line ${condition.line}` : "";
  return [`${subject(site, frame)} called panic${tested}`, ...valueLines(values)];
}

/** Who did something in `frame`, told from the line that matters. */
function subject(site: Frame, frame: Frame): string {
  if (frame === site) return formatFrame(site);
  if (frame.function !== undefined) return `${formatFrame(site)} led to ${formatFrame(frame)}, which`;
  return `${formatFrame(site)} led to ${hex(frame.pc)}, outside every function, and the CPU then`;
}

const valueLines = (values: readonly string[]): string[] => (values.length > 0 ? [`  with ${values.join(", ")}`] : []);

/** The thread, its backtraces and the locks. */
export function cpuDetails(view: SystemView, cpu: number): string[] {
  const thread = view.threadOn(cpu);
  const inKernel = !inUserMode(view.machine.registers(cpu));
  const stacks = [
    ...backtraceLines(
      `${inKernel ? "kernel" : "user"} backtrace`,
      belowPanic(view, cpu).map(({ frame }) => frame),
    ),
    ...backtraceLines("user backtrace", thread && inKernel ? view.backtrace(thread).user : []),
  ];
  if (view.limitation !== undefined) return stacks;
  return [
    `CPU ${cpu} was running ${thread ? threadName(thread) : "no thread"}`,
    ...(thread && inKernel ? userPageFault(view, cpu, thread) : []),
    ...stacks,
    ...lockLines(view.heldLocks()),
    ...oversizedFrame(view),
  ];
}

export function faultChain(view: SystemView, cpu: number, chain: readonly Fault[]): string[] {
  const registers = view.machine.registers(cpu);
  const { esp } = registers;
  const steps = chain.map((fault, index) => {
    const { vector, errorCode, address } = fault;
    const name = `${index + 1}. ${exceptionName(vector)}`;
    if (vector === DOUBLE_FAULT) return `${name}: the handler could not be entered, so the CPU tried this one`;
    const isTrap = vector !== PAGE_FAULT && (errorCode & IN_IDT) !== 0;
    if (isTrap) return `${name}: the interrupt descriptor table has no usable entry for vector ${errorCode >> 3}`;
    // From user code, an access with the kernel's rights is the CPU's own, on its way into a handler.
    const byCpu = vector === PAGE_FAULT && inUserMode(registers) && !(errorCode & WAS_USER);
    if (index === 0 && !byCpu) {
      const place = formatFrame(placeOf(view, cpu));
      if (vector !== PAGE_FAULT && errorCode & EXTERNAL)
        return `${name}: an interrupt came at ${place}, and its handler needs a bad segment (selector ${hex(errorCode & ~7)})`;
      return `${name}: ${place} ${causeOn(view, cpu, fault).seen}`;
    }
    if (vector !== PAGE_FAULT)
      return `${name}: a segment that the handler needs is bad (selector ${hex(errorCode & ~7)})`;
    const onStack = address < esp && address >= esp - PUSHED_BYTES;
    const state = errorCode & WAS_PRESENT ? "read-only" : "not mapped";
    return `${name}: ${onStack ? "the stack" : "what the CPU needs to enter a handler"} is ${state} at ${hex(address)}`;
  });
  return [...brokenPageTable(view, cpu), "the chain of faults:", ...indent(steps), "a real PC would now restart"];
}

function brokenPageTable({ machine, parts: { kernel } }: SystemView, cpu: number): string[] {
  const start = kernel?.image.file.segments[0]?.address;
  if (!kernel || start === undefined || (machine.registers(cpu).cr0 & PAGING) === 0) return [];
  if (machine.translate(cpu, start) === start - kernel.base) return [];
  const directory = hex(machine.addressSpace(cpu));
  return [
    `the page directory in %cr3 (${directory}) does not map the kernel's first page`,
    "likely causes: it was built wrongly, overwritten, or freed while in use",
  ];
}

/** Before paging is on, the kernel runs at its physical address. */
function placeOf(view: SystemView, cpu: number): Frame {
  const { stacks, kernel } = view.parts;
  const { eip } = view.machine.registers(cpu);
  const context = stacks.cpuContext(cpu);
  const early =
    context.mode === "kernel" && kernel && !kernel.image.isCode(eip) && kernel.image.isCode(eip + kernel.base);
  return framesAt(context, early ? eip + kernel.base : eip, false)[0];
}

function causeOn({ machine }: SystemView, cpu: number, fault: Omit<Fault, "cs">): Cause {
  const space = machine.addressSpace(cpu);
  return kernelCause(fault, spaceMemory(machine, space, cpu), pageRights(machine, space, fault.address));
}

/** %cr2 keeps only the latest address, and another thread's fault may replace it once interrupts are on. */
function userPageFault(view: SystemView, cpu: number, thread: Thread): string[] {
  if (view.parts.stacks.trapOf(thread) !== PAGE_FAULT) return [];
  const nested = view.machine.status(cpu) === "offline" || faultIndex(belowPanic(view, cpu)) >= 0;
  return [`it entered the kernel by a page fault${nested ? "" : `; %cr2 is ${hex(view.machine.registers(cpu).cr2)}`}`];
}

function kernelFault(view: SystemView, cpu: number, frames: readonly LiveFrame[], site: Frame): string[] | undefined {
  const index = faultIndex(frames);
  if (index < 0) return undefined;
  const { frame, trapFrame } = frames[index];
  const context = view.parts.stacks.kernelContext(cpu);
  const errorCode = read(context.memory, member(trapFrame, "err")) ?? 0;
  const fault = { vector: frame.trap ?? 0, errorCode, eip: frame.pc, address: view.machine.registers(cpu).cr2 };
  const addressLost =
    fault.vector === PAGE_FAULT && frames.slice(0, index).some((one) => one.frame.trap === PAGE_FAULT);
  const cause = addressLost
    ? { seen: "caused a page fault, and its handler caused another" }
    : causeOn(view, cpu, fault);
  const isUserAddress =
    fault.vector === PAGE_FAULT &&
    !addressLost &&
    fault.address !== fault.eip &&
    isUserMemory(view, cpu, fault.address);
  const values = new Variables(context, frames.slice(index)).list();
  return [
    `${subject(site, frame)} ${cause.seen}`,
    ...valueLines(values),
    ...(isUserAddress
      ? ["that address is in the thread's user memory, below sz, and the kernel did not mend its own fault there"]
      : []),
    ...detailLines(cause),
  ];
}

function isUserMemory(view: SystemView, cpu: number, address: number): boolean {
  const thread = view.threadOn(cpu);
  return address >= PAGE_BYTES && address < ((thread && view.parts.kernel?.sizeOf(thread)) ?? 0);
}

function lockMisuse(view: SystemView, cpu: number, frames: readonly LiveFrame[]): string[] | undefined {
  const { locks } = view.parts;
  const name = frames[0]?.frame.function ?? "";
  const lock = /^(acquire|release)(sleep)?$/.test(name) && locks?.argumentOf(frames, /./);
  const caller = frames[1]?.frame;
  if (!lock || !caller) return undefined;
  const held = locks?.describe(lock);
  const mine = held?.kind === "spin" ? held.cpu === cpu : held?.pid === view.pidOn(cpu);
  if (name.startsWith("release")) {
    return mine ? undefined : [`${formatFrame(caller)} released ${lock.name}, which it does not hold`];
  }
  if (!held || !mine) return undefined;
  return [
    `${lock.name} was acquired twice, with no release between:`,
    ...indent([
      ...held.acquired.slice(0, 1).map((frame) => `first in ${formatFrame(frame)}`),
      `again in ${formatFrame(caller)}`,
    ]),
  ];
}
