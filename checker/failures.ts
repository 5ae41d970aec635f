// Reports of how a run went wrong: a failed test, a fault, a crash of the kernel.

import type { Frame, Outcome } from "../inspector/index.js";
import { capitalised, crashSite, explainFault, type UserFault } from "../inspector/index.js";
import type { Run } from "./run.js";
import type { Thread } from "./thread.js";
import { detail, outcomeExplanation, threadName } from "./wording.js";

const LONGEST_QUOTE = 200;

export function reportTestFailure(run: Run, line: string, frames: readonly Frame[], thread?: Thread): void {
  run.report({
    kind: "test-failed",
    thread,
    lines: run.program.lines(frames),
    explain: () => ({
      title: `The program printed: ${line.slice(0, LONGEST_QUOTE)}`,
      details:
        frames.length === 0 ? [] : [{ text: `Printed${thread ? ` by ${threadName(run, thread)}` : ""}`, frames }],
    }),
  });
}

/** `thread` is absent once the program runs unwatched. */
export function reportFault(run: Run, fault: UserFault, running: Thread | undefined): void {
  const { lines, at, proved } = explainFault(run.subject.view, fault);
  const thread = fault.thread && running ? run.threads.find(({ pid }) => pid === fault.thread?.pid) : running;
  // An earlier jump out of the code may have been a deliberate one, such as the end of a signal handler.
  const strayedAt = thread && thread.pc >= run.code.length ? thread.strayedAt : undefined;
  if (proved === "no-exit" && thread && strayedAt !== undefined) {
    reportReturn(run, thread, strayedAt);
    return;
  }
  const frames = thread ? run.program.backtrace({ pc: strayedAt ?? thread.pc, call: thread.call }) : at ? [at] : [];
  const inKernel = proved === "kernel-stack-overflow";
  const all = [...(inKernel && at?.file ? [`${at.file}:${at.line}`] : []), ...run.program.lines(frames)];
  const headline = lines[0].replace(at?.file === undefined ? "" : `${at.file}:${at.line}: `, "");
  const overflowed = proved === "stack-overflow";
  run.report({
    kind: inKernel || overflowed ? "stack-overflow" : "fault",
    thread,
    lines: all.slice(0, 1),
    related: all,
    explain: () => ({
      title: inKernel ? capitalised(headline) : `Fault: ${headline}`,
      details: lines.slice(1).map((text) => ({ text: text.slice(2) })),
    }),
  });
}

function reportReturn(run: Run, thread: Thread, pc: number): void {
  const place = { pc, call: thread.call };
  const declared = run.program.image.debug.functionAt(pc)?.declared;
  run.report({
    kind: "fault",
    thread,
    lines: run.lines(place),
    related: declared ? [`${declared.file}:${declared.line}`] : [],
    explain: () => ({
      title: `Fault: ${threadName(run, thread)} returned without calling exit()`,
      details: [detail(run, "Its function has no caller to return to, so it must end with exit()", place)],
    }),
  });
}

/** A panic, or another way in which the machine stopped for good. */
export function reportCrash(run: Run, outcome: Outcome): void {
  const { view } = run.subject;
  const cpu = "cpu" in outcome ? outcome.cpu : run.machine.currentCpu;
  const thread = view.threadOn(cpu);
  const site = crashSite(view, cpu);
  run.report({
    kind: "panic",
    thread: run.threads.find(({ pid }) => pid === thread?.pid),
    lines: site?.file === undefined ? [] : [`${site.file}:${site.line}`],
    related: run.program.lines(thread ? view.backtrace(thread).user : []),
    explain: () => outcomeExplanation(run, outcome),
  });
}
