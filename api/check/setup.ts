// What every thread of `xv6ts check` needs to make its own machine.

import type { Build, Hardware } from "../../builder/index.js";
import { type CheckTarget, Explorer, type FindingKind } from "../../checker/index.js";
import { type Engine, Machine, MemoryDisk } from "../../emulator/index.js";
import { fail } from "../../formats/source/index.js";
import { commandProblem } from "../../inspector/index.js";
import { machineHardware } from "../machine/hardware.js";
import { BOOT_SEED } from "../machine/schedule.js";

export interface CheckSetup extends CheckTarget {
  readonly fileSystem: Uint8Array;
  readonly hardware: Hardware;
  readonly cpus: number;
  readonly engine: Engine;
}

export interface CheckChoices {
  readonly cpus: number;
  readonly engine: Engine;
  /** In guest seconds, for one schedule. */
  readonly timeout: number;
  readonly args?: string;
  readonly allowFlags?: boolean;
  readonly ignore?: readonly FindingKind[];
}

/** For the program of `file`, which is the first that the build added. */
export function checkSetup(
  file: string,
  { added, bootDisk, fileSystem, system }: Build,
  choices: CheckChoices,
): CheckSetup {
  const { cpus, engine, timeout, args, allowFlags = false, ignore = [] } = choices;
  const [{ name, elf = fail(file, "it did not become a program") }] = added;
  const command = args === undefined ? name : `${name} ${args}`;
  const problem = commandProblem(args ?? "");
  if (problem !== undefined) fail("--args", problem);
  const settings = { command, timeout, allowFlags, ignored: ignore };
  return { bootDisk, fileSystem, hardware: system.hardware, cpus, engine, program: { name, elf }, settings };
}

export function startExplorer(setup: CheckSetup): Explorer {
  const { cpus, engine, bootDisk, fileSystem, hardware } = setup;
  const disks = [bootDisk, fileSystem].map((image) => new MemoryDisk(new Uint8Array(image)));
  return new Explorer(new Machine({ cpus, engine, seed: BOOT_SEED, ...machineHardware(disks, hardware) }), setup);
}
