// The target's side of GDB's remote protocol, with each CPU as a thread. It has no socket and never runs the machine:
// its owner passes the traffic on, runs the machine unless it is halted, and calls `review` after each run.

import type { Registers } from "../../emulator/index.js";
import type { UserFault } from "../crash/fault-watch.js";
import type { SystemView } from "../system/index.js";
import { type Hit, RunControl, type Watchpoint } from "./control.js";
import { monitor } from "./monitor.js";
import { bytesOfHex, frame, hexOfBytes, hexOfNumber, LONGEST_PACKET, PacketReader } from "./packets.js";
import { encodeRegisters, readMemory, TARGET_DESCRIPTION, writeMemory, writeRegisters } from "./target.js";

/** GDB's own numbers. */
const Signal = { interrupt: 2, illegal: 4, trap: 5, abort: 6, arithmetic: 8, segmentation: 11 } as const;
/** By exception vector. */
const FAULT_SIGNALS: Readonly<Record<number, number>> = { 0: Signal.arithmetic, 3: Signal.trap, 6: Signal.illegal };

interface Stop {
  readonly cpu: number;
  readonly signal: number;
  readonly reason?: string;
  /** Shown in place of the CPU's own: those of a program at its fault, since the kernel has taken over by now. */
  readonly registers?: Registers;
}

/** A packet's pattern, and its answer. None is sent for undefined. */
type Command = readonly [RegExp, (...fields: string[]) => string | undefined];

const OK = "OK";
const FAILED = "E01";
const UNSUPPORTED = "";
const FEATURES = `PacketSize=${hexOfNumber(LONGEST_PACKET)};qXfer:features:read+;QStartNoAckMode+;swbreak+;hwbreak+;vContSupported+`;
/** By the type in a `Z` packet; types 0 and 1 are breakpoints. */
const WATCHES: Readonly<Record<string, Watchpoint["kind"]>> = { 2: "write", 3: "read", 4: "access" };
const WATCH_REASONS = { write: "watch", read: "rwatch", access: "awatch" } as const;

const number = (digits: string): number => Number.parseInt(digits, 16);
const hexOfText = (text: string): string => hexOfBytes(new TextEncoder().encode(text));

export class GdbStub {
  /** "running" and "detached" both let the machine run. After "killed" the run is to end. */
  state: "halted" | "running" | "detached" | "killed" = "halted";
  private readonly control: RunControl;
  private readonly reader = new PacketReader();
  private stop: Stop;
  /** The CPU for registers and memory, and the one for `s`. */
  private selected: number;
  private stepper: number | undefined;
  private acknowledges = true;
  private lastSent = "";

  /** One for each connection. Text in both directions has one character for each byte. */
  constructor(
    private readonly view: SystemView,
    programs: readonly string[],
    private readonly write: (text: string) => void,
  ) {
    this.control = new RunControl(view);
    this.control.programs = programs;
    this.selected = view.machine.currentCpu;
    this.stop = { cpu: this.selected, signal: Signal.trap };
  }

  /** Only between runs of the machine. */
  receive(text: string): void {
    for (const received of this.reader.read(text)) {
      if (received.kind === "interrupt") this.halt({ cpu: this.busiestCpu(), signal: Signal.interrupt });
      else if (received.kind === "repeat") this.write(this.lastSent);
      else if (received.kind === "damaged") this.write("-");
      else {
        if (this.acknowledges) this.write("+");
        const reply = this.answer(received.payload);
        if (reply !== undefined) this.send(reply);
      }
    }
  }

  /** Halts if the last run has met a breakpoint or a watchpoint, or has finished a step. */
  review(): void {
    const hit = this.control.takeHit();
    if (hit) this.halt({ cpu: hit.cpu, signal: Signal.trap, reason: reasonOf(hit) });
  }

  /** Halts at the instruction that killed a program. */
  faulted({ cpu, fault, registers }: UserFault, explanation: readonly string[]): void {
    this.halt({ cpu, registers, signal: FAULT_SIGNALS[fault.vector] ?? Signal.segmentation }, explanation);
  }

  /** Halts a machine that cannot go on, so that it can be looked at. */
  crashed(cpu: number, explanation: readonly string[]): void {
    this.halt({ cpu, signal: Signal.abort }, explanation);
  }

  /** Tells GDB that the machine has stopped, after showing it `message`. */
  private halt(stop: Stop, message: readonly string[] = []): void {
    if (this.state !== "running") return;
    this.control.disarm();
    this.state = "halted";
    this.stop = stop;
    this.selected = stop.cpu;
    this.show(message);
    this.send(this.stopReply());
  }

  exited(code: number): void {
    if (this.state === "running") this.send(`W${hexOfNumber(code, 2)}`);
    this.leave("detached");
  }

  /** Breakpoints and watchpoints go with the connection. */
  leave(state: "detached" | "killed"): void {
    this.control.disarm();
    if (this.state !== "killed") this.state = state;
  }

  unobserved(run: () => void): void {
    this.control.unobserved(run);
  }

  private readonly commands: readonly Command[] = [
    [/^\?$/, () => this.stopReply()],
    [/^qSupported/, () => FEATURES],
    [/^QStartNoAckMode$/, () => this.stopAcknowledging()],
    [
      /^qXfer:features:read:target\.xml:([\da-f]+),([\da-f]+)$/,
      (at, size) => excerpt(TARGET_DESCRIPTION, number(at), number(size)),
    ],
    [/^qAttached/, () => "1"],
    [/^qRcmd,([\da-f]*)$/, (line) => this.runMonitor(line)],

    [/^qC$/, () => `QC${hexOfNumber(this.selected + 1)}`],
    [/^qfThreadInfo$/, () => `m${this.view.cpus().map(({ index }) => hexOfNumber(index + 1))}`],
    [/^qsThreadInfo$/, () => "l"],
    [/^qThreadExtraInfo,([\da-f]+)$/, (id) => this.withCpu(id, (cpu) => hexOfText(this.describeCpu(cpu)))],
    [/^T([\da-f]+)$/, (id) => this.withCpu(id, () => OK)],
    [/^H([gc])(0|-1)$/, (use) => this.select(use, undefined)],
    [/^H([gc])([\da-f]+)$/, (use, id) => this.withCpu(id, (cpu) => this.select(use, cpu))],

    [/^g$/, () => encodeRegisters(this.registers())],
    [/^G([\da-f]+)$/, (digits) => this.setRegisters(0, digits)],
    [/^P([\da-f]+)=([\da-f]{8})$/, (first, digits) => this.setRegisters(number(first), digits)],
    [/^m([\da-f]+),([\da-f]+)$/, (address, length) => this.read(number(address), number(length))],
    [
      /^M([\da-f]+),([\da-f]+):([\da-f]*)$/,
      (address, length, digits) => this.store(number(address), number(length), digits),
    ],
    [
      /^([Zz])([0-4]),([\da-f]+),([\da-f]+)/,
      (verb, type, at, size) => this.mark(verb === "Z", type, number(at), number(size)),
    ],

    [/^vCont\?$/, () => "vCont;c;C;s;S"],
    [/^vCont;(.*)$/, (actions) => this.resume(actions.split(";"))],
    [/^(?:c|C..)$/, () => this.resume(["c"])],
    [/^(?:s|S..)$/, () => this.resume([`s:${hexOfNumber((this.stepper ?? this.selected) + 1)}`, "c"])],
    [/^D/, () => this.end("detached", OK)],
    [/^vKill/, () => this.end("killed", OK)],
    [/^k$/, () => this.end("killed", undefined)],
  ];

  private answer(payload: string): string | undefined {
    for (const [pattern, handle] of this.commands) {
      const match = pattern.exec(payload);
      if (match) return handle(...match.slice(1));
    }
    return /^[GHMmPT]/.test(payload) ? FAILED : UNSUPPORTED;
  }

  private send(payload: string): void {
    this.lastSent = frame(payload);
    this.write(this.lastSent);
  }

  private show(lines: readonly string[]): void {
    for (const line of lines) this.send(`O${hexOfText(`${line}\n`)}`);
  }

  private stopReply(): string {
    const { cpu, signal, reason = "" } = this.stop;
    return `T${hexOfNumber(signal, 2)}thread:${hexOfNumber(cpu + 1)};${reason}`;
  }

  private stopAcknowledging(): string {
    this.acknowledges = false;
    return OK;
  }

  private runMonitor(digits: string): string {
    this.show(monitor(this.view, this.control, new TextDecoder().decode(bytesOfHex(digits))));
    return OK;
  }

  /** GDB numbers threads from 1. */
  private withCpu(id: string, answer: (cpu: number) => string): string {
    const cpu = number(id) - 1;
    return cpu >= 0 && cpu < this.view.machine.cpuCount ? answer(cpu) : FAILED;
  }

  private select(use: string, cpu: number | undefined): string {
    if (use === "c") this.stepper = cpu;
    else this.selected = cpu ?? this.selected;
    return OK;
  }

  private describeCpu(cpu: number): string {
    const thread = this.view.threadOn(cpu);
    return `CPU ${cpu}, ${this.view.cpus()[cpu].mode}${thread ? `, pid ${thread.pid} ${thread.name}` : ""}`.trimEnd();
  }

  private busiestCpu(): number {
    const cpus = this.view.cpus();
    return (cpus.find(({ mode }) => mode === "user") ?? cpus.find(({ mode }) => mode === "kernel") ?? cpus[0]).index;
  }

  private get standIn(): Registers | undefined {
    return this.selected === this.stop.cpu ? this.stop.registers : undefined;
  }

  private registers(): Registers {
    return this.standIn ?? this.view.machine.registers(this.selected);
  }

  private setRegisters(first: number, digits: string): string {
    return !this.standIn && writeRegisters(this.view, this.selected, first, digits) ? OK : FAILED;
  }

  private read(address: number, length: number): string {
    const size = Math.min(length, LONGEST_PACKET / 2);
    return hexOfBytes(readMemory(this.view, this.selected, address, size, this.control.programs[0])) || FAILED;
  }

  private store(address: number, length: number, digits: string): string {
    return digits.length === 2 * length && writeMemory(this.view, this.selected, address, bytesOfHex(digits))
      ? OK
      : FAILED;
  }

  private mark(insert: boolean, type: string, address: number, length: number): string {
    const { control } = this;
    const kind = WATCHES[type];
    if (kind === undefined) control.breakpoints[insert ? "add" : "delete"](address);
    else {
      const others = control.watchpoints.filter(
        (one) => one.kind !== kind || one.address !== address || one.length !== length,
      );
      control.watchpoints = insert ? [...others, { kind, address, length }] : others;
    }
    return OK;
  }

  /** Every CPU runs, since holding one back would change the schedule. Those not asked for just cause no stop. */
  private resume(actions: readonly string[]): string | undefined {
    const parsed = actions.map((action) => {
      const [verb, id = "-1"] = action.split(":");
      return {
        steps: /^s/i.test(verb),
        cpu: id === "-1" ? undefined : number(id) - 1,
        known: /^([cs]|[CS]\w\w)$/.test(verb),
      };
    });
    const exists = (cpu = 0): boolean => cpu >= 0 && cpu < this.view.machine.cpuCount;
    if (!parsed.every(({ known, cpu }) => known && exists(cpu))) return FAILED;
    const step = parsed.find(({ steps }) => steps);
    this.control.arm(step && (step.cpu ?? this.selected), (cpu) => parsed.some((one) => (one.cpu ?? cpu) === cpu));
    this.stop = { ...this.stop, registers: undefined };
    this.state = "running";
    return undefined;
  }

  private end(state: "detached" | "killed", reply: string | undefined): string | undefined {
    this.leave(state);
    return reply;
  }
}

function reasonOf(hit: Hit): string | undefined {
  if (hit.kind !== "watchpoint") return hit.kind === "breakpoint" ? "swbreak:;" : undefined;
  return `${WATCH_REASONS[hit.watchpoint.kind]}:${hexOfNumber(hit.watchpoint.address)};`;
}

/** `l` marks the last piece of a document, and `m` any other. */
function excerpt(document: string, at: number, size: number): string {
  return `${at + size >= document.length ? "l" : "m"}${document.slice(at, at + size)}`;
}
