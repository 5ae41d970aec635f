// Lets one thread run at a time, and decides which.
//
// Any other thread that reaches user mode has its CPU held. If the chosen one has no CPU, a held CPU gets an early
// timer interrupt, again and again, until the kernel's own scheduler has come round to it. So it takes no change to
// the kernel, and works with any number of threads on any number of CPUs.
//
// The default is to let a thread run until it waits, and then the one that has waited longest. A schedule is the list
// of departures from that.

import { TIME_PER_TICK } from "../emulator/index.js";
import { awaitedHold, reportHang } from "./hangs.js";
import type { Stretch, Turn } from "./model.js";
import { Code } from "./program.js";
import { Progress } from "./progress.js";
import type { Run } from "./run.js";
import type { Strategy } from "./strategies.js";
import { classOf, isInLifeCycle } from "./system-calls.js";
import type { Cause, Thread } from "./thread.js";
import { threadName } from "./wording.js";

/** Bounds a replay command. The default schedule finishes the run. */
const MOST_TURNS = 200;
/** After this many spins, a thread that frees a waiter gives way to it. That breaks up the convoy at a ticket lock. */
const CONTENDED = 150;
/** Spells of polling after which a thread that counts its attempts at a lock is taken to spin. */
const HOPELESS_POLLS = 8;
/** Interrupts after which a kernel that has its own idea of priorities is given its way. */
const MOST_INTERRUPTS = 400;
const MOST_SITES = 1000;

export class ScheduleController {
  /** The thread that may run. There is none during a system call, or while guest time is left to pass. */
  current: Thread | undefined;
  /** Whether all threads may run, as the machine interleaves them. */
  overlapping: boolean;
  readonly turns: Turn[] = [];
  readonly stretches: Stretch[] = [];
  readonly sites = new Map<number, number>();
  points = 0;
  switches = 0;

  private readonly progress: Progress;
  /** The thread that ran last, and why it stopped. */
  private last: Thread;
  private cause: Cause = "system-call";
  /** What must happen before the next choice: this thread wakes, or any does before this time. */
  private awaited: Thread | undefined;
  private dormantUntil = 0;
  /** Timer interrupts raised for the present purpose. */
  private interrupts = 0;
  private spins = 0;

  constructor(
    private readonly run: Run,
    private readonly strategy: Strategy,
    overlap: boolean,
  ) {
    this.progress = new Progress(run);
    this.overlapping = overlap;
    this.last = run.threads[0];
  }

  /** The running thread has done something after which another may be chosen. */
  consider(thread: Thread, cause: Cause): void {
    if (cause === "point" || cause === "woke") {
      if (!this.passPoint(thread) && cause === "point") return;
    } else if (cause === "quantum") thread.spinDetector.renewQuantum(thread.time);
    else {
      thread.spinning = true;
      if (this.overlapping) return;
      if (cause === "spin") this.spin(thread, thread.spinDetector.signature);
      else if (++thread.polls >= HOPELESS_POLLS && awaitedHold(this.run, thread))
        this.spin(thread, this.run.code.length);
    }
    if (thread === this.current && !this.run.over) this.choose(thread, cause);
  }

  /** A system call begins. The next choice is made once the kernel has done all that follows from it. */
  enteredKernel(thread: Thread): void {
    const kind = classOf(thread.systemCall);
    thread.state = "kernel";
    if (kind !== "sleep") this.progress.reset();
    if (kind === "wait" || kind === "unknown") for (const other of this.run.live) other.parked = false;
    this.suspend(thread, kind === "sleep" ? "sleep" : "system-call");
  }

  /** A thread has started, or come back from a system call. `visible` tells that other threads could notice. */
  arrived(thread: Thread, visible: boolean): void {
    thread.state = "user";
    // Most kernels end a killed thread at its next timer interrupt.
    this.dormantUntil = thread.systemCall?.name === "kill" ? this.run.machine.time + TIME_PER_TICK : 0;
    if (classOf(thread.systemCall) !== "sleep") this.progress.reset();
    if (visible) this.passPoint(thread);
  }

  /** A thread has ended, or has started another program. */
  departed(thread: Thread): void {
    this.dormantUntil = 0;
    this.progress.reset();
    if (thread === this.current) this.suspend(thread, "system-call");
  }

  /** Makes the next choice if it is due, and gets the chosen thread going. `stuck` tells that waiting will not do. */
  advance(stuck: boolean): void {
    const { run } = this;
    if (this.overlapping || run.over || run.live.length === 0) return;
    if (!this.current) {
      if (this.interrupts <= run.live.length + 1 && run.live.some((thread) => this.isUnderWay(thread))) {
        if (stuck) this.interrupt();
        return;
      }
      if (this.awaited?.state === "kernel" || run.machine.time < this.dormantUntil) return;
      this.choose(this.awaited ?? this.last, this.cause);
    }
    if (!this.current) return;
    const cpu = this.cpuOf(this.current);
    if (cpu >= 0) run.machine.release(cpu);
    else if (stuck && this.interrupts < MOST_INTERRUPTS) this.interrupt();
    else if (stuck) this.switchTo(run.live.find((one) => one.state === "user" && this.cpuOf(one) >= 0) ?? this.current);
  }

  /** Closes the last row of the table. */
  finish(): void {
    if (this.run.explains && !this.overlapping) this.addStretch(this.last, true);
  }

  private passPoint(thread: Thread): boolean {
    const place = (((thread.call?.hash ?? 0) + thread.pc) & 0xfffffff) + 1;
    const inAcquire = thread.inLockFunction?.role === "lock_acquire" && !(thread.code & Code.CALL);

    const site = inAcquire || isInLifeCycle(thread) || thread.points === 0 ? -place : place;
    const visits = this.sites.get(site);
    if (visits !== undefined || this.sites.size < MOST_SITES) this.sites.set(site, (visits ?? 0) + 1);
    if (site > 0) this.points++;
    thread.points++;
    thread.choices = thread.polls = 0;
    thread.spinning = false;
    return !this.overlapping && this.turns.length < MOST_TURNS && this.strategy.preempts(thread, site);
  }

  private spin(thread: Thread, signature: number): void {
    this.spins++;
    thread.parked = true;
    this.progress.spin(thread, signature);
    this.endRound();
  }

  private endRound(): boolean {
    const { run, progress } = this;
    if (!progress.endRound()) return false;
    if (!progress.stuck) return true;
    // Threads that outlive the first one may be meant to wait for ever, but not for a lock.
    const matters = run.threads[0].state !== "ended" || run.live.some((thread) => awaitedHold(run, thread));
    if (matters && !run.failed) reportHang(run, true);
    run.end();
    return true;
  }

  private choose(last: Thread, cause: Cause): void {
    const { live } = this.run;
    const choice = cause === "point" ? 0 : ++last.choices;
    const ready = live.filter(isReady);
    const usual = this.usualChoice(ready, last, cause);
    const options = live.filter((thread) => isReady(thread) || isSleeper(thread));
    const free = ready.length > 0 ? options.length > 1 : options.length > 0;
    const open = free && this.progress.rounds === 0 && this.turns.length < MOST_TURNS;
    const next =
      (open ? this.strategy.choose({ options, usual, last, cause, number: choice, state: this.state }) : undefined) ??
      usual;
    if (next && next !== usual) this.turns.push({ thread: last.index, point: last.points, choice, next: next.index });
    this.awaited = undefined;
    if (next?.state === "user") {
      this.switchTo(next);
      return;
    }
    this.suspend(this.last, "system-call");
    this.awaited = next;
    if (next) return;
    const retry = ready.length > 0 ? undefined : this.spinnerToRetry();
    if (retry) this.switchTo(retry);
    else this.dormantUntil = this.run.machine.time + TIME_PER_TICK;
  }

  private readonly state = (): number => {
    let digest = this.run.memoryDigest;
    for (const { index, state, registers, parked } of this.run.live) {
      digest =
        Math.imul(digest ^ (digest >>> 15), 0x9e3779b1) +
        registers +
        4 * index +
        (state === "user" ? 2 : 0) +
        Number(parked);
    }
    return (digest >>> 0) * 1024;
  };

  /** Undefined to let time pass, or if no thread is ready. */
  private usualChoice(ready: readonly Thread[], last: Thread, cause: Cause): Thread | undefined {
    const { progress } = this;
    const handsOver = this.spins > CONTENDED || progress.rounds > 0 || progress.spun.has(last);
    const goesOn = cause === "point" || cause === "system-call" || (cause === "woke" && !handsOver);
    if (goesOn && isReady(last)) return last;
    const others = ready.filter((thread) => thread !== last);
    const allPoll = cause === "polling" && others.every((thread) => thread.polls >= last.polls);
    const needsTime =
      classOf(last.systemCall) === "query" ||
      this.run.live.some((thread) => thread.state !== "user" && !isWaiter(thread));
    return allPoll && needsTime ? undefined : (this.firstInLine(others) ?? ready[0]);
  }

  /** With no thread ready, each that spins gets another try, in case it was not told of a change. */
  private spinnerToRetry(): Thread | undefined {
    const untried = (): Thread | undefined =>
      this.firstInLine(this.run.live.filter((thread) => thread.state === "user" && !this.progress.spun.has(thread)));
    return untried() ?? (this.endRound() ? untried() : undefined);
  }

  private firstInLine(threads: readonly Thread[]): Thread | undefined {
    let first: Thread | undefined;
    for (const thread of threads) if (!first || thread.lastTurn < first.lastTurn) first = thread;
    return first;
  }

  private switchTo(next: Thread): void {
    if (next !== this.last) {
      if (this.run.explains) this.addStretch(this.last, false);
      this.last.lastTurn = ++this.switches;
    }
    next.parked = false;
    this.current = this.last = next;
    this.interrupts = 0;
  }

  private suspend(last: Thread, cause: Cause): void {
    this.current = undefined;
    this.last = last;
    this.cause = cause;
    this.interrupts = 0;
  }

  /** Whether the kernel is working for a thread, or is about to. */
  private isUnderWay({ state, slot }: Thread): boolean {
    if (state !== "kernel") return false;
    const known = this.run.subject.table.stateAt(slot);
    return known === "running" || known === "runnable";
  }

  private cpuOf({ slot }: Thread): number {
    const { machine, subject } = this.run;
    for (let cpu = 0; cpu < machine.cpuCount; cpu++) if (subject.table.kernel.slotOn(cpu) === slot) return cpu;
    return -1;
  }

  /** Makes a held CPU reschedule. CPU 0 is the last resort, since its timer also drives the kernel's clock. */
  private interrupt(): void {
    const { machine, subject, live } = this.run;
    const held: number[] = [];
    for (let cpu = machine.cpuCount - 1; cpu >= 0; cpu--) {
      if (machine.status(cpu) === "halted" && subject.table.kernel.slotOn(cpu) !== 0) held.push(cpu);
    }
    // A scheduler with a queue for each CPU, or with long time slices, needs more than one round on one CPU.
    const insists = ++this.interrupts > 2 * live.length + 4;
    if (held.length === 0) return;
    const cpu = held[insists ? this.interrupts % held.length : 0];
    if (cpu === 0 && !insists) this.takeTickBack();
    machine.fireTimer(cpu);
  }

  /** Makes up in advance for an extra timer interrupt on CPU 0, so that `sleep` and `uptime` keep true time. */
  private takeTickBack(): void {
    const { machine, subject } = this.run;
    const { base, image } = subject.table.kernel;
    const ticks = image.debug.symbol("ticks");
    if (!ticks) return;
    const earlier = Int32Array.of(machine.readWord(ticks.address - base) - 1);
    machine.writePhysical(ticks.address - base, new Uint8Array(earlier.buffer));
  }

  private addStretch(thread: Thread, isLast: boolean): void {
    const { run } = this;
    const { state, spinning, parked, systemCall } = thread;
    // Spins that only confirm a deadlock are no news.
    if (spinning && this.progress.rounds > 0 && this.stretches.at(-1)?.ending === "spins") return;
    const preempted = state === "user" && !spinning && !isLast;
    const waits = state === "kernel" ? `waits in ${systemCall?.name}` : spinning && (parked || !isLast) ? "spins" : "";
    const frames = run.program.backtrace(thread);
    const inner = frames.findLast((frame, i) => i < frames.length - 1 && !run.program.isOwn(frame.pc))?.function;
    this.stretches.push({
      thread: threadName(run, thread),
      locations: run.program.lines(frames).slice(0, 2),
      ending: preempted ? `preempted${inner ? ` in ${inner}` : ""}` : state === "ended" ? "ends" : waits,
      preempted,
    });
  }
}

const isReady = ({ state, parked }: Thread): boolean => state === "user" && !parked;
const isSleeper = ({ state, systemCall }: Thread): boolean => state === "kernel" && classOf(systemCall) === "sleep";
const isWaiter = (thread: Thread): boolean => thread.state === "kernel" && !isSleeper(thread);
