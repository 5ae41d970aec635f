// The host's terminal as the guest's serial console.

import { setImmediate as nextTurn } from "node:timers/promises";
import type { Machine } from "../../emulator/index.js";
import { type Outcome, Terminal } from "../../inspector/index.js";
import { print, printError } from "../print.js";

const CTRL_A = 0x01;
const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
/** Node's timers overflow at 2^31 ms. */
const LONGEST_SLEEP_MS = 3_600_000;

export async function runPlainConsole(machine: Machine, timeout = Number.POSITIVE_INFINITY): Promise<Outcome> {
  const terminal = new Terminal(machine, print);
  let quit = false;
  let escaped = false;
  let wake = (): void => {};
  const stop = (): void => {
    quit = true;
    wake();
  };
  const onKeys = (keys: Buffer): void => {
    for (const key of keys) {
      // Ctrl-A twice sends one Ctrl-A.
      if (escaped && String.fromCharCode(key).toLowerCase() === "x") stop();
      else if (escaped === (key === CTRL_A)) terminal.type(Uint8Array.of(key));
      escaped = !escaped && key === CTRL_A;
    }
    wake();
  };

  printError("xv6ts: press Ctrl-A then X to quit.");
  process.stdin.setRawMode(true).on("data", onKeys).on("end", stop);
  for (const signal of SIGNALS) process.on(signal, stop);
  try {
    while (!quit) {
      if (machine.guestSeconds >= timeout) return { kind: "timeout", seconds: timeout };
      const step = terminal.step();
      if (step.kind === "busy") await nextTurn();
      else if (step.kind !== "idle") return step;
      else {
        await new Promise<void>((resolve) => {
          const timer = setTimeout(resolve, Math.min(step.seconds * 1000, LONGEST_SLEEP_MS));
          wake = () => {
            clearTimeout(timer);
            resolve();
          };
        });
      }
    }
    return { kind: "done" };
  } finally {
    for (const signal of SIGNALS) process.off(signal, stop);
    process.stdin.setRawMode(false).off("data", onKeys).off("end", stop).pause();
    print("\n");
  }
}
