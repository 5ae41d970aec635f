// Watches every user instruction of one run, and hands what it sees to the parts that make sense of it.

import { TIME_PER_TICK, type UserScheduler } from "../emulator/index.js";
import { ESP } from "../inspector/index.js";
import { Accesses } from "./accesses.js";
import { Calls } from "./calls.js";
import { Locks } from "./locks.js";
import type { Schedule } from "./model.js";
import { Code } from "./program.js";
import type { Run } from "./run.js";
import { ScheduleController } from "./schedule-controller.js";
import { REGISTERS } from "./spin-detector.js";
import type { Strategy } from "./strategies.js";
import { classOf, SystemCalls } from "./system-calls.js";
import type { Thread } from "./thread.js";
import { maySpawn, ThreadTracker } from "./thread-tracker.js";

const INT_BYTES = 2;
const TRANSFERS = Code.CALL | Code.RETURN | Code.SYSTEM_CALL;
/** What the host spends on a return from the kernel, in watched instructions. */
const ENTRY_WORK = 150;
/** A look at the clock counts as this many reads of unchanged memory. */
const QUERY_WEIGHT = 512;
/** Work between looks at the limits. */
const REVIEW_PERIOD = 10_000;
/** How much further a run goes after a failure, and once only orphans are left. */
const AFTER_FAILURE = 200_000;
const AFTER_FIRST_THREAD = 2_000_000;
/** Threads overlap for this much work or time. Then they take turns, so that a deadlock can be proved. */
const OVERLAP_WORK = 100_000;
const OVERLAP_TIME = 10 * TIME_PER_TICK;
/** A kernel that is never idle is taken to be stuck after this many instructions with no user code. */
const KERNEL_PATIENCE = 50_000;

export class Monitor implements UserScheduler {
  readonly controller: ScheduleController;
  /** The host's effort so far, in watched instructions. */
  work = 0;
  /** The schedule's limit on watching has been reached. */
  exhausted = false;

  private readonly tracker: ThreadTracker;
  private readonly accesses: Accesses;
  private readonly calls: Calls;
  private readonly systemCalls: SystemCalls;
  private readonly onCpu: (Thread | undefined)[];
  private nextReview = 0;
  private endOfWork = Number.POSITIVE_INFINITY;
  private readonly endOfOverlap: number;
  private quiet = { work: 0, since: 0 };

  /** `cpu` is about to run the program's first instruction. */
  constructor(
    private readonly run: Run,
    private readonly schedule: Pick<Schedule, "overlap" | "watchLimit">,
    strategy: Strategy,
    cpu: number,
  ) {
    const locks = new Locks(run);
    this.tracker = new ThreadTracker(run, locks, run.subject.table.kernel.slotOn(cpu));
    this.accesses = new Accesses(run, locks);
    this.calls = new Calls(run, this.accesses, locks);
    this.systemCalls = new SystemCalls(run, this.accesses);
    this.controller = new ScheduleController(run, strategy, schedule.overlap);
    this.onCpu = Array.from({ length: run.machine.cpuCount }, () => undefined);
    this.endOfOverlap = run.machine.time + OVERLAP_TIME;
  }

  entered(cpu: number): void {
    const thread = this.tracker.threadOn(cpu);
    this.onCpu[cpu] = thread?.state === "foreign" ? undefined : thread;
    this.work += ENTRY_WORK;
  }

  instruction(cpu: number, pc: number): boolean {
    const { accesses, controller } = this;
    if (accesses.pending !== undefined) accesses.finish();
    const thread = this.onCpu[cpu];
    if (thread === undefined) return false;
    if (thread.unfinished) {
      thread.unfinished = false;
      if (thread.code & TRANSFERS || pc <= thread.pc || thread.start === undefined) this.follow(thread, cpu, pc);
      if (thread.cause !== undefined) {
        const { cause } = thread;
        thread.cause = undefined;
        this.noteRegisters(thread, cpu, pc);
        controller.consider(thread, cause);
      }
    }
    if (thread !== controller.current && !controller.overlapping) {
      if (thread.state === "foreign") return false;
      this.advance(false);
      if (thread !== controller.current) return true;
    }

    const { code } = this.run;
    thread.unfinished = true;
    thread.time++;
    if (pc >= code.length) thread.strayedAt ??= thread.pc;
    thread.pc = pc;
    thread.code = pc < code.length ? code[pc] : 0;
    if (thread.code & Code.SYSTEM_CALL) this.enterKernel(thread, cpu);
    if (++this.work >= this.nextReview) this.review();
    return false;
  }

  access(cpu: number, write: boolean, linear: number, physical: number, size: number, locked: boolean): void {
    const thread = this.onCpu[cpu];
    if (thread !== undefined) this.accesses.begin(thread, cpu, write, linear, physical, size, locked);
  }

  idle(): void {
    this.review();
    this.advance(true);
  }

  /** To be called at the end of each slice, for kernels that are never idle. */
  sliceEnded(): void {
    const { instructions } = this.run.machine;
    if (this.work !== this.quiet.work) this.quiet = { work: this.work, since: instructions };
    else if (instructions - this.quiet.since > KERNEL_PATIENCE) {
      this.quiet.since = instructions;
      this.idle();
    }
  }

  /** The thread whose instruction has faulted on a CPU. That instruction called and returned nowhere. */
  faulted(cpu: number): void {
    const thread = this.onCpu[cpu];
    if (thread) thread.code = 0;
  }

  threadOn(cpu: number): Thread | undefined {
    return this.tracker.threadOn(cpu);
  }

  /** Takes in the effects of the thread's last instruction, now that it has led to `pc`. */
  private follow(thread: Thread, cpu: number, pc: number): void {
    const { run } = this;
    const { code, spinDetector } = thread;
    if (thread.start === undefined) {
      this.tracker.begin(thread, pc, run.machine.register(cpu, ESP), run.machine.addressSpace(cpu));
      this.controller.arrived(thread, true);
    } else if (code & Code.SYSTEM_CALL) this.leaveKernel(thread, cpu, pc);
    else if (code & Code.CALL) this.calls.called(thread, cpu, pc);
    else if (code & Code.RETURN) this.calls.returned(thread, cpu);
    else if (pc <= thread.pc) {
      if (spinDetector.jumpedBack(run.machine, cpu, pc, run.memoryDigest, thread.changes)) thread.cause = "spin";
      else if (thread.time > spinDetector.quantumEnd) thread.cause ??= "quantum";
    }
  }

  private noteRegisters(thread: Thread, cpu: number, pc: number): void {
    let digest = pc;
    for (let n = 0; n < REGISTERS; n++)
      digest = Math.imul(digest ^ this.run.machine.register(cpu, n), 0x85ebca6b) ^ (digest >>> 13);
    thread.registers = digest;
  }

  private enterKernel(thread: Thread, cpu: number): void {
    thread.systemCall = this.systemCalls.enter(thread, cpu);
    this.noteRegisters(thread, cpu, thread.pc);
    const kind = classOf(thread.systemCall);
    if (kind !== "constant" && kind !== "query") this.controller.enteredKernel(thread);
    if (kind === "constant" || kind === "sleep") return;
    thread.spinDetector.forget();
    thread.time += ENTRY_WORK;
  }

  private leaveKernel(thread: Thread, cpu: number, pc: number): void {
    const call = thread.systemCall;
    if (!call) return;
    if (call.name === "exec" && pc !== thread.pc + INT_BYTES) {
      thread.state = "foreign";
      thread.space.users--;
      this.onCpu[cpu] = undefined;
      this.controller.departed(thread);
      return;
    }
    if (maySpawn(thread)) this.tracker.noteBirths();
    this.noteDeaths();
    this.systemCalls.leave(thread, cpu, call);
    const kind = classOf(call);
    if (kind === "query" && thread.spinDetector.readStale(QUERY_WEIGHT)) thread.cause = "polling";
    const prints = call.name === "write" && call.args[0] <= 2;
    if (thread.state === "kernel") this.controller.arrived(thread, !prints && kind !== "sleep");
  }

  private advance(stuck: boolean): void {
    if (stuck || !this.controller.current) {
      if (stuck && this.run.live.some(maySpawn)) this.tracker.noteBirths();
      this.noteDeaths();
    }
    this.controller.advance(stuck);
  }

  private noteDeaths(): void {
    for (const thread of this.tracker.noteDeaths()) this.controller.departed(thread);
  }

  private review(): void {
    const { run, controller, work } = this;
    this.nextReview = work + REVIEW_PERIOD;
    if (work > OVERLAP_WORK || run.machine.time > this.endOfOverlap) controller.overlapping = false;
    const orphaned = run.threads[0].state === "ended";
    if (run.failed || orphaned)
      this.endOfWork = Math.min(this.endOfWork, work + (run.failed ? AFTER_FAILURE : AFTER_FIRST_THREAD));
    if (work < Math.min(this.endOfWork, this.schedule.watchLimit)) return;
    if (run.failed || orphaned) run.end();
    this.exhausted = true;
    run.machine.requestStop();
  }
}
