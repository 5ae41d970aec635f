// The host's terminal as the guest's serial console.

import type { LiveRun } from "../../api/index.js";
import { type Outcome, Terminal } from "../../inspector/index.js";
import { printError } from "../output/print.js";
import type { RunFlags } from "./flags.js";
import type { Streams } from "./streams.js";

const CTRL_A = 0x01;
const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

export async function runPlainConsole(
  live: LiveRun,
  streams: Streams,
  input: string,
  flags: RunFlags,
): Promise<Outcome> {
  const { view } = live;
  const onOutput = (bytes: Uint8Array): void => streams.guest(bytes);
  const terminal = new Terminal(view.machine, onOutput, undefined, () => view);
  const type = (bytes: Buffer): void =>
    flags.screen ? terminal.press(bytes.toString("latin1")) : terminal.type(bytes);
  type(Buffer.from(input));
  let escaped = false;
  const stop = (): void => live.quit();
  const onKeys = (keys: Buffer): void => {
    const typed: number[] = [];
    for (const key of keys) {
      // Ctrl-A twice sends one Ctrl-A.
      if (escaped && String.fromCharCode(key).toLowerCase() === "x") stop();
      else if (escaped === (key === CTRL_A)) typed.push(key);
      escaped = !escaped && key === CTRL_A;
    }
    type(Buffer.from(typed));
    live.wake();
  };

  printError("xv6ts: press Ctrl-A then X to quit.");
  process.stdin.setRawMode(true).on("data", onKeys).on("end", stop);
  for (const signal of SIGNALS) process.on(signal, stop);
  try {
    return await live.interact(terminal, { timeout: flags.timeout, onHang: (lines) => streams.remark(lines) });
  } finally {
    for (const signal of SIGNALS) process.off(signal, stop);
    process.stdin.setRawMode(false).off("data", onKeys).off("end", stop).pause();
    streams.guest(Buffer.from("\n"));
  }
}
