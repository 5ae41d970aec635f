// Explains the faults and the end of a run. It is loaded only when something has gone wrong.

import { printable } from "../../formats/source/index.js";
import { explainFault, explainOutcome, type Outcome, type SystemView, type UserFault } from "../../inspector/index.js";

const MOST_FAULTS_EXPLAINED = 10;

export class Explainer {
  private readonly explained = new Set<string>();

  constructor(private readonly view: SystemView) {}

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
}
