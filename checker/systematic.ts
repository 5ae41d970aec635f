// The systematic part of the search: schedules with the fewest turns first, and no state left the same way twice.
//
// A run follows a list of turns and then the default, and notes each later choice that could have gone otherwise. Each
// of those makes a list that is one turn longer. For a small program this soon covers bugs of any depth.

import type { Turn } from "./model.js";
import { type Choice, Scripted, ticksOf } from "./strategies.js";
import { isInLifeCycle } from "./system-calls.js";
import type { Thread } from "./thread.js";

/** A step is a digest of the program's state and of the thread that runs next. */
export interface BranchLog {
  readonly taken: number[];
  /** A minor turn only moves the creation or joining of a thread. */
  readonly untaken: { readonly step: number; readonly turn: Turn; readonly minor: boolean }[];
}

const MOST_BRANCHES = 200;
const MOST_WAITING = 10_000;
/** Ready threads are kept waiting for no longer sleep than this. */
const LONGEST_SLEEP = 10;

export class BranchRecorder extends Scripted {
  readonly branches: BranchLog = { taken: [], untaken: [] };
  private turnsLeft: number;

  constructor(turns: readonly Turn[]) {
    super(turns);
    this.turnsLeft = turns.length;
  }

  override preempts(thread: Thread, site: number): boolean {
    return super.preempts(thread, site) || (site > 0 && this.isRecording);
  }

  override choose(choice: Choice): Thread | undefined {
    const scripted = super.choose(choice);
    if (scripted) this.turnsLeft--;
    if (scripted || !this.isRecording) return scripted;
    const { options, last, number, usual } = choice;
    const state = choice.state();
    for (const next of options) {
      const step = state + next.index;
      const turn = { thread: last.index, point: last.points, choice: number, next: next.index };
      const minor = isInLifeCycle(next) || (usual === last && isInLifeCycle(last));
      if (next === usual) this.branches.taken.push(step);
      else if (next.state === "user" || ticksOf(next) <= LONGEST_SLEEP)
        this.branches.untaken.push({ step, turn, minor });
    }
    return undefined;
  }

  private get isRecording(): boolean {
    return this.turnsLeft <= 0 && this.branches.untaken.length < MOST_BRANCHES;
  }
}

interface Branch {
  readonly step: number;
  readonly turns: readonly Turn[];
  readonly minor: boolean;
}

export class Frontier {
  private readonly taken = new Set<number>();
  private readonly major: Branch[] = [{ step: -1, turns: [], minor: false }];
  /** Those with a minor turn anywhere. They wait until no other is known. */
  private readonly minor: Branch[] = [];
  private readonly minorLists = new Set<string>();

  /** Undefined while no list of turns is known that leads anywhere new. */
  next(): readonly Turn[] | undefined {
    const take = (): Branch | undefined => this.major.shift() ?? this.minor.shift();
    for (let branch = take(); branch; branch = take()) {
      if (this.taken.size === this.taken.add(branch.step).size) continue;
      if (branch.minor) this.minorLists.add(JSON.stringify(branch.turns));
      return branch.turns;
    }
    return undefined;
  }

  add(turns: readonly Turn[], { taken, untaken }: BranchLog): void {
    const followsMinor = this.minorLists.has(JSON.stringify(turns));
    for (const step of taken) this.taken.add(step);
    for (const { step, turn, minor } of untaken) {
      const queue = minor || followsMinor ? this.minor : this.major;
      if (queue.length < MOST_WAITING) queue.push({ step, turns: [...turns, turn], minor: queue === this.minor });
    }
  }
}
