// Words for a page fault in user code: which part of the program's memory the address is in, and why it was refused.
// Kernels lay that memory out in many ways, so each statement rests on the page tables, the program's file or its stack.

import type { Machine } from "../../emulator/index.js";
import { unlessDamaged } from "../system/image.js";
import { hex, mapsUserPageFrom, PAGE_BYTES, pageRights } from "../system/memory.js";
import { type Context, distance, followsIndirectCall, formatFrame, type LiveFrame } from "../system/unwind.js";
import { ESP, WAS_WRITE } from "../system/x86.js";
import { accessOf, type Cause, isFetch } from "./causes.js";
import type { UserFault } from "./fault-watch.js";

export interface FaultContext {
  readonly machine: Machine;
  readonly context: Context;
  readonly frames: readonly LiveFrame[];
  /** The kernel's `sz` for the program, and where the kernel's own memory begins, if known. */
  readonly size?: number;
  readonly kernelBase?: number;
  /** The names of the kernel's system calls. */
  readonly calls: readonly string[];
}

/** `pushal` reaches this far below %esp. */
const PUSH_REACH = 32;
/** What `exec` puts between a program's data and its heap, unless the stack has been moved: a guard and a stack. */
const STACK_AND_GUARD = 2 * PAGE_BYTES;
/** A frame of this size is worth a mention. */
const LARGE_FRAME = PAGE_BYTES / 4;
/** Calls that give a program memory above `sz`, perhaps with no page until its first use. */
const MAPPING_CALL = /map|shm|share/i;

const roundUp = (address: number): number => Math.ceil(address / PAGE_BYTES) * PAGE_BYTES;

export function pageFaultCause(user: UserFault, faultContext: FaultContext): Cause & { readonly overflowed?: true } {
  const { fault, page } = user;
  const cause = isFetch(fault, faultContext.context.memory)
    ? fetchCause(user, faultContext)
    : (stackOverflow(user, faultContext) ?? accessCause(user, faultContext));
  if (!page || page.rights || page.entry === 0) return cause;
  return { ...cause, notes: [`its page table entry is ${hex(page.entry)}, without PTE_P`, ...(cause.notes ?? [])] };
}

/** Evidence that the stack overflowed earlier, without a fault then. */
export function stackNotes({ registers: { esp }, space }: UserFault, faultContext: FaultContext): string[] {
  const { image } = faultContext.context;
  const used = distance(esp, stackTop(faultContext));
  if (!image || used <= PAGE_BYTES) return [];
  const usage = `its calls take ${used} bytes of stack${largestFrame(faultContext)}`;
  const passedGuard =
    pageRights(faultContext.machine, space, roundUp(image.end))?.user !== true &&
    esp < image.end &&
    esp + used > roundUp(image.end);
  return [passedGuard ? `${usage}, so the stack has overflowed into its code and data` : usage];
}

function fetchCause({ fault, registers, page }: UserFault, { context: { image, memory } }: FaultContext): Cause {
  const state = page?.rights ? "closed to user code" : "not mapped";
  if (image?.isCode(fault.address)) {
    return {
      seen: `could not fetch its own code at ${hex(fault.address)}: the page is ${state}`,
      likely: ["the kernel took the page away, or never loaded it, and did not put it back at the fault"],
    };
  }
  const likely = [];
  if (followsIndirectCall(memory, memory.word(registers.esp) ?? 0))
    likely.push(`a ${fault.eip === 0 ? "null" : "bad"} function pointer`);
  if (memory.word(registers.esp - 4) === fault.eip)
    likely.push("a return address that was overwritten, or wrongly set up");
  if (likely.length === 0) likely.push("a bad function pointer", "a wrong tf->eip from the kernel");
  // No jump is needed to get from one page to the start of the next.
  const mayHaveRunOn = fault.address % PAGE_BYTES === 0 && memory.word(fault.address - 4) !== undefined;
  if (mayHaveRunOn) likely.push("its code was overwritten or freed, and it ran on through what lay there");
  const verb = mayHaveRunOn ? "reached" : "jumped to";
  return {
    seen: `${verb} ${hex(fault.eip)}, ${fault.eip === fault.address ? "which is" : `and ${hex(fault.address)} is`} ${state}`,
    likely,
  };
}

/** The address is in one of the thread's own frames, and those reach more than a page down from where the stack starts. */
function stackOverflow(user: UserFault, faultContext: FaultContext): (Cause & { overflowed: true }) | undefined {
  const { fault, registers, page } = user;
  const top = stackTop(faultContext);
  const depth = distance(fault.address, top);
  const used = distance(registers.esp, top);
  if (depth <= 0 || depth > used + PUSH_REACH || depth + roundUp(top) - top <= PAGE_BYTES) return undefined;
  // A page that is only write-protected, or was once mapped, may well be part of the stack.
  if (page?.rights ? page.rights.user && !faultContext.context.image?.isCode(fault.address) : page?.entry !== 0)
    return undefined;
  // So may an unmapped page of the heap, for a thread whose stack came from malloc.
  if (!page?.rights && isInHeap(fault.address, faultContext) && depth <= PAGE_BYTES) return undefined;
  return {
    seen: `overflowed its stack: it ${accessOf(fault)}, ${depth} bytes below the stack's top`,
    notes: [`its calls take ${Math.max(used, depth)} bytes of stack${largestFrame(faultContext)}`],
    overflowed: true,
  };
}

function accessCause({ fault, page, space }: UserFault, faultContext: FaultContext): Cause {
  const { address, errorCode } = fault;
  const { machine, size, kernelBase, context } = faultContext;
  const access = accessOf(fault);
  const rights = page?.rights;
  const inFile = context.image?.file.segments.some(
    (part) => address >= part.address && address < part.address + part.memorySize,
  );
  const nullPointer = address < PAGE_BYTES ? ["a null pointer"] : [];

  if (rights?.user && (rights.writable || !(errorCode & WAS_WRITE))) {
    return {
      seen: `${access}, and faulted although its page table allows that`,
      likely: ["the kernel changed the page table entry and did not flush the TLB"],
    };
  }
  if (rights?.user) {
    return {
      seen: `${access}, which is read-only`,
      notes: [`its page table entry is ${hex(page?.entry ?? 0)}, without PTE_W`],
      likely: nullPointer,
    };
  }
  if (kernelBase && address >= kernelBase) return { seen: `${access}, which is in the kernel's half of memory` };
  if (rights) return { seen: `${access}, which is closed to user code: the page lacks PTE_U`, likely: nullPointer };
  if (inFile) return { seen: `${access}, which is in its own code or data, but is not mapped`, likely: nullPointer };
  if (size !== undefined && isInHeap(address, faultContext)) {
    return {
      seen: `${access}, which is in its heap, but is not mapped`,
      notes: [`its size, sz, is ${hex(size)}, and the kernel did not map the page at the fault`],
      likely:
        page?.entry === 0
          ? ["sbrk raised sz without mapping pages, and the page fault handler is missing or failed"]
          : [],
    };
  }
  const isAbove = size !== undefined && address >= size;
  if (isAbove && faultContext.calls.some((name) => MAPPING_CALL.test(name))) {
    return {
      seen: `${access}, which is not mapped`,
      notes: [`that is above its size, sz, of ${hex(size)}, and the kernel did not map the page at the fault`],
      likely: [
        "no mapping holds the address, or none does any longer",
        "the kernel refused the access, or lost the mapping",
      ],
    };
  }
  if (isAbove && !mapsUserPageFrom(machine, space, size)) {
    return { seen: `${access}, beyond the end of its memory at ${hex(size)}` };
  }
  return { seen: `${access}, which is not mapped`, likely: nullPointer };
}

/** The heap ends at `sz`. It starts above the stack of `main`, unless that has been moved above the heap. */
function isInHeap(address: number, faultContext: FaultContext): boolean {
  const { context, size, frames } = faultContext;
  if (!context.image || size === undefined || address >= roundUp(size)) return false;
  const top = stackTop(faultContext);
  if (top > size) return address >= roundUp(context.image.end);
  const isMain = frames.at(-1)?.frame.function === "main";
  return address >= (isMain ? roundUp(top) : roundUp(context.image.end) + STACK_AND_GUARD);
}

/** Where a frame ends: just above its return address. */
function frameTop({ image, memory }: Context, { state }: LiveFrame): number {
  const esp = state.registers[ESP] ?? 0;
  const known = image?.debug.canUnwind(state.isCaller ? state.pc - 1 : state.pc);
  const top = known ? unlessDamaged(() => image?.debug.callerOf(state)?.registers[ESP], undefined) : undefined;
  return top !== undefined && distance(esp, top) > 0 && memory.word(top - 4) !== undefined ? top : esp;
}

function stackTop({ context, frames }: FaultContext): number {
  const outermost = frames.at(-1);
  return outermost ? frameTop(context, outermost) : 0;
}

function largestFrame({ context, frames }: FaultContext): string {
  const sizes = frames
    .filter(({ frame }) => !frame.inlined)
    .map((live) => ({ live, bytes: distance(live.state.registers[ESP] ?? 0, frameTop(context, live)) }));
  const [largest] = sizes.sort((a, b) => b.bytes - a.bytes);
  if (!largest || largest.bytes < LARGE_FRAME) return "";
  return `; the frame of ${largest.live.frame.function ?? formatFrame(largest.live.frame)} takes ${largest.bytes}`;
}
