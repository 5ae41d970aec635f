// All that reads symbols during a run. It is loaded only for `--gdb`, or when something has gone wrong.

import type { Machine } from "../../emulator/index.js";
import {
  explainFault,
  explainOutcome,
  type Outcome,
  proveStuck,
  SystemView,
  type UserFault,
} from "../../inspector/index.js";
import { printable } from "../wording.js";
import { type SymbolDisks, symbolSources } from "./symbols.js";

const MOST_FAULTS_EXPLAINED = 10;

export class Examiner {
  readonly view: SystemView;
  private readonly explained = new Set<string>();

  constructor(machine: Machine, disks: SymbolDisks) {
    this.view = new SystemView(machine, symbolSources(disks));
  }

  /** `news` is what to tell the user, which is nothing for a repeat. */
  fault(fault: UserFault): { lines: string[]; news: string[] } {
    const explanation = explainFault(this.view, fault);
    const lines = explanation.lines.map(printable);
    if (this.explained.has(explanation.key)) return { lines, news: [] };
    const count = this.explained.add(explanation.key).size;
    if (count <= MOST_FAULTS_EXPLAINED) return { lines, news: lines };
    return { lines, news: count === MOST_FAULTS_EXPLAINED + 1 ? ["further faults are not explained"] : [] };
  }

  outcome(outcome: Outcome): string[] {
    return explainOutcome(this.view, outcome).map(printable);
  }

  stuck(mayType: boolean): ReturnType<typeof proveStuck> {
    return proveStuck(this.view, mayType);
  }
}
