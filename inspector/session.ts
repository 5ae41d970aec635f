// Runs commands at the shell of any xv6, and reports what each printed and how it ended.
//
// A command has ended when the shell, having read the whole line, reads descriptor 0 again. The session learns that
// by watching system calls, so it needs no symbols and never looks for the prompt's text. Symbols, where there are
// some, tell who is waiting for input and why nothing progresses.

import {
  isFinal,
  type Machine,
  type MachineObserver,
  type MachineSnapshot,
  type MachineStop,
  TIME_PER_SECOND,
  TIME_PER_TICK,
} from "../emulator/index.js";
import { asksForLogin, hasShellPrompt, type Login, loginAt } from "./login.js";
import type { Outcome } from "./outcome.js";
import { PanicWatch } from "./panic.js";
import { consoleReaders, named } from "./progress/blocking.js";
import { type Hang, HangDetector, type ThreadName } from "./progress/index.js";
import { runsShellProgram, type Shell, ShellFinder } from "./shell.js";
import type { SystemView } from "./system/index.js";
import { readSystemCall, SYSTEM_CALL_VECTOR, type SystemCall } from "./system-call.js";
import { Transcript } from "./transcript.js";
import { commandProblem, type InputDevice, InputFeeder, keysOfInput } from "./typing.js";

/** A read of descriptor 0 may be of a pipe. The kernel's state is asked after this long, and then ever more seldom. */
const READER_LOOK = { first: 2 * TIME_PER_TICK, longest: 64 * TIME_PER_TICK };

export interface SessionOptions {
  /** In guest seconds; default none. */
  readonly timeout?: number;
  /** Receives the output in pieces, at least once a tick. The session keeps none of it. */
  readonly onOutput?: (bytes: Uint8Array) => void;
  /** Also end as a deadlock when the threads that still run are proved to be in endless loops. */
  readonly proveLoops?: boolean;
  /** End as soon as a program waits for input and none is left, although other threads may be at work. */
  readonly pauseForInput?: boolean;
  /** Told of a long silence, which does not end the run. */
  readonly onSilence?: (hang: Hang) => void;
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

export function checkTimeout({ timeout = Infinity }: SessionOptions): number {
  if (timeout >= 0) return timeout;
  throw new SessionError(`a time limit is a number of guest seconds, not ${timeout}`);
}

interface State {
  /** The program that waits for a line when no command is running. */
  shell?: Shell;
  /** Set while that program is taken to ask for a login. */
  login?: Login;
  /** While it is being answered and the next reader is sought: its address space, and whether it has forked. */
  answered?: { readonly space: number; readonly fork: number; forked: boolean };
  /** How the boot or the latest command ended, if for good. */
  ended?: Outcome;
  lineLength: number;
  /** The bytes of the line that the shell has not yet asked for. */
  unread: number;
  /** Whether the shell has come back from a read since the line was typed. */
  shellWoke: boolean;
  /** A copy of the shell that has prompted and is reading: the one to talk to, if nothing else happens. */
  otherShell?: SystemCall;
  /** Lines for the programs that read the console. */
  input: string[];
  /** When to look next for such a program, and how long to wait after that. */
  readerLook: number;
  readerGap: number;
  /** A program's first instruction that is not emulated. It got an invalid-opcode fault, and the kernel went on. */
  unsupported?: Outcome;
}

export class ShellSession {
  private readonly own: { state: State } = {
    state: { lineLength: 0, unread: 0, shellWoke: false, input: [], readerLook: Infinity, readerGap: 0 },
  };
  private readonly finder: ShellFinder;
  private readonly panics: PanicWatch;
  private readonly hangs: HangDetector;
  private readonly feeder: InputFeeder;
  private readonly transcript = new Transcript((byte) => this.output.push(byte));
  private output: number[] = [];

  /**
   * The machine must not have run yet, unless a session's snapshot is restored next. `view` is called only when there
   * is something to look into.
   */
  constructor(
    readonly machine: Machine,
    private readonly view: () => SystemView | undefined = () => undefined,
    device?: InputDevice,
  ) {
    this.finder = new ShellFinder(machine);
    this.panics = new PanicWatch(machine);
    this.hangs = new HangDetector(machine, view);
    this.feeder = new InputFeeder(machine, device);
  }

  /** If the program that waits for the next line asks for a login, and is no shell. */
  get login(): Login | undefined {
    return this.state.login;
  }

  /** The lines of input that no program has asked for since the latest command was typed. */
  get unreadInput(): readonly string[] {
    return this.state.input;
  }

  /** Runs until the shell first reads. The output is all that the guest prints, banner and prompt included. */
  boot(options: SessionOptions = {}): Outcome {
    if (this.state.shell) throw new SessionError("the machine has already booted");
    return this.resume(options);
  }

  /** Types a command, and runs until it has ended. */
  run(command: string, options: SessionOptions & { readonly input?: readonly string[] } = {}): Outcome {
    checkTimeout(options);
    this.type(command);
    this.addInput(options.input ?? []);
    return this.resume(options);
  }

  /** Types a command, and leaves running it to `resume`. */
  type(command: string): void {
    const problem = commandProblem(command);
    if (problem) throw new SessionError(problem);
    const shell = this.waitingShell();
    this.state.input = [];
    this.state.unsupported = undefined;
    if (this.state.login) this.typeAtLogin(command);
    else this.typeAtShell(shell, `${command}\n`);
  }

  /**
   * Takes the first of the lines and types it for the program that waits after the boot, unless that has a shell's
   * prompt. Returns whether it did. `resume` then runs until a program reads again.
   */
  answer(lines: string[]): boolean {
    const line = hasShellPrompt(this.waitingShell().greeting) ? undefined : lines.shift();
    if (line !== undefined) this.typeAtLogin(line);
    return line !== undefined;
  }

  /** Each line is typed when a program of the running command waits for the console. */
  addInput(lines: readonly string[]): void {
    const { state } = this;
    state.input.push(...lines);
    // After a pause for input, the reader is already there.
    if (state.readerLook <= this.machine.time && state.input.length > 0 && this.programWaits()) this.typeInput();
  }

  /** Goes on with the boot or the command: after `type`, a timeout, a stop, or a deadlock that new input may end. */
  resume(options: SessionOptions = {}): Outcome {
    const timeout = checkTimeout(options);
    const { machine, state } = this;
    const deadline = machine.time + timeout * TIME_PER_SECOND;
    const stopObserving = machine.observe(this.observer());
    try {
      for (let outcome = state.ended; ; ) {
        if (outcome && outcome.kind !== "timeout" && outcome.kind !== "stopped") this.transcript.releaseAll();
        this.flush(options.onOutput);
        if (outcome) return (outcome.kind === "done" && state.unsupported) || outcome;
        // Looking at whole ticks makes the session's acts independent of where earlier time limits fell.
        const nextTick = (Math.floor(machine.time / TIME_PER_TICK) + 1) * TIME_PER_TICK;
        const stop = machine.run({ until: Math.min(deadline, nextTick) });
        if (stop.kind === "requested") outcome = state.ended ?? { kind: "stopped" };
        else if (stop.kind !== "limit" || machine.time >= nextTick) outcome = this.judge(stop, options);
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
    this.hangs.observeSwitches();
  }

  private get state(): State {
    return this.own.state;
  }

  private get parts(): { state: object }[] {
    return [this.own, this.finder, this.panics, this.hangs, this.feeder, this.transcript];
  }

  private waitingShell(): Shell {
    const { shell, ended } = this.state;
    if (!shell || ended?.kind !== "done") throw new SessionError("the shell is not waiting for a command");
    return shell;
  }

  private typeAtShell(shell: Shell, keys: string): void {
    const { state } = this;
    state.ended = undefined;
    state.lineLength = this.send(keys);
    state.unread = Math.max(0, state.lineLength - shell.readSize);
    state.shellWoke = false;
  }

  private typeAtLogin(line: string): void {
    const { state } = this;
    const { space, numbers } = this.waitingShell();
    state.answered = { space, fork: numbers.fork, forked: false };
    state.shell = state.login = state.ended = undefined;
    this.finder.forget();
    this.send(keysOfInput(line));
  }

  private typeInput(): void {
    this.send(keysOfInput(this.state.input.shift() ?? ""));
    // Another thread may be waiting already.
    this.state.readerLook = this.machine.time + READER_LOOK.first;
  }

  private send(keys: string): number {
    this.state.readerLook = Infinity;
    this.state.readerGap = READER_LOOK.first;
    this.hangs.reset();
    return this.feeder.begin(keys);
  }

  private observer(): MachineObserver {
    const numbers = this.state.shell?.numbers;
    return {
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
    this.hangs.printed();
    onOutput?.(bytes);
  }

  private judge(stop: MachineStop, options: SessionOptions): Outcome | undefined {
    const { state } = this;
    state.ended ??= isFinal(stop) ? stop : this.panics.check();
    if (!state.ended && !state.shell) this.findShell(stop.kind === "idle");
    if (state.ended) return state.ended;
    if (this.feeder.goOn()) {
      this.hangs.reset();
      return undefined;
    }
    const still = stop.kind === "idle" && stop.until === Infinity;
    const hang = this.hangs.check({ loops: options.proveLoops, still });
    if (hang?.kind === "silent") options.onSilence?.(hang);
    else if (hang) return this.judgeHang(hang);
    return state.input.length > 0 || options.pauseForInput ? this.serveReader() : undefined;
  }

  private findShell(idle: boolean): void {
    const { state } = this;
    const shell = this.finder.check(idle);
    if (!shell) return;
    // Whatever its prompt, what starts a program for a line and then reads the next is a shell.
    const provedShell = state.answered?.forked && state.answered.space === shell.space;
    state.login = provedShell ? undefined : loginAt(shell.space, shell.greeting, this.view);
    state.shell = shell;
    state.answered = undefined;
    state.ended = { kind: "done" };
    this.transcript.dropPrompt(shell.space);
  }

  private judgeHang(hang: Hang): Outcome | undefined {
    const { state } = this;
    const { shell, otherShell } = state;
    if (hang.kind === "input" && shell) {
      if (otherShell) this.shellReads(shell, otherShell);
      if (state.ended || otherShell) return state.ended;
      const programWaits = this.programWaits();
      if (programWaits && state.input.length > 0) {
        this.typeInput();
        return undefined;
      }
      // The shell is reading after all: the console has taken bytes of the line for itself, as in tab completion.
      if (!programWaits && state.shellWoke) return this.commandEnded();
      if (programWaits) state.readerLook = this.machine.time;
    }
    return { kind: "deadlock", hang };
  }

  private serveReader(): Outcome | undefined {
    const { machine, state } = this;
    if (machine.time < state.readerLook) return undefined;
    const threads = this.readers();
    if (!threads?.length) {
      state.readerGap = Math.min(READER_LOOK.longest, 2 * state.readerGap);
      state.readerLook = machine.time + state.readerGap;
    } else if (state.input.length > 0) this.typeInput();
    else return { kind: "deadlock", hang: { proved: false, kind: "input", threads, seconds: 0 } };
    return undefined;
  }

  /** The threads that wait for the console, other than shells. Undefined if the kernel's threads cannot be read. */
  private readers(): ThreadName[] | undefined {
    const { shell } = this.state;
    const view = this.view();
    if (!shell || !view || view.limitation !== undefined) return undefined;
    return consoleReaders(view)
      .filter(({ space }) => !runsShellProgram(this.machine, shell, 0, space))
      .map(named);
  }

  private programWaits(): boolean {
    const readers = this.readers();
    return readers ? readers.length > 0 : this.state.readerLook < Infinity;
  }

  private printed(byte: number, cpu: number): void {
    const { machine, transcript } = this;
    const { shell, answered } = this.state;
    if (transcript.takeEcho(byte, cpu)) return;
    this.panics.printed(byte, cpu);
    const space = machine.addressSpace(cpu);
    if (!shell) this.finder.printed(byte, space);
    if (shell ? runsShellProgram(machine, shell, cpu, space) : answered)
      transcript.hold(byte, space, shell?.greeting ?? "");
    else this.output.push(byte);
  }

  private called(call: SystemCall): void {
    const { state } = this;
    const { shell } = state;
    if (!shell) {
      this.finder.called(call);
      if (call.space === state.answered?.space && call.number === state.answered.fork) state.answered.forked = true;
      return;
    }
    const { read, fork, chdir, sleep } = shell.numbers;
    if (call.number === sleep) this.hangs.sleeps(call.args[0]);
    else if (call.number === read && call.args[0] === 0) this.inputRead(shell, call);
    else if ((call.number === fork || call.number === chdir) && call.space === shell.space && state.unread > 1) {
      this.end({ kind: "line-too-long", limit: state.lineLength - state.unread });
    }
  }

  private inputRead(shell: Shell, call: SystemCall): void {
    const { machine, state, transcript } = this;
    const { cpu, space } = call;
    this.hangs.readsInput();
    if (!runsShellProgram(machine, shell, cpu, space)) {
      state.readerLook = Math.min(state.readerLook, machine.time + state.readerGap);
    } else if (space === shell.space || !runsShellProgram(machine, shell, cpu, shell.space))
      this.shellReads(shell, call);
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
    state.shellWoke = true;
    const prompt = this.transcript.dropPrompt(space);
    if (state.unread > 0) state.unread = Math.max(0, state.unread - args[2]);
    else if (state.input.length > 0 && asksForLogin(prompt))
      this.typeAtShell(state.shell, keysOfInput(state.input.shift() ?? ""));
    else this.end(this.commandEnded());
  }

  private commandEnded(): Outcome {
    this.transcript.forgetEchoes();
    this.state.ended = { kind: "done" };
    return this.state.ended;
  }

  private end(outcome: Outcome): void {
    this.state.ended = outcome;
    this.machine.requestStop();
  }
}
