// Sources to disk images.

import { OutputFolder } from "./folders/output-folder.js";
import { Sources } from "./folders/sources.js";
import type { Host } from "./host/host.js";
import {
  type AddedFile,
  diskName,
  fitting,
  isProgramSource,
  notCompiledWarning,
  requireDistinctNames,
  shellCanStart,
} from "./programs/disk-files.js";
import { BuildSteps, forEachInput } from "./steps/build-steps.js";
import { buildTree } from "./system/open-tree.js";
import type { System } from "./system/system.js";
import type { BareMachine } from "./tree/hosted/bare-machine.js";

export interface BuildOptions {
  /** A `.c`, `.S` or `.o` file becomes a program; any other is copied to the disk. */
  readonly files?: readonly string[];
  /** For a program in `files`, by its path: a name on the disk in place of its own. */
  readonly names?: ReadonlyMap<string, string>;
  /** The folder for images and cache. Default `build`. */
  readonly out?: string;
  /** An xv6 source tree to build in place of the bundled one. */
  readonly tree?: string;
  /** Variables for the tree's Makefile, as on make's command line: `NAME=VALUE`. */
  readonly make?: readonly string[];
  /** Needed for a tree with a Makefile, whose own mkfs is run. */
  readonly loadMachine?: () => Promise<BareMachine>;
  /** Default 2. */
  readonly optimise?: 0 | 2;
  /** Gets each warning and note, formatted, also when the build then fails. */
  readonly onWarning?: (text: string) => void;
}

export interface Build {
  readonly system: System;
  /** `xv6.img` and `fs.img`. */
  readonly bootDisk: Uint8Array;
  readonly fileSystem: Uint8Array;
  /** What `files` became. */
  readonly added: readonly AddedFile[];
  /** All that is on the file system. */
  readonly files: readonly AddedFile[];
  /** The sources that were stale. */
  readonly compiled: readonly string[];
}

/** Throws `InputError`, and the output folder then keeps the images that it had. */
export async function build(host: Host, options: BuildOptions = {}): Promise<Build> {
  const { files = [], names, out = "build", onWarning } = options;
  const folder = new OutputFolder(host, out);
  const steps = new BuildSteps(host, folder.cache);
  try {
    const system = await systemFor(steps, options);
    const sources = new Sources(host, ".");
    const distinct = [...new Map(files.map((path) => [host.path.resolve(path), path])).values()];
    for (const warning of distinct.flatMap((path) => notCompiledWarning(host, path) ?? [])) steps.warnings.add(warning);
    const added = await forEachInput(distinct, (path) => addFile(system, sources, path, names?.get(path)));
    requireDistinctNames(added);
    for (const { name, path, elf } of added) {
      if (elf !== undefined && !shellCanStart(name)) {
        steps.warnings.add(
          `${path}: warning: xv6's shell has no quotes, so it cannot start '${name}'. Rename the file`,
        );
      }
      if (!system.files.some((file) => file.name === name)) continue;
      steps.warnings.add(`${path}: note: this takes the place of the system's own '${name}' on the disk`);
    }
    const all = withFiles(system, added);
    const fileSystem = system.makeFileSystem(all);
    const products = new Map([
      ["xv6.img", system.bootDisk],
      ["fs.img", fileSystem],
      ["kernel", system.kernel],
    ]);
    for (const { name, elf } of all) if (elf !== undefined) products.set(`programs/${name}`, elf);
    for (const note of await folder.publish(products)) steps.warnings.add(note);
    return { system, bootDisk: system.bootDisk, fileSystem, added, files: all, compiled: steps.compiled };
  } finally {
    for (const warning of steps.warnings) onWarning?.(warning);
  }
}

/** The system alone, for a caller that makes disks of its own. `warnings` grows as programs are built against it. */
export async function openSystem(
  host: Host,
  options: BuildOptions,
): Promise<{ system: System; warnings: Set<string> }> {
  const steps = new BuildSteps(host, new OutputFolder(host, options.out ?? "build").cache);
  return { system: await systemFor(steps, options), warnings: steps.warnings };
}

function systemFor(steps: BuildSteps, { tree, optimise = 2, make = [], loadMachine }: BuildOptions): Promise<System> {
  return buildTree(steps, tree, { optimise, make, environment: steps.host.environment }, loadMachine);
}

export async function addFile(system: System, sources: Sources, path: string, name?: string): Promise<AddedFile> {
  if (isProgramSource(path)) return system.program(sources, path, name);
  return fitting({ name: diskName(sources.host, path), path, bytes: sources.require(path) }, system.format);
}

/** The system's files and `added`, each of which takes the place of a system file of its name. */
export function withFiles(system: System, added: readonly AddedFile[]): AddedFile[] {
  return [...new Map([...system.files, ...added].map((file) => [file.name, file])).values()];
}
