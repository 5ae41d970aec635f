// A run without a person: types commands at the shell and prints only what they print.

import { BOOT_SECONDS, beginSchedule } from "../../api/index.js";
import { describeOutcome, type Hang, type Outcome, ShellSession } from "../../inspector/index.js";
import type { MachineFlags } from "../options/common.js";
import { printError } from "../output/print.js";
import { answeredLoginNote, unreadInputNote } from "./hints.js";
import type { Script } from "./script.js";
import type { Streams } from "./streams.js";
import type { Supervisor } from "./supervisor.js";

export interface CommandTime {
  readonly command: string;
  readonly wallMs: number;
}

const LEAST_BOOT_SECONDS = 5;
const BOOT_LOG_BYTES = 4096;
const STOPPED: Outcome = { kind: "stopped" };

export class Batch {
  /** For each command that has been started. */
  readonly times: CommandTime[] = [];
  private readonly session: ShellSession;
  private silenceTold = false;

  /** `timeout` is for all the commands together. */
  constructor(
    private readonly supervisor: Supervisor,
    private readonly streams: Streams,
    private readonly script: Script,
    private readonly flags: Pick<MachineFlags, "seed" | "timeout"> & { readonly screen?: boolean },
  ) {
    this.session = new ShellSession(supervisor.machine, () => supervisor.view, flags.screen ? "keyboard" : "serial");
  }

  async run(): Promise<Outcome> {
    const { supervisor, session, script, streams } = this;
    const { machine } = supervisor;
    // With --screen, the screen is printed at the end instead.
    const print = (bytes: Uint8Array): void => void (this.flags.screen || streams.guest(bytes));
    if (!(await supervisor.attend())) return STOPPED;
    const booted = await this.boot();
    if (booted.kind !== "done") return booted;

    supervisor.unobserved(() => beginSchedule(machine, this.flags.seed));
    const seconds = this.flags.timeout ?? Infinity;
    const deadline = machine.guestSeconds + seconds;
    for (let command = await script.takeCommand(); command !== undefined; command = await script.takeCommand()) {
      // GDB may have come, or interrupted, while the next line was awaited.
      if (!(await supervisor.attend())) return STOPPED;
      const start = performance.now();
      if (session.login) streams.remark([answeredLoginNote(command, session.login)]);
      session.type(command);
      session.addInput(script.takeInput());
      const outcome = await this.finish(seconds, deadline, print, script.piped);
      this.times.push({ command, wallMs: performance.now() - start });
      this.noteUnread(session.unreadInput, command);
      if (outcome.kind !== "done") return outcome;
    }
    return session.login ? { kind: "login", login: session.login } : booted;
  }

  /** The boot includes a login. What it prints is shown only if no shell comes of it. */
  private async boot(): Promise<Outcome> {
    const { session, script } = this;
    let log = Buffer.alloc(0);
    const keep = (bytes: Uint8Array): void => {
      log = Buffer.concat([log, bytes]).subarray(-BOOT_LOG_BYTES);
    };
    const seconds = Math.max(this.flags.timeout ?? BOOT_SECONDS, LEAST_BOOT_SECONDS);
    const answers = script.takeInput();
    const loggingIn = answers.length > 0;
    let outcome = await this.finish(seconds, seconds, keep);
    while (outcome.kind === "done" && session.answer(answers)) {
      outcome = await this.finish(seconds, session.machine.guestSeconds + seconds, keep);
    }
    const text = log.length > 0 ? `${log.toString().trimEnd()}\n` : "";
    if (outcome.kind !== "done" && outcome.kind !== "stopped")
      printError(`${text}xv6ts: the machine did not reach a shell`);
    else if (loggingIn && session.login) printError(`${text}xv6ts: the lines of --input did not lead to a shell`);
    this.noteUnread(answers, undefined);
    return outcome;
  }

  /** Runs the boot or a command to its end. With a time limit given, threads that spin are left to reach it. */
  private async finish(
    seconds: number,
    deadline: number,
    onOutput: (bytes: Uint8Array) => void,
    inputIsPiped = false,
  ): Promise<Outcome> {
    const { supervisor, session } = this;
    const endless = this.flags.timeout === undefined;
    let silence: Hang | undefined;
    const options = { onOutput, proveLoops: endless, onSilence: (hang: Hang) => (silence = hang) };
    for (let pauseForInput = inputIsPiped; ; ) {
      const left = Math.max(0, deadline - session.machine.guestSeconds);
      const outcome = session.resume({ ...options, timeout: Math.min(left, supervisor.stride), pauseForInput });
      if (!(await supervisor.attend())) return STOPPED;
      if (silence && endless && !this.silenceTold) await this.tellSilence(silence);
      if (pauseForInput && outcome.kind === "deadlock" && outcome.hang.kind === "input") {
        const line = await this.script.takePipedInput();
        if (line === undefined) pauseForInput = false;
        else session.addInput([line]);
      } else if (outcome.kind !== "timeout" && outcome.kind !== "stopped") return outcome;
      else if (outcome.kind === "timeout" && left <= supervisor.stride) return { kind: "timeout", seconds };
    }
  }

  private async tellSilence(hang: Hang): Promise<void> {
    this.silenceTold = true;
    const [, ...details] = await this.supervisor.explain({ kind: "deadlock", hang });
    const headline = `note: ${describeOutcome({ kind: "deadlock", hang })}. The run goes on; --timeout gives it a limit`;
    this.streams.remark([headline, ...details]);
  }

  private noteUnread(lines: readonly string[], command: string | undefined): void {
    if (lines.length > 0) this.streams.remark([unreadInputNote(lines, command)]);
  }
}
