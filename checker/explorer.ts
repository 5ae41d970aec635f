// Runs the program under one schedule after another, each from a snapshot taken at its first instruction.

import { type Machine, TIME_PER_SECOND } from "../emulator/index.js";
import { fail } from "../formats/source/index.js";
import {
  ESP,
  explainOutcome,
  type Outcome,
  type ProgramFile,
  proveHang,
  type SessionSnapshot,
  ShellSession,
  SYSTEM_CALL_VECTOR,
  SystemView,
  ThreadTable,
  VerdictReader,
  watchFaults,
} from "../inspector/index.js";
import { reportCrash, reportFault, reportTestFailure } from "./failures.js";
import { reportHang, reportUnwatchedHang } from "./hangs.js";
import type { CheckSettings, Finding, Schedule, Stretch, SyncInfo } from "./model.js";
import { Monitor } from "./monitor.js";
import { Program } from "./program.js";
import { Run, type Subject } from "./run.js";
import { type RunStatistics, Scripted, type Strategy } from "./strategies.js";

/** All that a worker needs, beside a machine with these disks. */
export interface CheckTarget {
  readonly bootDisk: Uint8Array;
  readonly program: ProgramFile;
  readonly settings: CheckSettings;
}

export interface RunOptions {
  /** Default: the schedule's own turns. */
  readonly strategy?: Strategy;
  /** Gives the run up, with no verdict, after this much guest time or this many instructions. */
  readonly seconds?: number;
  readonly instructions?: number;
  /** Whether to explain the wanted finding and list the schedule. A time-out is always explained. */
  readonly explain?: boolean;
  /** The key of a finding at which to stop. */
  readonly wanted?: number;
}

export interface RunResult {
  /** Repeats this run. */
  readonly schedule: Schedule;
  readonly findings: readonly Finding[];
  readonly learnt: SyncInfo;
  readonly statistics: RunStatistics;
  readonly givenUp: boolean;
  /** Whether all of it was watched. */
  readonly watched: boolean;
  /** The host's effort, in watched instructions; guest time; and the instructions of all CPUs. */
  readonly work: number;
  readonly seconds: number;
  readonly instructions: number;
  readonly threads: number;
  readonly stretches: readonly Stretch[];
  /** The end of what the program printed. */
  readonly output: string;
}

/** The machine did not get as far as the program. */
export class StartFailure extends Error {
  override readonly name = "StartFailure";
}

const START_SECONDS = 30;
/** Guest seconds between looks at a run's limits. */
const STRIDE = 0.25;
const SAMPLE_BYTES = 64;
const OUTPUT_KEPT = 8192;
/** The host's effort for a restore, and for a guest second of idling. */
const RUN_WORK = 12_000;
const IDLE_WORK = 30_000;
/** How much faster than watched code the kernel runs, and threads that contend for locks unwatched. */
const KERNEL_SPEED = 30;
const UNWATCHED_SPEED = 10;

export class Explorer {
  readonly subject: Subject;
  private readonly session: ShellSession;
  private readonly startCpu: number;
  private readonly start: SessionSnapshot;
  private used = false;

  /** Boots the machine, which must be new, and starts the program. Throws `StartFailure`. */
  constructor(machine: Machine, { bootDisk, program: file, settings }: CheckTarget) {
    const view = new SystemView(machine, { bootDisk, programs: [file] });
    const kernel = view.parts.kernel ?? fail("xv6ts check", `cannot tell threads apart: ${view.limitation}`);
    this.subject = { machine, view, table: new ThreadTable(machine, kernel), program: new Program(file), settings };
    this.session = new ShellSession(machine, () => view);
    this.startCpu = this.launch();
    this.start = this.session.snapshot();
  }

  /** Leaves the machine as the run ended. The first run restores no snapshot, so guest time only goes forwards. */
  run(schedule: Schedule, options: RunOptions = {}): RunResult {
    const { machine } = this.subject;
    if (this.used) this.session.restore(this.start);
    this.used = true;
    machine.reseed(schedule.seed);
    const run = new Run(this.subject, schedule.syncInfo, options.explain ?? false, options.wanted);
    const monitor = new Monitor(run, schedule, options.strategy ?? new Scripted(schedule.turns), this.startCpu);
    const before = { seconds: machine.guestSeconds, instructions: machine.instructions };
    machine.setUserScheduler(monitor);
    const watches = [
      machine.observe({
        slice: () => monitor.exhausted || monitor.sliceEnded(),
        exception: (cpu, { cs }) => (cs & 3) === 3 && monitor.faulted(cpu),
      }),
      watchFaults(machine, (fault) =>
        reportFault(run, fault, monitor.exhausted ? undefined : monitor.threadOn(fault.cpu)),
      ),
    ];
    const givenUp = !this.drive(run, monitor, options, watches);
    machine.setUserScheduler(undefined);
    for (const stop of watches) stop();

    const { controller } = monitor;
    controller.finish();
    const { synchronisingCode, synchronisingWords, racingCode } = run.learnt;
    const seconds = machine.guestSeconds - before.seconds;
    const instructions = machine.instructions - before.instructions;
    return {
      schedule: { ...schedule, turns: controller.turns },
      findings: run.findings,
      learnt: {
        synchronisingCode: [...synchronisingCode],
        synchronisingWords: [...synchronisingWords],
        racingCode: [...racingCode],
      },
      statistics: { points: controller.points, instructions: monitor.work, sites: [...controller.sites] },
      givenUp,
      watched: !monitor.exhausted,
      work: Math.round(
        RUN_WORK +
          monitor.work +
          instructions / (monitor.exhausted ? UNWATCHED_SPEED : KERNEL_SPEED) +
          seconds * IDLE_WORK,
      ),
      seconds,
      instructions,
      threads: run.threads.length,
      stretches: controller.stretches,
      output: run.output,
    };
  }

  /** Runs to the program's first instruction, and gives the CPU that is about to run it. */
  private launch(): number {
    const { session } = this;
    const { machine, program, settings, view } = this.subject;
    const { entry, segments } = program.image.file;
    const text = segments.flatMap(({ sections }) => sections).find(({ name }) => name === ".text");
    const at = Math.max(0, (text?.size ?? 0) - SAMPLE_BYTES);
    const sample = text?.data.subarray(at) ?? new Uint8Array();
    const refuse = (what: string, outcome: Outcome): never => {
      throw new StartFailure([`${what}:`, ...explainOutcome(view, outcome)].join("\n"));
    };
    const booted = session.boot({ timeout: START_SECONDS });
    if (booted.kind !== "done") refuse("the machine did not reach a shell", booted);
    if (session.login) refuse("the program cannot be started", { kind: "login", login: session.login });

    let [found, printed] = [-1, ""];
    machine.setUserScheduler({
      entered: () => {},
      access: () => {},
      idle: () => {},
      instruction: (cpu, pc) => {
        const bytes = pc === entry && machine.readVirtual(cpu, (text?.address ?? 0) + at, sample.length);
        if (!bytes || bytes.some((byte, i) => byte !== sample[i])) return false;
        found = cpu;
        machine.requestStop();
        return true;
      },
    });
    const onOutput = (bytes: Uint8Array): void => {
      printed = (printed + new TextDecoder().decode(bytes)).slice(-OUTPUT_KEPT);
    };
    const outcome = session.run(settings.command, { timeout: START_SECONDS, onOutput });
    machine.setUserScheduler(undefined);
    if (found >= 0) return found;
    if (outcome.kind !== "done") refuse("the program did not start", outcome);
    return fail(program.image.name, `the shell could not start it. It printed: ${JSON.stringify(printed.trim())}`);
  }

  /** Returns false if the run is given up. `watches` takes further observers to remove. */
  private drive(run: Run, monitor: Monitor, options: RunOptions, watches: (() => void)[]): boolean {
    const { machine, settings, view } = this.subject;
    const deadline = machine.guestSeconds + settings.timeout;
    const lastSecond = machine.guestSeconds + (options.seconds ?? Number.POSITIVE_INFINITY);
    const lastInstruction = machine.instructions + (options.instructions ?? Number.POSITIVE_INFINITY);
    const decoder = new TextDecoder();
    const words = new VerdictReader();
    const onOutput = (bytes: Uint8Array): void => {
      const text = decoder.decode(bytes, { stream: true });
      words.read(text);
      run.output = (run.output + text).slice(-OUTPUT_KEPT);
    };
    let watched = true;
    for (let stride = STRIDE; ; stride = Math.min(STRIDE, 2 * stride)) {
      const timeout = Math.max(0, Math.min(stride, deadline - machine.guestSeconds));
      const outcome = this.session.resume({ timeout, onOutput });
      if (outcome.kind === "done" && watched && !run.over)
        this.finishOrphans(run, monitor, Math.min(deadline, lastSecond));
      // Another program may have printed it.
      if (words.failure && words.failureIsWhole && !run.failed && outcome.kind === "done")
        reportTestFailure(run, words.failure, []);
      if (run.over || outcome.kind === "done" || outcome.kind === "power-off") return true;
      if (outcome.kind !== "timeout" && outcome.kind !== "stopped" && outcome.kind !== "deadlock") {
        if (outcome.kind !== "unsupported" || !run.failed) reportCrash(run, outcome);
        return true;
      }
      if (monitor.exhausted && watched) {
        watched = false;
        stride = STRIDE / 32;
        machine.setUserScheduler(undefined);
        watches.push(this.watchPrints(run));
      }
      const late = machine.guestSeconds >= deadline;
      const hang = outcome.kind === "deadlock" ? outcome.hang : watched ? undefined : proveHang(view);
      if (late || hang) {
        if (run.failed) return true;
        // The monitor knows the program's locks, but only the kernel's tables show what else went wrong.
        if (watched && (!hang || hang.kind === "deadlock" || hang.kind === "asleep"))
          reportHang(run, hang !== undefined);
        else
          reportUnwatchedHang(run, hang ? { kind: "deadlock", hang } : { kind: "timeout", seconds: settings.timeout });
        return true;
      }
      if (machine.guestSeconds >= lastSecond || machine.instructions >= lastInstruction) return run.failed;
    }
  }

  /** The shell is back, but threads may run on. */
  private finishOrphans(run: Run, monitor: Monitor, lastSecond: number): void {
    const { machine } = this.subject;
    monitor.idle();
    if (run.live.length === 0) return;
    const until = Math.min(lastSecond, machine.guestSeconds + 2) * TIME_PER_SECOND;
    const stop = machine.observe({
      serialOutput: (byte) => (run.output = (run.output + String.fromCharCode(byte)).slice(-OUTPUT_KEPT)),
    });
    while (!run.over && run.live.length > 0 && machine.time < until && machine.run({ until }).kind === "idle");
    stop();
  }

  /** Finds the line that prints TEST FAILED in a program that is otherwise unwatched. */
  private watchPrints(run: Run): () => void {
    const { machine, view, program } = this.subject;
    const readers = new Map<number, VerdictReader>();
    const stub = program.image.debug.symbol("write")?.address ?? 0;
    const number = run.readUser(machine.currentCpu, stub + 1);
    const notify = (cpu: number): void => {
      const [descriptor, buffer, count] = [4, 8, 12].map((at) => run.readUser(cpu, machine.register(cpu, ESP) + at));
      const bytes = descriptor <= 2 && count <= OUTPUT_KEPT ? machine.readVirtual(cpu, buffer, count) : undefined;
      const pid = view.pidOn(cpu);
      const words = readers.get(pid) ?? new VerdictReader();
      words.read(new TextDecoder().decode(bytes));
      readers.set(pid, words.failureIsWhole ? new VerdictReader() : words);
      if (words.failure && words.failureIsWhole) reportTestFailure(run, words.failure, view.cpuBacktrace(cpu));
    };
    return machine.observe({ softwareInterrupt: { vector: SYSTEM_CALL_VECTOR, eax: new Set([number]), notify } });
  }
}
