// Explains a panic or a triple fault: the cause where it can be told, then where the CPU was.

import type { Fault } from "../../emulator/index.js";
import { exceptionName } from "../outcome.js";
import type { Frame, SystemView } from "../system/index.js";
import { hex, pageRights, spaceMemory } from "../system/memory.js";
import { member, read } from "../system/records.js";
import { inUserMode } from "../system/stacks.js";
import { formatFrame, framesAt, type LiveFrame } from "../system/unwind.js";
import { DOUBLE_FAULT, ESP, FIRST_INTERRUPT, PAGE_FAULT } from "../system/x86.js";
import { causeOf } from "./causes.js";
import { backtraceLines, indent, lockLines, threadName } from "./text.js";

const PAGING = 1 << 31;
/** In an error code: the rest is the number of an entry of the interrupt descriptor table. */
const IN_IDT = 2;
/** What the processor pushes to enter a handler, at the most. */
const PUSHED_BYTES = 24;

export function panicCause(view: SystemView, cpu: number): string[] {
  const frames = view.parts.stacks.ofCpu(cpu);
  return lockMisuse(view, cpu, frames) ?? kernelFault(view, cpu, frames) ?? [];
}

/** The thread, its backtraces and the locks. */
export function cpuDetails(view: SystemView, cpu: number): string[] {
  const thread = view.threadOn(cpu);
  const inKernel = !inUserMode(view.machine.registers(cpu));
  const stacks = [
    ...backtraceLines(`${inKernel ? "kernel" : "user"} backtrace`, view.cpuBacktrace(cpu)),
    ...backtraceLines("user backtrace", thread && inKernel ? view.backtrace(thread).user : []),
  ];
  if (view.limitation !== undefined) return stacks;
  return [
    `CPU ${cpu} was running ${thread ? threadName(thread) : "no thread"}`,
    ...stacks,
    ...lockLines(view.heldLocks()),
  ];
}

export function faultChain(view: SystemView, cpu: number, chain: readonly Fault[]): string[] {
  const { esp } = view.machine.registers(cpu);
  const steps = chain.map((fault, index) => {
    const { vector, errorCode, address } = fault;
    const name = `${index + 1}. ${exceptionName(vector)}`;
    if (vector === DOUBLE_FAULT) return `${name}: the handler could not be entered, so the CPU tried this one`;
    const isTrap = vector !== PAGE_FAULT && (errorCode & IN_IDT) !== 0;
    if (isTrap) return `${name}: the interrupt descriptor table has no usable entry for vector ${errorCode >> 3}`;
    if (index === 0) return `${name}: ${formatFrame(placeOf(view, cpu))} ${causeOn(view, cpu, fault, esp)}`;
    if (vector !== PAGE_FAULT)
      return `${name}: a segment that the handler needs is bad (selector ${hex(errorCode & ~7)})`;
    const onStack = address < esp && address >= esp - PUSHED_BYTES;
    return `${name}: ${onStack ? "the stack" : "what the CPU needs to enter a handler"} is not mapped at ${hex(address)}`;
  });
  return [...brokenPageTable(view, cpu), "the chain of faults:", ...indent(steps), "a real PC would now restart"];
}

function brokenPageTable({ machine, parts: { kernel } }: SystemView, cpu: number): string[] {
  const start = kernel?.image.file.segments[0]?.address;
  if (!kernel || start === undefined || (machine.registers(cpu).cr0 & PAGING) === 0) return [];
  if (machine.translate(cpu, start) === start - kernel.base) return [];
  const directory = hex(machine.addressSpace(cpu));
  return [`the page directory in %cr3 (${directory}) does not map the kernel: it is wrong, overwritten or freed`];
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

function causeOn({ machine }: SystemView, cpu: number, fault: Omit<Fault, "cs">, esp: number): string {
  const space = machine.addressSpace(cpu);
  const rights = pageRights(machine, space, fault.address);
  return causeOf(fault, { memory: spaceMemory(machine, space, cpu), rights, esp });
}

/** The first exception on the stack, since any later one came of handling it. */
function kernelFault(view: SystemView, cpu: number, frames: readonly LiveFrame[]): string[] | undefined {
  const faulted = frames.findLast(({ frame }) => frame.trap !== undefined && frame.trap < FIRST_INTERRUPT);
  if (!faulted) return undefined;
  const { frame, state, trapFrame } = faulted;
  const errorCode = read(view.parts.stacks.kernelContext().memory, member(trapFrame, "err")) ?? 0;
  const fault = { vector: frame.trap ?? 0, errorCode, eip: frame.pc, address: view.machine.registers(cpu).cr2 };
  // After a wild jump, the frame that tells is the caller's.
  const culprit = (frame.function === undefined && frames[frames.indexOf(faulted) + 1]?.frame) || frame;
  return [`${formatFrame(culprit)} ${causeOn(view, cpu, fault, state.registers[ESP] ?? 0)}`];
}

function lockMisuse(view: SystemView, cpu: number, frames: readonly LiveFrame[]): string[] | undefined {
  const { locks } = view.parts;
  const index = frames.findIndex(({ frame }) => frame.function === "panic") + 1;
  const name = frames[index]?.frame.function ?? "";
  const lock = /^(acquire|release)(sleep)?$/.test(name) && locks?.argumentOf(frames.slice(index), /./);
  const caller = frames[index + 1]?.frame;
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
