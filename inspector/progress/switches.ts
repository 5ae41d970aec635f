// Sees the kernel switch to threads. Where the kernel's `swtch` is known that costs next to nothing. Elsewhere every
// instruction has to be watched for a change of address space.

import type { Machine, MachineObserver } from "../../emulator/index.js";
import type { SystemView } from "../system/index.js";
import { cpusOf } from "./proof.js";

/** Stands for any thread, where threads cannot be told apart. */
export const ANY_THREAD = -1;

export function switchAddress(view: SystemView | undefined): number | undefined {
  return view?.parts.kernel?.image.debug.symbol("swtch")?.address;
}

export function switchObserver(
  machine: Machine,
  view: SystemView | undefined,
  switched: (pid: number) => void,
): MachineObserver {
  const address = switchAddress(view);
  if (view && address !== undefined) return { entry: { address, notify: (cpu) => switched(view.pidOn(cpu)) } };
  const spaces = cpusOf(machine).map((cpu) => machine.addressSpace(cpu));
  return {
    instruction: (cpu) => {
      if (spaces[cpu] !== machine.addressSpace(cpu)) switched(ANY_THREAD);
      return false;
    },
  };
}
