// GDB's `monitor` commands, for what it cannot see by itself: xv6's threads, and which program a breakpoint is for.

import { lockLines } from "../crash/text.js";
import { threadLines } from "../progress/details.js";
import type { SystemView } from "../system/index.js";
import { hex } from "../system/memory.js";
import type { RunControl } from "./control.js";

const HELP = [
  "monitor threads           every xv6 thread, what it waits for and where",
  "monitor locks             the kernel locks that are held",
  "monitor program NAME...   let user breakpoints and watchpoints stop only these programs",
  "monitor program any       let them stop every program",
  "monitor control           each CPU's control registers",
];

export function monitor(view: SystemView, control: RunControl, line: string): string[] {
  const [command, ...words] = line.trim().split(/\s+/);
  switch (command) {
    case "threads":
    case "locks":
      if (view.limitation !== undefined) return [`${command} cannot be shown: ${view.limitation}`];
      if (command === "locks") return lockLines(view.heldLocks());
      return threadLines(view, new Map(view.threads().map((thread) => [thread, view.waitOf(thread)])));
    case "program":
      if (words.length > 0) control.programs = words[0] === "any" ? [] : words;
      return [`user breakpoints and watchpoints stop ${control.programs.join(", ") || "every program"}`];
    case "control":
      return view.cpus().map(({ index }) => {
        const { cr0, cr2, cr3, cr4 } = view.machine.registers(index);
        return `CPU ${index}: cr0 ${hex(cr0)}, cr2 ${hex(cr2)}, cr3 ${hex(cr3)}, cr4 ${hex(cr4)}`;
      });
    default:
      return command === "help" || command === "" ? HELP : [`there is no monitor command '${command}'`, ...HELP];
  }
}
