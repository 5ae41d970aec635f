// Explains why a run has failed.

import { describeOutcome, type Outcome } from "../outcome.js";
import { hangDetails, timeoutDetails } from "../progress/details.js";
import { unlessDamaged } from "../system/image.js";
import type { SystemView } from "../system/index.js";
import { cpuDetails, faultChain, panicCause } from "./kernel-crash.js";
import { kernelStackOverflow } from "./overflow.js";
import { indent } from "./text.js";

/**
 * A headline, then indented details. The machine must be as the outcome left it. A panic's message is the guest's own
 * text, and may hold control characters.
 */
export function explainOutcome(view: SystemView, outcome: Outcome): string[] {
  const headline = describeOutcome(outcome);
  const details = unlessDamaged(() => detailsOf(view, outcome), ["the debug information is damaged"]);
  if (details === undefined) return [headline];
  const limitation = view.limitation === undefined ? [] : [`threads and locks cannot be shown: ${view.limitation}`];
  return [headline, ...indent([...details, ...limitation])];
}

function detailsOf(view: SystemView, outcome: Outcome): string[] | undefined {
  const overflow = (): string[] => [kernelStackOverflow(view) ?? []].flat();
  switch (outcome.kind) {
    case "panic":
      return [...overflow(), ...panicCause(view, outcome.cpu, outcome.message), ...cpuDetails(view, outcome.cpu)];
    case "triple-fault":
      return [...overflow(), ...faultChain(view, outcome.cpu, outcome.chain), ...cpuDetails(view, outcome.cpu)];
    case "unsupported":
      // A program that meets one is killed, and its fault is explained then.
      return outcome.bytes.length === 0 ? undefined : [...overflow(), ...cpuDetails(view, outcome.cpu)];
    case "reset":
      return cpuDetails(view, view.machine.currentCpu);
    case "deadlock":
      return [...overflow(), ...hangDetails(view, outcome.hang)];
    case "timeout":
      return [...overflow(), ...timeoutDetails(view)];
    default:
      return undefined;
  }
}
