// The host's terminal as the guest's serial console.

import { setImmediate as nextTurn } from "node:timers/promises";
import { type Outcome, stopsKernel, Terminal } from "../../inspector/index.js";
import { printError } from "../output/print.js";
import { IdleSleep } from "./idle-sleep.js";
import type { Streams } from "./streams.js";
import type { Supervisor } from "./supervisor.js";

const CTRL_A = 0x01;
const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

export async function runPlainConsole(
  supervisor: Supervisor,
  streams: Streams,
  input: string,
  timeout = Number.POSITIVE_INFINITY,
  onKeyboard = false,
): Promise<Outcome> {
  const { machine, view } = supervisor;
  const terminal = new Terminal(
    machine,
    (bytes) => streams.guest(bytes),
    undefined,
    () => view,
  );
  const type = (bytes: Buffer): void => (onKeyboard ? terminal.press(bytes.toString("latin1")) : terminal.type(bytes));
  type(Buffer.from(input));
  let quit = false;
  let escaped = false;
  const idleSleep = new IdleSleep();
  const stop = (): void => {
    quit = true;
    supervisor.abandon();
    idleSleep.wake();
  };
  const onKeys = (keys: Buffer): void => {
    const typed: number[] = [];
    for (const key of keys) {
      // Ctrl-A twice sends one Ctrl-A.
      if (escaped && String.fromCharCode(key).toLowerCase() === "x") stop();
      else if (escaped === (key === CTRL_A)) typed.push(key);
      escaped = !escaped && key === CTRL_A;
    }
    type(Buffer.from(typed));
    idleSleep.wake();
  };

  printError("xv6ts: press Ctrl-A then X to quit.");
  process.stdin.setRawMode(true).on("data", onKeys).on("end", stop);
  for (const signal of SIGNALS) process.on(signal, stop);
  try {
    while ((await supervisor.attend()) && !quit) {
      if (machine.guestSeconds >= timeout) return { kind: "timeout", seconds: timeout };
      const step = terminal.step();
      if (step.kind !== "busy" && step.kind !== "idle") return step;
      const hang = terminal.findHang();
      if (hang && stopsKernel(hang)) return { kind: "deadlock", hang };
      // The run goes on, since a kernel may have a key that kills a program.
      if (hang) streams.remark(await supervisor.explain({ kind: "deadlock", hang }));
      await (step.kind === "busy" ? nextTurn() : idleSleep.take(step.seconds));
    }
    return { kind: "done" };
  } finally {
    for (const signal of SIGNALS) process.off(signal, stop);
    process.stdin.setRawMode(false).off("data", onKeys).off("end", stop).pause();
    streams.guest(Buffer.from("\n"));
  }
}
