// What every thread of `xv6ts check` needs to make its own machine.

import type { Hardware } from "../../builder/index.js";
import { type CheckTarget, Explorer } from "../../checker/index.js";
import { type Engine, Machine, MemoryDisk } from "../../emulator/index.js";
import { equipment } from "../machine/hardware.js";
import { BOOT_SEED } from "../machine/schedule.js";

export interface CheckSetup extends CheckTarget {
  readonly fileSystem: Uint8Array;
  readonly hardware: Hardware;
  readonly cpus: number;
  readonly engine: Engine;
}

export function startExplorer(setup: CheckSetup): Explorer {
  const { cpus, engine, bootDisk, fileSystem, hardware } = setup;
  const disks = [bootDisk, fileSystem].map((image) => new MemoryDisk(new Uint8Array(image)));
  return new Explorer(new Machine({ cpus, engine, seed: BOOT_SEED, ...equipment(disks, hardware) }), setup);
}
