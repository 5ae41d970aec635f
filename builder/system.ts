// A built operating system, and the recipe for one that is laid out as kernel-src/ and userland/.

import { join, posix } from "node:path";
import type { LinkOptions } from "../assembler/index.js";
import { makeBootDisk, signBootSector } from "./boot-disk.js";
import { IS_BUNDLED } from "./cache.js";
import { type AddedFile, diskName, fitting } from "./disk-files.js";
import type { DiskFile } from "./fs/files.js";
import { type Format, STOCK_FORMAT } from "./fs/layout.js";
import { makeFileSystem } from "./fs/mkfs.js";
import type { Hardware } from "./hardware.js";
import { explainLinkErrors } from "./link-errors.js";
import type { Sources } from "./sources.js";
import type { TranslateFlags } from "./translate.js";
import { type Artefact, forEachInput, type Workshop } from "./workshop.js";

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

export async function buildSystem(shop: Workshop, tree: Sources, optimise: 0 | 2): Promise<System> {
  const build = (): Promise<System> => buildInOrder(shop, tree, optimise);
  // What makes the first object stale makes all stale: a new folder, a new release or another level.
  if (!IS_BUNDLED || !shop.cache || tree.confined || shop.hasObject(tree, BOOT_SOURCE, kernelFlags(optimise)))
    return build();
  const { withSecondThread } = await import("./second-thread.js");
  return withSecondThread(shop, { root: tree.root, optimise, cacheFolder: shop.cache.folder }, build);
}

/** The second thread's part. The two meet in the kernel, and each reads mostly its own set of headers. */
export async function buildFromOtherEnd(shop: Workshop, tree: Sources, optimise: 0 | 2): Promise<void> {
  await buildUserland(shop, tree, optimise);
  for (const path of kernelSources(tree).reverse()) await shop.object(tree, path, kernelFlags(optimise));
}

async function buildInOrder(shop: Workshop, tree: Sources, optimise: 0 | 2): Promise<System> {
  const [bootObject, ...kernelObjects] = await forEachInput([BOOT_SOURCE, ...kernelSources(tree)], (path) =>
    shop.object(tree, path, kernelFlags(optimise)),
  );
  const kernel = await shop.link(tree, "kernel", kernelObjects, {}, "kernel-src/kernel.ld");
  const bootOptions = { entry: "start", omagic: true, sectionStarts: { ".text": BOOT_ADDRESS } };
  const boot = await shop.flattened(tree, await shop.link(tree, BOOT_SOURCE, [bootObject], bootOptions));

  const { program, programs } = await buildUserland(shop, tree, optimise);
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
  shop: Workshop,
  tree: Sources,
  optimise: 0 | 2,
): Promise<{ program: System["program"]; programs: AddedFile[] }> {
  const library = await buildLibrary(shop, tree, optimise);
  const program = async (sources: Sources, path: string, name = diskName(path)): Promise<AddedFile> => {
    const object = path.endsWith(".o")
      ? { name: path, bytes: sources.require(path) }
      : await shop.object(
          sources,
          path,
          flags(optimise, sources === tree ? USER_HEADERS : join(tree.root, USER_HEADERS)),
        );
    const elf = await shop.link(sources, path, [object, library], PROGRAM_LINK).catch(explainLinkErrors(path));
    const { bytes } = await shop.stripped(sources, elf);
    return fitting({ name, bytes, path, elf: elf.bytes }, STOCK_FORMAT);
  };

  const programSources = [...sourcesIn(tree, "userland/bin"), ...sourcesIn(tree, "userland/demos")];
  const programs = await forEachInput(programSources, (path) => program(tree, path));
  return { program, programs };
}

export async function buildLibrary(shop: Workshop, tree: Sources, optimise: 0 | 2): Promise<Artefact> {
  const objects = await forEachInput(sourcesIn(tree, "userland/lib"), (path) =>
    shop.object(tree, path, flags(optimise, USER_HEADERS)),
  );
  return shop.archive(tree, "libuser.a", objects);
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
