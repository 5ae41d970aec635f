// How many CPUs a machine gets when the user does not say.

import type { Hardware } from "../../builder/index.js";
import { plural } from "../../formats/source/index.js";

export const DEFAULT_CPUS = 2;

/** `test` and `check` do not follow the Makefile, since one CPU would hide races. Undefined if it makes no difference. */
export function cpuCountNote(command: "test" | "check", { cpus = DEFAULT_CPUS }: Hardware): string | undefined {
  if (cpus === DEFAULT_CPUS) return undefined;
  return `xv6ts: note: make qemu would use ${plural(cpus, "CPU")}, but ${command} uses ${DEFAULT_CPUS} for every tree. To change that, give --cpus ${cpus}`;
}
