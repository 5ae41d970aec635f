// The host's terminal as the guest's serial console.

import { setImmediate as nextTurn } from "node:timers/promises";
import { isWedged, type Outcome, Terminal } from "../../inspector/index.js";
import { printError } from "../print.js";
import { Nap } from "./nap.js";
import type { Streams } from "./streams.js";
import type { Supervisor } from "./supervisor.js";

const CTRL_A = 0x01;
const SPACE = 0x20;
/** More instructions than a shell takes to get from its prompt to its `read`. */
const PROMPT_TO_READ = 500;
const DEADLOCK: Outcome = { kind: "deadlock", reading: false };
const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

export async function runPlainConsole(
  supervisor: Supervisor,
  streams: Streams,
  timeout = Number.POSITIVE_INFINITY,
): Promise<Outcome> {
  const { machine, silence } = supervisor;
  /** Silence needs no looking into below this count of user instructions: after a prompt, or once it is explained. */
  let expectedUntil = 0;
  const terminal = new Terminal(machine, (bytes) => {
    silence.reset();
    expectedUntil = bytes.at(-1) === SPACE ? machine.userInstructions + PROMPT_TO_READ : 0;
    streams.guest(bytes);
  });
  let quit = false;
  let escaped = false;
  const nap = new Nap();
  const stop = (): void => {
    quit = true;
    supervisor.abandon();
    nap.wake();
  };
  const onKeys = (keys: Buffer): void => {
    for (const key of keys) {
      // Ctrl-A twice sends one Ctrl-A.
      if (escaped && String.fromCharCode(key).toLowerCase() === "x") stop();
      else if (escaped === (key === CTRL_A)) terminal.type(Uint8Array.of(key));
      escaped = !escaped && key === CTRL_A;
    }
    nap.wake();
  };

  printError("xv6ts: press Ctrl-A then X to quit.");
  process.stdin.setRawMode(true).on("data", onKeys).on("end", stop);
  for (const signal of SIGNALS) process.on(signal, stop);
  try {
    while ((await supervisor.attend()) && !quit) {
      if (machine.guestSeconds >= timeout) return { kind: "timeout", seconds: timeout };
      const hang = machine.userInstructions < expectedUntil ? undefined : await supervisor.findHang(true);
      if (hang === "kernel") return DEADLOCK;
      if (hang === "threads") {
        // The run goes on, since a kernel may have a key that kills a program.
        streams.remark(await supervisor.explain(DEADLOCK));
        expectedUntil = Number.POSITIVE_INFINITY;
      }
      const step = terminal.step();
      if (step.kind === "busy") await nextTurn();
      else if (step.kind !== "idle") return step;
      else if (isWedged(machine)) return DEADLOCK;
      else await nap.take(step.seconds);
    }
    return { kind: "done" };
  } finally {
    for (const signal of SIGNALS) process.off(signal, stop);
    process.stdin.setRawMode(false).off("data", onKeys).off("end", stop).pause();
    streams.guest(Buffer.from("\n"));
  }
}
