// Says which hardware the guest has used that the machine lacks, and where in its source.

import type { MissingUse } from "../../emulator/index.js";
import { unlessDamaged } from "../system/image.js";
import type { Frame, SystemView } from "../system/index.js";
import { hex } from "../system/memory.js";
import { type Context, formatFrame, framesAt } from "../system/unwind.js";

/** The one-line wrappers of `in`, `out`, `rdmsr` and `wrmsr`. Their caller's line is the one that tells. */
const WRAPPER = /^_*((in|out)s?[bwl]?|(rd|wr|read_?|write_?)msr)$/;
const CALL = { opcode: 0xe8, length: 5 };

/** A note of two lines. It tells only what happened: the guest may well cope without the hardware. */
export function describeMissing(view: SystemView, use: MissingUse): string[] {
  const inProgram = (use.cs & 3) === 3;
  const { stacks } = view.parts;
  const context = inProgram ? stacks.userContext(use.space) : stacks.kernelContext(use.cpu);
  const place = unlessDamaged(() => formatFrame(placeOf(context, use)), hex(use.eip));
  const lack = use.vacant ? "where nothing is attached" : "which xv6ts does not emulate";
  return [`note: ${inProgram ? "a program" : "the kernel"} used ${use.name}, ${lack}, at ${place}`, `  ${use.effect}`];
}

/** All the notes for a machine so far. */
export function missingHardwareNotes(view: SystemView): string[] {
  return view.machine.missingHardware.flatMap((use) => describeMissing(view, use));
}

function placeOf(context: Context, { eip, returnAddress }: MissingUse): Frame {
  const frames = framesAt(context, eip, false);
  const callers = callsFunctionAt(context, returnAddress, eip) ? framesAt(context, returnAddress, true) : [];
  return [...frames, ...callers].find((frame) => !WRAPPER.test(frame.function ?? "")) ?? frames[0];
}

/** Whether the instruction before `returnAddress` is a call of the function that holds `eip`. */
function callsFunctionAt({ image }: Context, returnAddress: number, eip: number): boolean {
  const call = image?.codeAt(returnAddress - CALL.length, CALL.length);
  if (call?.length !== CALL.length || call[0] !== CALL.opcode) return false;
  const target = (returnAddress + new DataView(call.buffer, call.byteOffset).getInt32(1, true)) >>> 0;
  return image?.debug.symbolAt(eip)?.address === target;
}
