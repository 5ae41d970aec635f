// Finds evidence that a kernel stack has overflowed. xv6 puts no guard page under one, so an overflow quietly
// overwrites the page below, and the crash may come much later and elsewhere.

import { disassemble } from "../../assembler/index.js";
import type { Image } from "../system/image.js";
import type { SystemView, Thread } from "../system/index.js";
import { PAGE_BYTES } from "../system/memory.js";
import { inUserMode } from "../system/stacks.js";
import { followsCall, formatFrame, framesAt, stackDepth } from "../system/unwind.js";
import { threadName } from "./text.js";

/** How far below a stack its frames are looked for. */
const SEARCHED_BYTES = 4 * PAGE_BYTES;
const PROLOGUE_BYTES = 32;
/** What the trap frame and the calls on the way to a system call take, at the least. */
const ENTRY_BYTES = 160;

/** One sentence, from the strongest evidence that there is. */
export function kernelStackOverflow(view: SystemView): string | undefined {
  const { kernel, stacks } = view.parts;
  const threads = view.threads();
  const sizes = threads.flatMap((thread) => kernel?.stackOf(thread) ?? []).map(({ start, end }) => end - start);
  const size = Math.max(PAGE_BYTES, ...sizes);

  for (let cpu = 0; cpu < view.machine.cpuCount; cpu++) {
    if (inUserMode(view.machine.registers(cpu))) continue;
    const depth = stackDepth(stacks.ofCpu(cpu));
    if (depth > size) return `kernel stack overflow: CPU ${cpu} is using at least ${depth} bytes of a stack of ${size}`;
  }
  for (const thread of threads) {
    const place = frameBelowStack(view, thread);
    if (place)
      return `kernel stack overflow: ${threadName(thread)} has run past the ${size} bytes of its stack, in ${place}`;
  }
  const large = stacks.kernelImage && largestFrame(stacks.kernelImage);
  if (!large || large.bytes + ENTRY_BYTES <= size) return undefined;
  const place = formatFrame(framesAt(stacks.kernelContext(), large.address, false)[0]);
  return `possible kernel stack overflow: ${place} needs ${large.bytes} bytes for its variables, of a stack of ${size}`;
}

/** A frame outside the stack whose saved %ebp points into it, left there by a call that went too deep. */
function frameBelowStack(view: SystemView, thread: Thread): string | undefined {
  const { kernel, stacks } = view.parts;
  const stack = kernel?.stackOf(thread);
  if (!kernel || !stack) return undefined;
  const { memory, image } = kernel;
  for (let slot = stack.start - 4; slot > stack.start - SEARCHED_BYTES; slot -= 4) {
    const link = memory.word(slot) ?? 0;
    if (link < stack.start || link >= stack.end) continue;
    const caller = memory.word(slot + 4) ?? 0;
    if (!image.isCode(caller) || !followsCall(memory, caller)) continue;
    return formatFrame(framesAt(stacks.kernelContext(), caller, true)[0]);
  }
  return undefined;
}

/** By the `sub` in each function's prologue. */
function largestFrame({ file }: Image): { address: number; bytes: number } | undefined {
  let largest: { address: number; bytes: number } | undefined;
  for (const { type, section, value: address, size } of file.symbols) {
    if (type !== "function" || typeof section === "string") continue;
    const start = address - section.address;
    for (const { text } of disassemble(section.data.subarray(start, start + Math.min(size, PROLOGUE_BYTES)))) {
      const bytes = Number(/^subl? +\$(0x[0-9a-f]{1,7}),%esp$/.exec(text)?.[1] ?? 0);
      if (bytes > (largest?.bytes ?? 0)) largest = { address, bytes };
    }
  }
  return largest;
}
