// A run without a person: types commands at the shell and prints only what they print.

import { createInterface } from "node:readline";
import { fail } from "../../assembler/index.js";
import type { Machine } from "../../emulator/index.js";
import { commandProblem, type Outcome, ShellSession } from "../../inspector/index.js";
import { print, printError } from "../print.js";

export interface CommandTime {
  readonly command: string;
  readonly wallMs: number;
}

/** A kernel that has shown no shell after this many guest seconds never will. */
const BOOT_SECONDS = 30;
const LEAST_BOOT_SECONDS = 5;
const BOOT_LOG_BYTES = 4096;

/** `timeout` is for all the commands together. Each one that is started is added to `times`. */
export async function runBatch(
  machine: Machine,
  commands: Iterable<string> | AsyncIterable<string>,
  timeout: number | undefined,
  times: CommandTime[],
): Promise<Outcome> {
  const session = new ShellSession(machine);
  let bootLog = Buffer.alloc(0);
  const booted = session.boot({
    timeout: Math.max(timeout ?? BOOT_SECONDS, LEAST_BOOT_SECONDS),
    onOutput: (bytes) => {
      bootLog = Buffer.concat([bootLog, bytes]).subarray(-BOOT_LOG_BYTES);
    },
  });
  if (booted.kind !== "done") {
    printError(
      `${bootLog.length > 0 ? `${bootLog.toString().trimEnd()}\n` : ""}xv6ts: the machine did not reach a shell`,
    );
    return booted;
  }

  const deadline = machine.guestSeconds + (timeout ?? Number.POSITIVE_INFINITY);
  for await (const command of commands) {
    const start = performance.now();
    const outcome = session.run(command, { timeout: Math.max(0, deadline - machine.guestSeconds), onOutput: print });
    times.push({ command, wallMs: performance.now() - start });
    if (outcome.kind === "timeout") return { ...outcome, seconds: timeout ?? outcome.seconds };
    if (outcome.kind !== "done") return outcome;
  }
  return booted;
}

/** The lines of standard input, each as soon as it has come. */
export async function* pipedCommands(): AsyncGenerator<string> {
  let number = 0;
  try {
    for await (const line of createInterface({ input: process.stdin, crlfDelay: Number.POSITIVE_INFINITY })) {
      const command = number++ === 0 ? line.replace(/^\ufeff/, "") : line;
      const problem = commandProblem(command);
      if (problem !== undefined) fail(`standard input, line ${number}`, problem);
      yield command;
    }
  } finally {
    // An open pipe would keep the process alive after the guest has failed.
    process.stdin.destroy();
  }
}
