// A run without a person: types commands at the shell and prints only what they print.

import { BOOT_SECONDS, type LiveRun, ShellDriver, type StrideOptions, type Strides } from "../../api/index.js";
import { describeOutcome, type Hang, type Outcome, ShellSession, type SystemView } from "../../inspector/index.js";
import { printError } from "../output/print.js";
import type { RunFlags } from "./flags.js";
import { answeredLoginNote, unreadInputNote } from "./hints.js";
import type { Script } from "./script.js";
import type { Streams } from "./streams.js";

const LEAST_BOOT_SECONDS = 5;
const BOOT_LOG_BYTES = 4096;
const STOPPED: Outcome = { kind: "stopped" };

export class Batch {
  /** For each command that has been started. */
  readonly times: { command: string; wallMs: number }[] = [];
  readonly driver: ShellDriver;
  private silence: Hang | undefined;
  private silenceNoted = false;

  /** `flags.timeout` is for all the commands together. `restart` makes a second machine, to repeat the run on. */
  constructor(
    private readonly live: LiveRun,
    private readonly streams: Streams,
    private readonly script: Script,
    private readonly flags: RunFlags,
    restart: () => SystemView,
  ) {
    const drive = (view: SystemView): ShellDriver => {
      const session = new ShellSession(view.machine, () => view, flags.screen ? "keyboard" : "serial");
      return new ShellDriver(view, () => drive(restart()), session);
    };
    this.driver = drive(live.view);
  }

  async run(): Promise<Outcome> {
    const { live, driver, script, streams, flags } = this;
    const { session } = driver;
    if (!(await live.poll())) return STOPPED;
    const booted = await this.boot();
    if (booted.kind !== "done") return booted;

    if (live.gdb?.stub) live.gdb.stub.unobserved(() => driver.beginSchedule(flags.seed));
    else driver.beginSchedule(flags.seed);
    const limit = driver.limit(flags.timeout);
    // With --screen, the screen is printed at the end instead.
    const options = this.options((bytes) => flags.screen || streams.guest(bytes));
    for (let command = await script.takeCommand(); command !== undefined; command = await script.takeCommand()) {
      // GDB may have come, or interrupted, while the next line was awaited.
      if (!(await live.poll())) return STOPPED;
      const start = performance.now();
      if (session.login) streams.remark([answeredLoginNote(command, session.login)]);
      driver.type(command, script.takeInput());
      let pauseForInput = script.piped;
      let outcome = await this.complete(driver.resume(limit, { ...options, pauseForInput }));
      while (pauseForInput && outcome.kind === "deadlock" && outcome.hang.kind === "input") {
        const line = await script.takePipedInput();
        if (line === undefined) pauseForInput = false;
        else driver.addInput([line]);
        outcome = await this.complete(driver.resume(limit, { ...options, pauseForInput }));
      }
      this.times.push({ command, wallMs: performance.now() - start });
      this.noteUnread(session.unreadInput, command);
      if (outcome.kind !== "done") return outcome;
    }
    return session.login ? { kind: "login", login: session.login } : booted;
  }

  /** What the boot prints is shown only if no shell comes of it. */
  private async boot(): Promise<Outcome> {
    const { driver } = this;
    let log = Buffer.alloc(0);
    const options = this.options((bytes) => (log = Buffer.concat([log, bytes]).subarray(-BOOT_LOG_BYTES)));
    const seconds = Math.max(this.flags.timeout ?? BOOT_SECONDS, LEAST_BOOT_SECONDS);
    const answers = this.script.takeInput();
    const loggingIn = answers.length > 0;
    const outcome = await this.complete(driver.boot(answers, seconds, options));
    const text = log.length > 0 ? `${log.toString().trimEnd()}\n` : "";
    if (outcome.kind !== "done" && outcome.kind !== "stopped")
      printError(`${text}xv6ts: the machine did not reach a shell`);
    else if (loggingIn && driver.session.login)
      printError(`${text}xv6ts: the lines of --input did not lead to a shell`);
    this.noteUnread(answers, undefined);
    return outcome;
  }

  /** With a time limit given, threads that spin or are silent are left to reach it. */
  private options(onOutput: (bytes: Uint8Array) => void): StrideOptions {
    const options = { onOutput, stride: this.live.stride };
    if (this.flags.timeout !== undefined) return options;
    return { ...options, proveLoops: true, onSilence: (hang) => (this.silence = hang) };
  }

  private complete(strides: Strides): Promise<Outcome> {
    return this.live.complete(strides, async () => {
      if (!this.silence || this.silenceNoted) return;
      this.silenceNoted = true;
      const outcome: Outcome = { kind: "deadlock", hang: this.silence };
      const [, ...details] = await this.live.explain(outcome);
      this.streams.remark([
        `note: ${describeOutcome(outcome)}. The run goes on; --timeout gives it a limit`,
        ...details,
      ]);
    });
  }

  private noteUnread(lines: readonly string[], command: string | undefined): void {
    if (lines.length > 0) this.streams.remark([unreadInputNote(lines, command)]);
  }
}
