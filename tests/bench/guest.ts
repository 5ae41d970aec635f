// An emulator in a child process, driven through its console. One clock times them all: from typing a command to
// reading its result.

import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { once } from "node:events";
import { LONGEST_RUN_MS } from "./host.js";
import type { Workload } from "./workloads.js";

export interface Launch {
  readonly name: string;
  readonly command: string;
  readonly args: readonly string[];
  readonly env?: NodeJS.ProcessEnv;
  /** It hides the prompt, and itself waits for the shell before it types a line. */
  readonly batch?: boolean;
}

const FAILURE = /^.*(?:panic: |TEST FAILED|exec \S+ failed).*\n/m;

export class Guest {
  /** From the start of the process to the shell's first prompt. */
  bootSeconds = 0;
  private readonly child: ChildProcessWithoutNullStreams;
  private unread = "";
  private ended?: string;
  private changed = (): void => {};

  private constructor(private readonly launch: Launch) {
    const env = { ...process.env, ...launch.env };
    this.child = spawn(launch.command, launch.args, { env, timeout: LONGEST_RUN_MS });
    const receive = (text: string): void => {
      this.unread += text.replaceAll("\r", "");
      this.changed();
    };
    const end = (why: string): void => {
      this.ended ??= why;
      this.changed();
    };
    this.child.stdout.setEncoding("latin1").on("data", receive);
    this.child.stderr.setEncoding("latin1").on("data", receive);
    this.child.stdin.on("error", () => end("it stopped reading"));
    this.child.on("error", (error) => end(error.message)).on("close", () => end("it ended"));
  }

  /** Boots to a shell, and stops the emulator when `use` is done. */
  static async with<T>(launch: Launch, use: (guest: Guest) => Promise<T>): Promise<T> {
    const start = performance.now();
    const guest = new Guest(launch);
    try {
      if (launch.batch) await guest.run({ command: "echo ready", result: "ready" });
      else await guest.read(/\$ /);
      guest.bootSeconds = (performance.now() - start) / 1000;
      return await use(guest);
    } finally {
      if (guest.ended === undefined && guest.child.kill()) await once(guest.child, "close");
    }
  }

  get pid(): number {
    return this.child.pid as number;
  }

  /** Seconds until the command has printed its result. */
  async run({ command, result }: Workload): Promise<number> {
    const start = performance.now();
    this.child.stdin.write(`${command}\n`);
    // Any line that starts as the result does is judged, so that a wrong number fails at once.
    const line = await this.read(new RegExp(`^${result.replace(/\d+$/, ".*")}\n`, "m"));
    const seconds = (performance.now() - start) / 1000;
    if (line !== `${result}\n`)
      throw new Error(`${this.launch.name}: '${command}' gave '${line.trim()}', not '${result}'`);
    if (!this.launch.batch) await this.read(/\$ /);
    return seconds;
  }

  /** Types the keys that end the emulator, and waits until it has gone. */
  async quit(keys: string): Promise<void> {
    this.child.stdin.write(keys);
    await once(this.child, "close");
  }

  /** Consumes the output up to the end of the first match, and gives the match. */
  private async read(pattern: RegExp): Promise<string> {
    for (;;) {
      const match = pattern.exec(this.unread);
      const failure = FAILURE.test(this.unread) ? "the guest failed" : match ? undefined : this.ended;
      if (failure) throw new Error(`${this.launch.name}: ${failure} before ${pattern}:\n${this.unread.slice(-2000)}`);
      if (match) {
        this.unread = this.unread.slice(match.index + match[0].length);
        return match[0];
      }
      await new Promise<void>((resolve) => {
        this.changed = resolve;
      });
    }
  }
}

/** The seconds that each workload takes, one after the other on one boot. */
export function timeWorkloads(launch: Launch, workloads: readonly Workload[]): Promise<number[]> {
  return Guest.with(launch, async (guest) => {
    const times: number[] = [];
    for (const workload of workloads) times.push(await guest.run(workload));
    return times;
  });
}
