// The options of `xv6ts run`.

import type { DiskFlags } from "../machine/disks.js";
import type { MachineFlags } from "../options/common.js";
import type { Line } from "./script.js";

export interface RunFlags extends DiskFlags, MachineFlags {
  /** The values of `-c` and `--input`, in their order. */
  readonly script: readonly Line[];
  readonly plain?: boolean;
  readonly screen?: boolean;
  readonly stats?: string;
  readonly trace?: string;
  readonly gdb?: number;
}
