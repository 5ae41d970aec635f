// Runs commands at the shell of any xv6, and reports what each printed and how it ended.
//
// A command has ended when the shell, having read the whole line, reads descriptor 0 again. The session learns that
// by watching system calls, so it needs no symbols and never looks for the prompt's text.

import {
  isFinal,
  type Machine,
  type MachineObserver,
  type MachineSnapshot,
  type MachineStop,
  TIME_PER_SECOND,
  TIME_PER_TICK,
} from "../emulator/index.js";
import type { Outcome } from "./outcome.js";
import { PanicWatch } from "./panic.js";
import { runsShellProgram, type Shell, ShellFinder } from "./shell.js";
import { StallWatch } from "./stall.js";
import { readSystemCall, SYSTEM_CALL_VECTOR, type SystemCall } from "./system-call.js";
import { Transcript } from "./transcript.js";

/** xv6's console drops input beyond this many unread bytes, so the rest of a longer line is typed slowly. */
const CONSOLE_BUFFER = 128;

export interface SessionOptions {
  /** In guest seconds; default none. */
  readonly timeout?: number;
  /** Receives the output in pieces, at least once a tick. The session keeps none of it. */
  readonly onOutput?: (bytes: Uint8Array) => void;
}

/** A machine and the session on it, as plain data that is never modified. */
export interface SessionSnapshot {
  readonly machine: MachineSnapshot;
  readonly parts: readonly object[];
}

/** The session was used out of turn, or a command cannot be typed. */
export class SessionError extends Error {
  override readonly name = "SessionError";
}

/** Why a command cannot be typed as one line, if it cannot. */
export function commandProblem(command: string): string | undefined {
  const at = command.search(/[^\t\P{Cc}]/u);
  if (at < 0) return undefined;
  const code = command.charCodeAt(at).toString(16).padStart(2, "0");
  return `character ${at + 1} of the command is the control character 0x${code}; a command is one line of text`;
}

function checkTimeout({ timeout = Infinity }: SessionOptions): number {
  if (timeout >= 0) return timeout;
  throw new SessionError(`a time limit is a number of guest seconds, not ${timeout}`);
}

interface State {
  shell?: Shell;
  /** How the boot or the latest command ended, if for good. */
  ended?: Outcome;
  lineLength: number;
  untyped: number[];
  /** The bytes of the line that the shell has not yet asked for. */
  unread: number;
  /** A copy of the shell that has prompted and is reading: the one to talk to, if nothing else happens. */
  otherShell?: SystemCall;
  /** Whether the latest call seen was a read of descriptor 0 by a program other than the shell. */
  programReads: boolean;
  /** A program's first instruction that is not emulated. It got an invalid-opcode fault, and the kernel went on. */
  unsupported?: Outcome;
}

export class ShellSession {
  private readonly own: { state: State } = { state: { lineLength: 0, untyped: [], unread: 0, programReads: false } };
  private readonly finder: ShellFinder;
  private readonly panics: PanicWatch;
  private readonly stalls: StallWatch;
  private readonly transcript = new Transcript((byte) => this.output.push(byte));
  private output: number[] = [];

  /** The machine must not have run yet, unless a session's snapshot is restored next. */
  constructor(readonly machine: Machine) {
    this.finder = new ShellFinder(machine);
    this.panics = new PanicWatch(machine);
    this.stalls = new StallWatch(machine);
  }

  /** Runs until the shell first reads. The output is all that the guest prints, banner and prompt included. */
  boot(options: SessionOptions = {}): Outcome {
    if (this.state.shell) throw new SessionError("the machine has already booted");
    return this.resume(options);
  }

  /** Types a command, and runs until it has ended. */
  run(command: string, options: SessionOptions = {}): Outcome {
    checkTimeout(options);
    this.type(command);
    return this.resume(options);
  }

  /** Types a command, and leaves running it to `resume`. */
  type(command: string): void {
    const { state } = this;
    const problem = commandProblem(command);
    if (problem) throw new SessionError(problem);
    if (!state.shell || state.ended?.kind !== "done") throw new SessionError("the shell is not waiting for a command");
    const line = new TextEncoder().encode(`${command}\n`);
    state.ended = undefined;
    state.lineLength = line.length;
    state.unread = Math.max(0, line.length - state.shell.readSize);
    state.untyped = [...line.subarray(CONSOLE_BUFFER)].reverse();
    state.programReads = false;
    state.unsupported = undefined;
    this.machine.sendSerial(line.subarray(0, CONSOLE_BUFFER));
    this.stalls.reset();
  }

  /** Goes on with the boot or the command: after `type`, a timeout, a stop, or a deadlock that new input may end. */
  resume(options: SessionOptions = {}): Outcome {
    const timeout = checkTimeout(options);
    const { machine, state } = this;
    const deadline = machine.time + timeout * TIME_PER_SECOND;
    let watching = this.stalls.watching;
    let stopObserving = machine.observe(this.observer(watching));
    try {
      for (let outcome = state.ended; ; ) {
        if (outcome && outcome.kind !== "timeout" && outcome.kind !== "stopped") this.transcript.releaseAll();
        this.flush(options.onOutput);
        if (outcome) return (outcome.kind === "done" && state.unsupported) || outcome;
        if (watching !== this.stalls.watching) {
          watching = !watching;
          stopObserving();
          stopObserving = machine.observe(this.observer(watching));
        }
        // Looking at whole ticks makes the session's acts independent of where earlier time limits fell.
        const nextTick = (Math.floor(machine.time / TIME_PER_TICK) + 1) * TIME_PER_TICK;
        const stop = machine.run({ until: Math.min(deadline, nextTick) });
        if (stop.kind === "requested") outcome = state.ended ?? { kind: "stopped" };
        else if (stop.kind !== "limit" || machine.time >= nextTick) outcome = this.judge(stop);
        if (!outcome && machine.time >= deadline) outcome = { kind: "timeout", seconds: timeout };
      }
    } finally {
      stopObserving();
    }
  }

  snapshot(): SessionSnapshot {
    return { machine: this.machine.snapshot(), parts: structuredClone(this.parts.map((part) => part.state)) };
  }

  restore(snapshot: SessionSnapshot): void {
    this.machine.restore(snapshot.machine);
    const states = structuredClone(snapshot.parts);
    for (const [i, part] of this.parts.entries()) part.state = states[i];
  }

  private get state(): State {
    return this.own.state;
  }

  private get parts(): { state: object }[] {
    return [this.own, this.finder, this.panics, this.stalls, this.transcript];
  }

  private observer(everyInstruction: boolean): MachineObserver {
    const numbers = this.state.shell?.numbers;
    return {
      instruction: everyInstruction ? this.stalls.instruction : undefined,
      softwareInterrupt: {
        vector: SYSTEM_CALL_VECTOR,
        eax: numbers && new Set(Object.values(numbers)),
        notify: (cpu) => this.called(readSystemCall(this.machine, cpu)),
      },
      exception: (cpu, { unsupported: feature, cs, eip }) => {
        if (feature) this.state.unsupported ??= { kind: "unsupported", feature, cpu, cs, eip, bytes: [] };
      },
      serialInput: (byte, cpu) => this.transcript.tookInput(byte, cpu),
      serialOutput: (byte, cpu) => this.printed(byte, cpu),
    };
  }

  private flush(onOutput: SessionOptions["onOutput"]): void {
    if (this.output.length === 0) return;
    const bytes = Uint8Array.from(this.output);
    this.output = [];
    onOutput?.(bytes);
  }

  private judge(stop: MachineStop): Outcome | undefined {
    const { state } = this;
    state.ended ??= isFinal(stop) ? stop : this.panics.check();
    if (!state.ended && !state.shell) {
      state.shell = this.finder.check(stop.kind === "idle");
      if (state.shell) state.ended = { kind: "done" };
    }
    if (state.ended) return state.ended;

    const byte = state.untyped.pop();
    if (byte !== undefined) {
      this.machine.sendSerial([byte]);
      this.stalls.reset();
      return undefined;
    }
    if (!this.stalls.check() && !(stop.kind === "idle" && stop.until === Infinity)) return undefined;
    if (state.shell && state.otherShell) this.shellReads(state.shell, state.otherShell);
    this.stalls.reset();
    return state.ended ?? { kind: "deadlock", reading: state.programReads };
  }

  private printed(byte: number, cpu: number): void {
    const { machine, transcript } = this;
    const { shell } = this.state;
    if (transcript.takeEcho(byte, cpu)) return;
    this.panics.printed(byte, cpu);
    const space = machine.addressSpace(cpu);
    if (!shell) this.finder.printed(byte, space);
    else if (runsShellProgram(machine, shell, cpu, space)) {
      transcript.hold(byte, space, shell.greeting);
      return;
    }
    this.output.push(byte);
  }

  private called(call: SystemCall): void {
    const { state } = this;
    const { shell } = state;
    if (!shell) {
      this.finder.called(call);
      return;
    }
    const { read, fork, chdir, sleep } = shell.numbers;
    state.programReads = false;
    if (call.number === sleep) this.stalls.sleeps(call.args[0]);
    else if (call.number === read && call.args[0] === 0) this.inputRead(shell, call);
    else if ((call.number === fork || call.number === chdir) && call.space === shell.space && state.unread > 1) {
      this.end({ kind: "line-too-long", limit: state.lineLength - state.unread });
    }
  }

  private inputRead(shell: Shell, call: SystemCall): void {
    const { machine, state, transcript } = this;
    const { cpu, space } = call;
    if (!runsShellProgram(machine, shell, cpu, space)) state.programReads = true;
    else if (space === shell.space || !runsShellProgram(machine, shell, cpu, shell.space)) this.shellReads(shell, call);
    else if (state.otherShell?.space === space) {
      // Its last read was answered, so it is reading a script, and its prompts are output like any other.
      state.otherShell = undefined;
      transcript.release(space);
    } else if (transcript.holds(space)) state.otherShell = call;
  }

  /** `call` comes from the shell, or from the copy that has taken its place. */
  private shellReads(shell: Shell, { space, args }: SystemCall): void {
    const { state } = this;
    state.shell = { ...shell, space, readSize: args[2] };
    state.otherShell = undefined;
    this.transcript.dropPrompt(space);
    if (state.unread === 0) {
      this.transcript.forgetEchoes();
      this.end({ kind: "done" });
    } else state.unread = Math.max(0, state.unread - args[2]);
  }

  private end(outcome: Outcome): void {
    this.state.ended = outcome;
    this.machine.requestStop();
  }
}
