// A run without a person: types commands at the shell and prints only what they print.

import { createInterface } from "node:readline";
import { fail } from "../../assembler/index.js";
import { commandProblem, type Outcome, ShellSession } from "../../inspector/index.js";
import type { MachineFlags } from "../options.js";
import { printError } from "../print.js";
import { BOOT_SECONDS, beginSchedule } from "../schedule.js";
import type { Streams } from "./streams.js";
import type { Supervisor } from "./supervisor.js";

export interface CommandTime {
  readonly command: string;
  readonly wallMs: number;
}

const LEAST_BOOT_SECONDS = 5;
const BOOT_LOG_BYTES = 4096;

/** `timeout` is for all the commands together. Each one that is started is added to `times`. */
export async function runBatch(
  supervisor: Supervisor,
  streams: Streams,
  commands: Iterable<string> | AsyncIterable<string>,
  { seed, timeout }: Pick<MachineFlags, "seed" | "timeout">,
  times: CommandTime[],
): Promise<Outcome> {
  const { machine, silence } = supervisor;
  const session = new ShellSession(machine);

  /** Runs the boot or a command to its end. With a time limit given, a hang is left to reach it. */
  const finish = async (seconds: number, deadline: number, output: (bytes: Uint8Array) => void): Promise<Outcome> => {
    const onOutput = (bytes: Uint8Array): void => {
      silence.reset();
      output(bytes);
    };
    silence.reset();
    for (;;) {
      const left = Math.max(0, deadline - machine.guestSeconds);
      const outcome = session.resume({ timeout: Math.min(left, supervisor.stride), onOutput });
      if (!(await supervisor.attend())) return { kind: "stopped" };
      if (outcome.kind === "stopped") continue;
      if (outcome.kind !== "timeout") return outcome;
      if (left <= supervisor.stride) return { kind: "timeout", seconds };
      if (timeout === undefined && (await supervisor.findHang())) return { kind: "deadlock", reading: false };
    }
  };

  if (!(await supervisor.attend())) return { kind: "stopped" };
  let bootLog = Buffer.alloc(0);
  const bootSeconds = Math.max(timeout ?? BOOT_SECONDS, LEAST_BOOT_SECONDS);
  const booted = await finish(bootSeconds, bootSeconds, (bytes) => {
    bootLog = Buffer.concat([bootLog, bytes]).subarray(-BOOT_LOG_BYTES);
  });
  if (booted.kind === "stopped") return booted;
  if (booted.kind !== "done") {
    printError(
      `${bootLog.length > 0 ? `${bootLog.toString().trimEnd()}\n` : ""}xv6ts: the machine did not reach a shell`,
    );
    return booted;
  }

  supervisor.unobserved(() => beginSchedule(machine, seed));
  const seconds = timeout ?? Number.POSITIVE_INFINITY;
  const deadline = machine.guestSeconds + seconds;
  for await (const command of commands) {
    // GDB may have come, or interrupted, while the next line was awaited.
    if (!(await supervisor.attend())) return { kind: "stopped" };
    const start = performance.now();
    session.type(command);
    const outcome = await finish(seconds, deadline, (bytes) => streams.guest(bytes));
    times.push({ command, wallMs: performance.now() - start });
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
