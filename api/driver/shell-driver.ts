// Drives a machine through its shell: boots it, logs in and types commands. It records each step, so that the run can
// be repeated with observers attached.

import {
  checkTimeout,
  type Outcome,
  type SessionOptions,
  ShellSession,
  type SystemView,
  watchLock,
} from "../../inspector/index.js";
import { beginSchedule } from "../machine/schedule.js";

/** Runs the machine for one stride each time it is advanced. `complete` or `LiveRun.complete` takes it to its end. */
export type Strides = Generator<void, Outcome, void>;

export interface StrideOptions extends Omit<SessionOptions, "timeout"> {
  /** In guest seconds. */
  readonly stride?: number;
}

export interface TimeLimit {
  /** As the user gave it. */
  readonly seconds: number;
  /** The guest time at which it has passed. It may be moved between strides. */
  deadline: number;
}

/** Keep it beside each snapshot, and put it back when the snapshot is restored. */
export interface Recording {
  /** Gives a driver whose machine is as it was before the first step: a new one, or this one, restored. */
  readonly restart: () => ShellDriver;
  readonly last?: { readonly step: Step; readonly earlier: Recording };
}

/** `secondsLeft` is the guest time until the recorded run ended. False ends the repetition. */
type Step = (session: ShellSession, secondsLeft: number) => unknown;

/** Attaches itself to the machine of `view`. What it returns detaches it, and is told whether the run was the same. */
export type RunObserver<Result> = (view: SystemView) => (repeated: boolean) => Result;

const STRIDE = 0.1;

export function complete(strides: Strides, betweenStrides?: () => void): Outcome {
  for (let next = strides.next(); ; next = strides.next()) {
    if (next.done) return next.value;
    betweenStrides?.();
  }
}

export class ShellDriver {
  recording: Recording;

  constructor(
    readonly view: SystemView,
    restart: Recording["restart"],
    readonly session = new ShellSession(view.machine, () => view),
  ) {
    this.recording = { restart };
  }

  /** A limit that starts now. */
  limit(timeout = Infinity): TimeLimit {
    const seconds = Number(checkTimeout({ timeout }));
    return { seconds, deadline: this.session.machine.guestSeconds + seconds };
  }

  /** Runs to the shell. A login takes its lines off `answers`, and each has the whole `timeout` again. */
  *boot(answers: string[], timeout: number, options: StrideOptions): Strides {
    for (;;) {
      const outcome = yield* this.resume(this.limit(timeout), options);
      const [line] = answers;
      if (outcome.kind !== "done" || !this.session.answer(answers)) return outcome;
      this.record((session) => session.answer([line]));
    }
  }

  beginSchedule(seed: number): void {
    this.perform(({ machine }) => beginSchedule(machine, seed));
  }

  type(command: string, input: readonly string[] = []): void {
    this.perform((session) => session.type(command));
    this.addInput(input);
  }

  addInput(lines: readonly string[]): void {
    this.perform((session) => session.addInput(lines));
  }

  /** Runs the boot or a command to its end. An observer that asks for a stop only cuts one stride short. */
  *resume(limit: TimeLimit, { stride = STRIDE, ...options }: StrideOptions): Strides {
    const { proveLoops, pauseForInput } = options;
    let ended: Outcome["kind"] | undefined;
    this.record((session, timeout) => session.resume({ timeout, proveLoops, pauseForInput }).kind === ended);
    for (;;) {
      const left = Math.max(0, limit.deadline - this.session.machine.guestSeconds);
      const outcome = this.session.resume({ ...options, timeout: Math.min(left, stride) });
      ended = outcome.kind;
      yield;
      if (outcome.kind !== "timeout" && outcome.kind !== "stopped") return outcome;
      if (outcome.kind === "timeout" && left <= stride) return { kind: "timeout", seconds: limit.seconds };
    }
  }

  /** Makes the run again, up to the present moment or until the observer asks the machine to stop. */
  repeat<Result>(observer: RunObserver<Result>): Result {
    const { guestSeconds, userInstructions } = this.session.machine;
    const steps: Step[] = [];
    for (let { last } = this.recording; last; last = last.earlier.last) steps.push(last.step);
    const { session, view } = this.recording.restart();
    const detach = observer(view);
    for (const step of steps.reverse()) {
      if (step(session, Math.max(0, guestSeconds - session.machine.guestSeconds)) === false) break;
    }
    return detach(session.machine.userInstructions === userInstructions);
  }

  /** The outcome, with the place where an abandoned lock was taken. */
  withLockTaker(outcome: Outcome): Outcome {
    if (outcome.kind !== "deadlock") return outcome;
    const { hang } = outcome;
    return hang.kind === "abandoned-lock"
      ? { ...outcome, hang: this.repeat((view) => watchLock(hang, view)) }
      : outcome;
  }

  private perform(action: (session: ShellSession) => void): void {
    action(this.session);
    this.record(action);
  }

  private record(step: Step): void {
    this.recording = { restart: this.recording.restart, last: { step, earlier: this.recording } };
  }
}
