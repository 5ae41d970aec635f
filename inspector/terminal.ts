// A machine with a person at its console: keys go in, all output comes out, and the caller keeps it to real time.

import { isFinal, type Machine, TIME_PER_SECOND, TIME_PER_TICK } from "../emulator/index.js";
import { scanCodes } from "./hardware/scan-codes.js";
import type { Fatal } from "./outcome.js";
import { PanicWatch } from "./panic.js";
import { type Hang, HangDetector, stopsKernel } from "./progress/index.js";
import type { SystemView } from "./system/index.js";
import {
  isKnownRead,
  knownReadsAndSleeps,
  numberingWithRead,
  readSystemCall,
  SYSTEM_CALL_VECTOR,
  type SystemCall,
} from "./system-call.js";

/** xv6 drops input beyond 128 unread bytes, so a paste is fed in pieces, each after the last has had time to be read. */
const KEYS_AT_ONCE = 32;
const KEY_PAUSE = 2 * TIME_PER_TICK;
const CTRL_C = 0x03;
const STEP_INSTRUCTIONS = 1_000_000;
/** Idle spells shorter than this are added up, since a host cannot sleep for less, and pays for each waking. */
const SHORTEST_SLEEP = TIME_PER_TICK / 2;
/**
 * While no program runs, nobody can tell that ticks come in bursts, but a sleeper wakes early by up to one of them. So a
 * burst is a small share of the rest so far, within bounds.
 */
const BURST = { share: 1 / 8, least: 10 * TIME_PER_TICK, most: 50 * TIME_PER_TICK };

export type TerminalStep =
  /** Call `step` again as soon as pending events have been served. */
  | { readonly kind: "busy" }
  /** Call `step` again after this much real time, which may be Infinity, or as soon as a key is typed. */
  | { readonly kind: "idle"; readonly seconds: number }
  | Fatal;

export class Terminal {
  private readonly panics: PanicWatch;
  private readonly hangs: HangDetector;
  /** Whether keys have gone in and nothing has come out since, and whether a hang has been told since a program printed. */
  private unanswered = false;
  private hangTold = false;
  private still = false;
  /** The number of `sleep`, known from that of the shell's `read`. */
  private sleepCall: number | undefined;
  private output: number[] = [];
  /** Bytes for the serial port, and the scan codes of keys for the keyboard. */
  private readonly keys: (number | readonly number[])[] = [];
  private nextKeys = 0;
  private listening = false;
  /** Idle guest time that the host has not yet slept for, and the guest time up to which it has been counted. */
  private owed = 0;
  private countedUntil = 0;
  private userInstructionsAtSleep = 0;
  private userInstructionsAtOutput = 0;
  private restingSince = 0;

  /** `room` tells how many more bytes the guest's console can hold, where that is known. Keys then wait for it. */
  constructor(
    readonly machine: Machine,
    private readonly onOutput: (bytes: Uint8Array) => void,
    private readonly room: () => number = () => Infinity,
    view: () => SystemView | undefined = () => undefined,
  ) {
    this.hangs = new HangDetector(machine, view);
    this.panics = new PanicWatch(machine);
    machine.observe({
      softwareInterrupt: {
        vector: SYSTEM_CALL_VECTOR,
        eax: new Set(knownReadsAndSleeps()),
        notify: (cpu) => this.called(readSystemCall(machine, cpu)),
      },
      serialOutput: (byte, cpu) => {
        this.output.push(byte);
        this.panics.printed(byte, cpu);
      },
    });
  }

  /** Keys typed during the boot are kept until the guest can take them. Ctrl-C drops those that wait for room. */
  type(bytes: Iterable<number>): void {
    for (const byte of bytes) this.queue(byte, byte === CTRL_C);
  }

  /** As `type`, but on the keyboard. `text` is what a terminal sends for the keys. */
  press(text: string): void {
    const [ctrlC] = scanCodes(String.fromCharCode(CTRL_C));
    for (const key of scanCodes(text)) this.queue(key, key.join() === ctrlC.join());
  }

  /** Runs at most this many instructions. */
  step(instructions: number = STEP_INSTRUCTIONS): TerminalStep {
    const result = this.advance(this.machine.instructions + instructions);
    this.still = result.kind === "idle" && result.seconds === Infinity;
    this.flush();
    return result;
  }

  /** Call between steps. Waiting for a key is no hang here, and one that a key might end is told once. */
  findHang(): Hang | undefined {
    const { hangs, still } = this;
    if (hangs.awaitsInput && !this.unanswered && !still) return undefined;
    const hang = hangs.check({ loops: true, still });
    if (!hang || stopsKernel(hang)) return hang;
    if (this.hangTold || hang.kind === "input" || (hang.kind === "silent" && hang.threads.length > 0)) return undefined;
    this.hangTold = true;
    return hang;
  }

  /** Passes on what the guest has printed. Needed only after something other than `step` has run the machine. */
  flush(): void {
    if (this.output.length === 0) return;
    const bytes = Uint8Array.from(this.output);
    this.output = [];
    this.hangs.printed();
    this.unanswered = false;
    if (this.machine.userInstructions !== this.userInstructionsAtOutput) this.hangTold = false;
    this.userInstructionsAtOutput = this.machine.userInstructions;
    this.onOutput(bytes);
  }

  private called({ number, args: [first] }: SystemCall): void {
    if (number === this.sleepCall) this.hangs.sleeps(first);
    else if (isKnownRead(number) && first === 0) {
      this.sleepCall ??= numberingWithRead(number).sleep;
      this.hangs.readsInput();
    }
  }

  private advance(lastInstruction: number): TerminalStep {
    const { machine } = this;
    for (;;) {
      this.feedKeys();
      const stop = machine.run({ instructions: lastInstruction - machine.instructions });
      const fatal = isFinal(stop) ? stop : this.panics.check();
      if (fatal) return fatal;
      if (stop.kind !== "idle") return { kind: "busy" };
      this.listening = true;
      if (this.keys.length > 0 && (stop.until === Infinity || machine.time >= this.nextKeys) && this.room() > 0) {
        this.nextKeys = 0;
        continue;
      }
      if (stop.until === Infinity) return { kind: "idle", seconds: Infinity };
      this.owed += stop.until - Math.max(machine.time, Math.min(this.countedUntil, stop.until));
      this.countedUntil = stop.until;
      const atRest = machine.userInstructions === this.userInstructionsAtSleep;
      if (!atRest) this.restingSince = machine.time;
      const burst = Math.max(BURST.least, Math.min(BURST.most, (machine.time - this.restingSince) * BURST.share));
      if (this.owed < (atRest ? burst : SHORTEST_SLEEP)) continue;
      this.userInstructionsAtSleep = machine.userInstructions;
      const seconds = this.owed / TIME_PER_SECOND;
      this.owed = 0;
      return { kind: "idle", seconds };
    }
  }

  private feedKeys(): void {
    const { machine, keys } = this;
    if (keys.length === 0 || machine.time < this.nextKeys) return;
    if (!this.listening && machine.userInstructions === 0) return;
    const piece = keys.splice(0, Math.min(KEYS_AT_ONCE, this.room()));
    if (piece.length === 0) return;
    this.send(piece);
    this.unanswered = true;
    if (keys.length > 0) this.nextKeys = machine.time + KEY_PAUSE;
  }

  private queue(key: number | readonly number[], interrupts: boolean): void {
    if (!interrupts || this.room() > 0) this.keys.push(key);
    else {
      this.keys.length = 0;
      this.send([key]);
    }
  }

  private send(keys: readonly (number | readonly number[])[]): void {
    const bytes = keys.filter((key) => typeof key === "number");
    const codes = keys.filter((key) => typeof key !== "number").flat();
    if (bytes.length > 0) this.machine.sendSerial(bytes);
    if (codes.length > 0) this.machine.sendScanCodes(codes);
  }
}
