// Explains a fault that the watch has reported.

import { unlessDamaged } from "../system/image.js";
import type { Frame, SystemView, Thread } from "../system/index.js";
import { hex, PAGE_BYTES, pageRights } from "../system/memory.js";
import { type Context, followsCall, formatFrame, framesAt, ownFrame, unwind } from "../system/unwind.js";
import { PAGE_FAULT, WAS_WRITE } from "../system/x86.js";
import { type Cause, detailLines, exceptionCause, isFetch } from "./causes.js";
import type { FrameOverflow, UserFault } from "./fault-watch.js";
import { backtraceLines, indent, threadName } from "./text.js";
import { pageFaultCause, stackNotes } from "./user-memory.js";

/** The return address that `exec` and `clone` give to a first function. */
const NOWHERE = 0xffffffff;

export interface FaultExplanation {
  /** A headline, then indented details. */
  readonly lines: readonly string[];
  /** The innermost frame in the program's own source, or the kernel function that overflowed its stack. */
  readonly at?: Frame;
  /** The same for repeats of one mistake. */
  readonly key: string;
  /** Set where the machine's state proves it. */
  readonly proved?: "no-exit" | "stack-overflow" | "kernel-stack-overflow";
}

/** An explanation, before the place and the key are put to it. */
interface Diagnosis extends Pick<FaultExplanation, "at" | "proved"> {
  readonly headline: string;
  readonly details: readonly string[];
}

/** The machine must not have run on since the fault was reported. */
export function explainFault(view: SystemView, user: UserFault): FaultExplanation {
  const { fault, space, cpu, kernelStack, after } = user;
  const context = view.parts.stacks.userContext(space);
  const thread = user.thread ?? view.threadOn(cpu);
  const who = thread ? threadName(thread) : (context.image?.name ?? `the program on CPU ${cpu}`);
  const own = kernelStack
    ? diagnoseOverflow(view, kernelStack, who, cpu, thread)
    : diagnoseFault(view, user, context, who, thread);
  const { headline, details, at, proved } = after ? aftermath(view, after, who, own) : own;
  const key = `${context.image?.name ?? thread?.name} ${fault.vector} ${fault.eip} ${placeOf(at)}`;
  return { lines: [`${placeOf(at)}${headline}`, ...indent(details)], at, key, proved };
}

const placeOf = (at: Frame | undefined): string => (at?.file === undefined ? "" : `${at.file}:${at.line}: `);

function diagnoseFault(view: SystemView, user: UserFault, context: Context, who: string, thread?: Thread): Diagnosis {
  const { fault, registers, repeats } = user;
  const { image, memory } = context;
  const { machine, parts } = view;
  // An overrun that filled the return address with ones would have filled the saved %ebp first.
  if (fault.eip === NOWHERE && memory.word(registers.esp - 4) === NOWHERE && registers.ebp !== NOWHERE) {
    const at = unlessDamaged(() => firstFunction(context, registers.esp, isFirstThread(view, thread)), undefined);
    const advice = `${at?.function ?? "Its first function"} has no caller to return to, so it must end with exit()`;
    return {
      headline: `${who} returned without calling exit()`,
      details: [advice, ...fateOf(view, user)],
      at,
      proved: "no-exit",
    };
  }

  const live = unwind(context, registers);
  // An address outside the code is no frame. The headline or a note gives it.
  const frames = live.map(({ frame }) => frame).filter(({ pc }, index) => index > 0 || (image?.isCode(pc) ?? true));
  const size = thread && unlessDamaged(() => parts.kernel?.sizeOf(thread), undefined);
  const calls = unlessDamaged(() => parts.kernel?.systemCallNames(), undefined) ?? [];
  const faultContext = { machine, context, frames: live, size, calls, kernelBase: parts.kernel?.base };
  const cause: Cause & { overflowed?: true } =
    fault.vector === PAGE_FAULT ? pageFaultCause(user, faultContext) : exceptionCause(fault, memory, true);
  const fate = fateOf(view, user);
  const at = ownFrame(frames);
  const inFunction = at?.file === undefined && at?.function !== undefined ? `, in ${formatFrame(at)}` : "";
  return {
    headline: `${who} ${repeats === undefined ? "" : "keeps faulting at one instruction: it "}${cause.seen}${inFunction}`,
    details: [
      ...(fate.length > 0 ? fate : detailLines(cause)),
      ...(cause.overflowed ? [] : stackNotes(user, faultContext)),
      ...(image ? codeNotes(context, fault) : ["no file with symbols matches this program"]),
      ...backtraceLines("backtrace", frames),
    ],
    at,
    proved: cause.overflowed && "stack-overflow",
  };
}

/** What the kernel did about the fault, where that is not simply to refuse it. */
function fateOf({ machine }: SystemView, { fault, space, repeats, page }: UserFault): string[] {
  if (repeats !== undefined) {
    return [
      `it has faulted there ${repeats} times with no user instruction between: the kernel returns to it, and does not end it`,
      "likely cause: the trap handler neither removes the reason for the fault nor sets killed",
    ];
  }
  const allows = (rights: ReturnType<typeof pageRights>): boolean =>
    rights?.user === true && (rights.writable || !(fault.errorCode & WAS_WRITE));
  if (!page || allows(page.rights) || !allows(pageRights(machine, space, fault.address))) return [];
  return [
    "the kernel has mended the page since, but ended the thread all the same",
    "likely causes: the handler goes on into the code that kills, for want of a break or return; or another thread called kill",
  ];
}

function codeNotes({ image, memory }: Context, fault: UserFault["fault"]): string[] {
  const { first } = image?.difference(memory) ?? {};
  const isTold = fault.vector === PAGE_FAULT && isFetch(fault, memory);
  const strayed = isTold || image?.isCode(fault.eip) ? [] : [`it was executing at ${hex(fault.eip)}, outside its code`];
  if (first === undefined) return strayed;
  const hint = first < PAGE_BYTES ? ". A write through a null pointer can do that, since page 0 holds code" : "";
  return [...strayed, `its code or constants in memory differ from its file, first at ${hex(first)}${hint}`];
}

const functionAt = (view: SystemView, address: number): Frame | undefined =>
  framesAt(view.parts.stacks.kernelContext(), address, false).at(-1);

function diagnoseOverflow(
  view: SystemView,
  overflow: FrameOverflow,
  who: string,
  cpu: number,
  thread?: Thread,
): Diagnosis {
  const at = functionAt(view, overflow.address);
  return {
    headline: `kernel stack overflow: the frame of ${at?.function} takes ${overflow.bytes} bytes, and the kernel stack of ${who} has ${overflow.stackBytes} in all`,
    details: [
      `the frame reaches ${overflow.excess} bytes below the stack, into memory that may be in use for anything else`,
      "make large variables static, or take a page for them from kalloc",
      ...backtraceLines("kernel backtrace", view.cpuBacktrace(cpu)),
      ...backtraceLines("user backtrace", thread ? view.backtrace(thread).user : []),
    ],
    at,
    proved: "kernel-stack-overflow",
  };
}

/** After an overflow the program may be innocent, so its line does not head the report. */
function aftermath(view: SystemView, { address }: FrameOverflow, who: string, { headline, at }: Diagnosis): Diagnosis {
  return {
    headline: `${who} faulted after the kernel stack overflow in ${functionAt(view, address)?.function}, which is the likely cause`,
    details: [`${placeOf(at)}${headline}`],
  };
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
