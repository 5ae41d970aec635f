// Builds a course's xv6 tree from its own Makefile. docs/trees.md says what is understood.
//
//     ../make reads the rules and runs recipes in ../shell, whose commands work on the files of file-system.ts.
//     toolchain.ts compiles and links for them, ../perl runs the scripts, and hosted/ runs the tree's mkfs.

import { requireBootable, SECTOR_BYTES } from "../../formats/disk/index.js";
import { fail, includesBytes } from "../../formats/source/index.js";
import type { ConfinedFolder } from "../folders/confined-folder.js";
import { readMakefiles } from "../make/make.js";
import type { Makefile } from "../make/makefile.js";
import { variableNames } from "../options/make-variables.js";
import { diskName, fitting } from "../programs/disk-files.js";
import { TreeContext } from "../shell/commands/index.js";
import type { BuildSteps } from "../steps/build-steps.js";
import type { TreeChoices } from "../system/open-tree.js";
import type { System } from "../system/system.js";
import { Budget } from "./budget.js";
import { TreeDisk } from "./disk.js";
import { FileSystem, SYSTEM_HEADERS, shown, TREE } from "./file-system.js";
import type { BareMachine } from "./hosted/bare-machine.js";
import { HostHeaders } from "./hosted/headers.js";
import { type Images, makeImages } from "./images.js";
import { ProgramMaker } from "./program.js";
import { TreeToolchain } from "./toolchain.js";

/** All that one build of a tree works with. */
export interface TreeBuild {
  readonly headers: HostHeaders;
  readonly files: FileSystem;
  readonly toolchain: TreeToolchain;
  readonly context: TreeContext;
}

export function startBuild(
  steps: BuildSteps,
  tree: ConfinedFolder,
  optimise: 0 | 2,
  machine: BareMachine,
  budget = new Budget(steps.host.clock),
): TreeBuild {
  const headers = new HostHeaders(steps.host);
  const mounts = new Map<string, ConfinedFolder>([
    [TREE, tree],
    [SYSTEM_HEADERS, headers],
  ]);
  const files = new FileSystem(mounts, budget);
  const toolchain = new TreeToolchain(steps, tree, optimise, machine);
  const context = new TreeContext(budget, toolchain);
  return { headers, files, toolchain, context };
}

export function buildFromMakefile(
  steps: BuildSteps,
  tree: ConfinedFolder,
  choices: TreeChoices,
  machine: BareMachine,
): System {
  const build = startBuild(steps, tree, choices.optimise, machine);
  const { headers, files, toolchain, context } = build;
  const { paths, hardware } = runMake(build, choices);
  const [bootPath, diskPath] = paths;
  const [bootDisk, image] = [bootPath, diskPath].map(
    (path) => files.read(path) ?? fail(shown(path), "the tree's Makefile did not make this file"),
  );
  requireBootable(shown(bootPath), bootDisk);
  const disk = new TreeDisk(image, context.hostRuns, toolchain);
  const maker = new ProgramMaker(toolchain, disk.files, files, tree, headers);
  for (const warning of maker.hostPrintfWarnings()) context.warn(warning);
  return {
    bootDisk,
    kernel: kernelOn(bootDisk, toolchain) ?? fail(shown(bootPath), "the Makefile put no kernel on this disk"),
    files: disk.files,
    format: disk.format,
    hardware,
    program: async (sources, path, name = diskName(steps.host, path)) => {
      const elf = maker.build(sources, path);
      return fitting({ name, path, elf, bytes: toolchain.stripped(path, elf) }, disk.format);
    },
    makeFileSystem: (wanted) => disk.holding(wanted),
  };
}

function runMake({ context, files }: TreeBuild, { make: variables, environment }: TreeChoices): Images {
  try {
    const images = makeImages(context, (goals) => {
      const make = readMakefiles(context, files, { folder: TREE, operands: [...variables, ...goals] });
      requireX86(make);
      return make;
    });
    for (const warning of context.variableUse.withoutEffect(variableNames(variables))) context.warn(warning);
    return images;
  } finally {
    for (const note of context.variableUse.missedFrom(environment)) context.warn(note);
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
function kernelOn(disk: Uint8Array, toolchain: TreeToolchain): Uint8Array | undefined {
  const programs = toolchain.products().sort((a, b) => b.length - a.length);
  const found = programs.find((program) =>
    includesBytes(disk.subarray(SECTOR_BYTES), program.subarray(0, 4 * SECTOR_BYTES)),
  );
  const kernel =
    found ?? programs.find((program) => /kern/.test(toolchain.linkings.get(program)?.command.output ?? ""));
  return kernel && toolchain.original(kernel);
}
