// Finds evidence that a kernel stack has overflowed. xv6 puts no guard page under one, so an overflow quietly
// overwrites the page below, and the crash may come much later and elsewhere.

import type { SystemView, Thread } from "../system/index.js";
import { PAGE_BYTES } from "../system/memory.js";
import { inUserMode } from "../system/stacks.js";
import { followsCall, formatFrame, framesAt, stackDepth } from "../system/unwind.js";
import { frameBytes, largeFrames } from "./frame-sizes.js";
import { threadName } from "./text.js";

/** How far below a stack its frames are looked for. */
const SEARCHED_BYTES = 4 * PAGE_BYTES;
/** What a frame holds besides its variables, at the most: saved registers and the arguments of a call. */
const PUSHED_BYTES = 96;
/** What the trap frame and the calls on the way to a system call take, at the least. */
const ENTRY_BYTES = 160;

function stackBytes(view: SystemView): number {
  const stacks = view.threads().flatMap((thread) => view.parts.kernel?.stackOf(thread) ?? []);
  return Math.max(PAGE_BYTES, ...stacks.map(({ start, end }) => end - start));
}

/** One sentence, from the strongest evidence that there is. */
export function kernelStackOverflow(view: SystemView): string | undefined {
  const { stacks } = view.parts;
  const size = stackBytes(view);
  for (let cpu = 0; cpu < view.machine.cpuCount; cpu++) {
    if (inUserMode(view.machine.registers(cpu))) continue;
    const depth = stackDepth(stacks.ofCpu(cpu));
    if (depth > size) return `kernel stack overflow: CPU ${cpu} is using at least ${depth} bytes of a stack of ${size}`;
  }
  for (const thread of view.threads()) {
    const place = frameBelowStack(view, thread);
    if (place)
      return `kernel stack overflow: ${threadName(thread)} has run past the ${size} bytes of its stack, in ${place}`;
  }
  return undefined;
}

/** A function that overflows the stack whenever it is called, though it may not have been. */
export function oversizedFrame(view: SystemView): string[] {
  const { stacks } = view.parts;
  const size = stackBytes(view);
  const [large] = stacks.kernelImage ? largeFrames(stacks.kernelImage, size - ENTRY_BYTES) : [];
  if (!large) return [];
  const place = formatFrame(framesAt(stacks.kernelContext(), large.address, false)[0]);
  return [`note: the frame of ${place} takes ${large.bytes} bytes, too many for a kernel stack of ${size}`];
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
    // Another thread's stack may lie here and hold a pointer into this one, but not at the distance of its caller's frame.
    const start = image.debug.symbolAt(caller - 1)?.address;
    if (start === undefined || link - slot > frameBytes(image, start) + PUSHED_BYTES) continue;
    return formatFrame(framesAt(stacks.kernelContext(), caller, true)[0]);
  }
  return undefined;
}
