// A built operating system, and the recipe for one that is laid out as kernel-src/ and userland/.

import type { DiskFile } from "../../formats/disk/index.js";
import { type Format, makeBootDisk, makeFileSystem, STOCK_FORMAT, signBootSector } from "../../formats/disk/index.js";
import type { LinkOptions } from "../../linker/index.js";
import type { Sources } from "../folders/sources.js";
import type { Host } from "../host/host.js";
import * as posix from "../host/posix.js";
import { type AddedFile, diskName, fitting } from "../programs/disk-files.js";
import { explainLinkErrors } from "../programs/link-errors.js";
import { type Artefact, type BuildSteps, forEachInput } from "../steps/build-steps.js";
import { IS_BUNDLED } from "../steps/cache.js";
import { helpBuild, type SharedBuild, withSecondThread } from "../steps/second-thread.js";
import type { TranslateFlags } from "../steps/translate.js";
import type { Hardware } from "./hardware.js";

export interface System {
  readonly bootDisk: Uint8Array;
  /** The kernel's ELF file. */
  readonly kernel: Uint8Array;
  /** What its file system holds before the user adds anything. */
  readonly files: readonly AddedFile[];
  readonly format: Format;
  readonly hardware: Hardware;
  /** Builds a `.c`, `.S` or `.o` file against the system's headers and library. `name` replaces its own. */
  program(sources: Sources, path: string, name?: string): Promise<AddedFile>;
  makeFileSystem(files: readonly DiskFile[]): Uint8Array;
}

export const USER_HEADERS = "userland/include";
export const BOOT_SOURCE = "kernel-src/boot/boot.S";
export const BOOT_ADDRESS = 0x7c00;

/** How a program is linked: one segment at address 0, which is what xv6's `exec` loads. */
export const PROGRAM_LINK: LinkOptions = { entry: "_start", omagic: true, sectionStarts: { ".text": 0 } };

export async function buildSystem(steps: BuildSteps, tree: Sources, optimise: 0 | 2): Promise<System> {
  const build = (): Promise<System> => buildInOrder(steps, tree, optimise);
  // What makes the first object stale makes all stale: a new folder, a new release or another level.
  if (!IS_BUNDLED || !steps.cache || tree.confined || steps.hasObject(tree, BOOT_SOURCE, kernelFlags(optimise)))
    return build();
  return withSecondThread(steps, { root: tree.root, optimise, cacheFolder: steps.cache.folder }, build);
}

/** The worker that is the second thread. */
export function buildService(host: Host): (job: SharedBuild) => Promise<string[]> {
  return (job) => helpBuild(host, job, buildFromOtherEnd);
}

/** The two threads meet in the kernel, and each reads mostly its own set of headers. */
async function buildFromOtherEnd(steps: BuildSteps, tree: Sources, optimise: 0 | 2): Promise<void> {
  await buildUserland(steps, tree, optimise);
  for (const path of kernelSources(tree).reverse()) await steps.object(tree, path, kernelFlags(optimise));
}

async function buildInOrder(steps: BuildSteps, tree: Sources, optimise: 0 | 2): Promise<System> {
  const [bootObject, ...kernelObjects] = await forEachInput([BOOT_SOURCE, ...kernelSources(tree)], (path) =>
    steps.object(tree, path, kernelFlags(optimise)),
  );
  const kernel = await steps.link(tree, "kernel", kernelObjects, {}, "kernel-src/kernel.ld");
  const bootOptions = { entry: "start", omagic: true, sectionStarts: { ".text": BOOT_ADDRESS } };
  const boot = await steps.flattened(tree, await steps.link(tree, BOOT_SOURCE, [bootObject], bootOptions));

  const { program, programs } = await buildUserland(steps, tree, optimise);
  const readme = { name: "README", path: "userland/README", bytes: tree.require("userland/README") };
  return {
    bootDisk: makeBootDisk(signBootSector(BOOT_SOURCE, boot.bytes), kernel.bytes),
    kernel: kernel.bytes,
    files: [readme, ...programs],
    format: STOCK_FORMAT,
    hardware: {},
    program,
    makeFileSystem,
  };
}

async function buildUserland(
  steps: BuildSteps,
  tree: Sources,
  optimise: 0 | 2,
): Promise<{ program: System["program"]; programs: AddedFile[] }> {
  const library = await buildLibrary(steps, tree, optimise);
  const program = async (sources: Sources, path: string, name = diskName(steps.host, path)): Promise<AddedFile> => {
    const object = path.endsWith(".o")
      ? { name: path, bytes: sources.require(path) }
      : await steps.object(
          sources,
          path,
          flags(optimise, sources === tree ? USER_HEADERS : tree.hostPath(USER_HEADERS)),
        );
    const elf = await steps.link(sources, path, [object, library], PROGRAM_LINK).catch(explainLinkErrors(path));
    const { bytes } = await steps.stripped(sources, elf);
    return fitting({ name, bytes, path, elf: elf.bytes }, STOCK_FORMAT);
  };

  const programSources = [...sourcesIn(tree, "userland/bin"), ...sourcesIn(tree, "userland/demos")];
  const programs = await forEachInput(programSources, (path) => program(tree, path));
  return { program, programs };
}

export async function buildLibrary(steps: BuildSteps, tree: Sources, optimise: 0 | 2): Promise<Artefact> {
  const objects = await forEachInput(sourcesIn(tree, "userland/lib"), (path) =>
    steps.object(tree, path, flags(optimise, USER_HEADERS)),
  );
  return steps.archive(tree, "libuser.a", objects);
}

function flags(optimise: 0 | 2, ...includePaths: string[]): TranslateFlags {
  return { includePaths, optimise, debug: true };
}

function kernelFlags(optimise: 0 | 2): TranslateFlags {
  return flags(optimise, "kernel-src", USER_HEADERS);
}

function kernelSources(tree: Sources): string[] {
  return sourcesIn(tree, "kernel-src").filter((path) => posix.dirname(path) !== posix.dirname(BOOT_SOURCE));
}

function sourcesIn(tree: Sources, folder: string): string[] {
  return tree.list(folder).filter((path) => /\.[cS]$/.test(path));
}
