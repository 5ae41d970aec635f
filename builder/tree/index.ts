// Builds a course's xv6 tree from its own Makefile. docs/trees.md says what is understood.
//
//     make/ reads the rules and runs recipes in shell/, whose commands/ work on the files of file-system.ts.
//     workbench.ts is the toolchain behind them, perl/ runs the scripts, and hosted/ runs the tree's mkfs.

import { fail } from "../../assembler/index.js";
import type { BareMachine } from "../bare-machine.js";
import { requireBootable } from "../boot-disk.js";
import type { ConfinedFolder } from "../confined-folder.js";
import { diskName, fitting } from "../disk-files.js";
import { SECTOR_BYTES } from "../fs/layout.js";
import { variableNames } from "../make-variables.js";
import type { TreeChoices } from "../open-tree.js";
import type { System } from "../system.js";
import type { Workshop } from "../workshop.js";
import { Budget } from "./budget.js";
import { BuildHost } from "./commands/index.js";
import { TreeDisk } from "./disk.js";
import { FileSystem, SYSTEM_HEADERS, shown, TREE } from "./file-system.js";
import { HostHeaders } from "./hosted/headers.js";
import { type Images, makeImages } from "./images.js";
import { readMakefiles } from "./make/make.js";
import type { Makefile } from "./make/makefile.js";
import { ProgramMaker } from "./program.js";
import { Workbench } from "./workbench.js";

/** All that one build of a tree works with. */
export interface TreeBuild {
  readonly headers: HostHeaders;
  readonly files: FileSystem;
  readonly bench: Workbench;
  readonly host: BuildHost;
}

export function startBuild(
  shop: Workshop,
  tree: ConfinedFolder,
  optimise: 0 | 2,
  machine: BareMachine,
  budget = new Budget(),
): TreeBuild {
  const headers = new HostHeaders();
  const mounts = new Map<string, ConfinedFolder>([
    [TREE, tree],
    [SYSTEM_HEADERS, headers],
  ]);
  const files = new FileSystem(mounts, budget);
  const bench = new Workbench(shop, tree, optimise, machine);
  const host = new BuildHost(budget, bench);
  return { headers, files, bench, host };
}

export function buildFromMakefile(
  shop: Workshop,
  tree: ConfinedFolder,
  choices: TreeChoices,
  machine: BareMachine,
): System {
  const build = startBuild(shop, tree, choices.optimise, machine);
  const { headers, files, bench, host } = build;
  const { paths, hardware } = runMake(build, choices);
  const [bootPath, diskPath] = paths;
  const [bootDisk, image] = [bootPath, diskPath].map(
    (path) => files.read(path) ?? fail(shown(path), "the tree's Makefile did not make this file"),
  );
  requireBootable(shown(bootPath), bootDisk);
  const disk = new TreeDisk(image, host.hostRuns, bench);
  const maker = new ProgramMaker(bench, disk.files, files, tree, headers);
  for (const warning of maker.hostPrintfWarnings()) host.warn(warning);
  return {
    bootDisk,
    kernel: kernelOn(bootDisk, bench) ?? fail(shown(bootPath), "the Makefile put no kernel on this disk"),
    files: disk.files,
    format: disk.format,
    hardware,
    program: async (sources, path, name = diskName(path)) => {
      const elf = maker.build(sources, path);
      return fitting({ name, path, elf, bytes: bench.stripped(path, elf) }, disk.format);
    },
    makeFileSystem: (wanted) => disk.holding(wanted),
  };
}

function runMake({ host, files }: TreeBuild, { make: variables, environment }: TreeChoices): Images {
  try {
    const images = makeImages(host, (goals) => {
      const make = readMakefiles(host, files, { folder: TREE, operands: [...variables, ...goals] });
      requireX86(make);
      return make;
    });
    for (const warning of host.variableUse.withoutEffect(variableNames(variables))) host.warn(warning);
    return images;
  } finally {
    for (const note of host.variableUse.missedFrom(environment)) host.warn(note);
  }
}

/** Another processor's xv6 would otherwise give an error for each line of its assembly. */
function requireX86(make: Makefile): void {
  const emulator = make.globals.get("QEMU")?.value.trim() ?? "";
  const processor = /^\S*qemu-system-(?!i386|x86)(\w+)(?:\s|$)/.exec(emulator)?.[1];
  if (processor === undefined) return;
  fail("Makefile", `this xv6 is for ${processor} (QEMU = ${emulator}), but xv6ts builds and runs only the x86 one`);
}

/** The largest program whose bytes are on the boot disk, wherever they start. A flattened kernel is known by its name. */
function kernelOn(disk: Uint8Array, bench: Workbench): Uint8Array | undefined {
  const programs = bench.products().sort((a, b) => b.length - a.length);
  const whole = Buffer.from(disk.buffer, disk.byteOffset, disk.length);
  const found = programs.find((program) =>
    whole.includes(Buffer.from(program.subarray(0, 4 * SECTOR_BYTES)), SECTOR_BYTES),
  );
  const kernel = found ?? programs.find((program) => /kern/.test(bench.linkings.get(program)?.command.output ?? ""));
  return kernel && bench.original(kernel);
}
