// Explains the fault that killed a program.

import { unlessDamaged } from "../system/image.js";
import type { Frame, SystemView, Thread } from "../system/index.js";
import { PAGE_BYTES, pageRights } from "../system/memory.js";
import { type Context, followsCall, formatFrame, ownFrame, stackDepth, unwind } from "../system/unwind.js";
import { causeOf } from "./causes.js";
import type { UserFault } from "./fault-watch.js";
import { backtraceLines, indent, threadName } from "./text.js";

/** The return address that `exec` and `clone` give to a first function. */
export const NOWHERE = 0xffffffff;

export interface FaultExplanation {
  /** A headline, then indented details. */
  readonly lines: readonly string[];
  /** The innermost frame in the program's own source. */
  readonly at?: Frame;
  /** The same for repeats of one mistake. */
  readonly key: string;
}

/** The machine must not have run on since the fault was reported. */
export function explainFault(view: SystemView, { fault, registers, space, cpu }: UserFault): FaultExplanation {
  const { stacks, kernel } = view.parts;
  const context = stacks.userContext(space);
  const { image, memory } = context;
  const thread = view.threadOn(cpu);
  const who = thread ? threadName(thread) : (image?.name ?? `the program on CPU ${cpu}`);
  const explanation = (cause: string, at: Frame | undefined, details: string[]): FaultExplanation => {
    const place = at?.file === undefined ? "" : `${at.file}:${at.line}: `;
    const key = `${image?.name ?? thread?.name} ${fault.vector} ${fault.eip} ${place}`;
    return { lines: [`${place}${who} ${cause}`, ...indent(details)], at, key };
  };

  if (fault.eip === NOWHERE) {
    const at = unlessDamaged(() => firstFunction(context, registers.esp, isFirstThread(view, thread)), undefined);
    const advice = `${at?.function ?? "Its first function"} has no caller to return to, so it must end with exit()`;
    return explanation("returned without calling exit()", at, [advice]);
  }

  const live = unwind(context, registers);
  const frames = live.map(({ frame }) => frame);
  const size = thread && unlessDamaged(() => kernel?.sizeOf(thread), undefined);
  const rights = pageRights(view.machine, space, fault.address);
  const cause = causeOf(fault, { memory, rights, esp: registers.esp, user: { size, kernelBase: kernel?.base } });
  const details = backtraceLines("backtrace", frames);
  if (stackDepth(live) > PAGE_BYTES && !cause.startsWith("overflowed")) {
    details.push(
      `its stack has grown to ${stackDepth(live)} bytes; xv6 gives a stack ${PAGE_BYTES}, so it has overflowed`,
    );
  }
  if (image && image.difference(memory) > 0) {
    details.push(
      "its code has been overwritten. Address 0 holds code in xv6, so a write through a null pointer does that",
    );
  }
  if (!image) details.push("no file with symbols matches this program");
  const at = ownFrame(frames);
  return explanation(at?.file === undefined && at ? `${cause}, in ${formatFrame(at)}` : cause, at, details);
}

function isFirstThread(view: SystemView, thread: Thread | undefined): boolean {
  return thread !== undefined && view.thread(thread.parent ?? 0)?.space !== thread.space;
}

/**
 * The function that has just returned. What it left below %esp still tells: the frame of a function that it called,
 * which links back to its own, or else the return address of a system call.
 */
function firstFunction({ image, memory }: Context, esp: number, isMain: boolean): Frame | undefined {
  const left: { address: number; linked: boolean }[] = [];
  for (let slot = esp - 8; image && slot > esp - PAGE_BYTES; slot -= 4) {
    const address = memory.word(slot);
    if (!address || !image.isCode(address - 1) || !followsCall(memory, address)) continue;
    left.push({ address, linked: memory.word(slot - 4) === esp - 8 });
  }
  const call = left.find(({ linked }) => linked) ?? left[0];
  const found = call ? image?.debug.functionAt(call.address - 1) : isMain ? image?.debug.function("main") : undefined;
  const { file, line } = found?.declared ?? {};
  return found && { mode: "user", pc: found.ranges[0].start, function: found.name, file, line, inlined: false };
}
