// Compiles and links for a tree's build, through the cache, and remembers how each product was made.
// That memory is how a user's file is later built like one of the tree's own programs.

import { isSigned, MAX_BOOT_CODE_BYTES } from "../../formats/disk/index.js";
import { extractBinary, isElf, readElf, type StripLevel, strip } from "../../formats/elf/index.js";
import type { InputError, SourceFile } from "../../formats/source/index.js";
import { type LinkerCommand, linkCommand, parseLinkerArguments } from "../../linker/index.js";
import type { ConfinedFolder } from "../folders/confined-folder.js";
import { bundledSources, Sources } from "../folders/sources.js";
import * as posix from "../host/posix.js";
import { withoutDisabled } from "../options/warning-options.js";
import type { BuildSteps } from "../steps/build-steps.js";
import { type Stage, type TranslateFlags, translate } from "../steps/translate.js";
import { BOOT_ADDRESS, BOOT_SOURCE } from "../system/system.js";
import type { Budget } from "./budget.js";
import { type FileSystem, resolvePath, shown } from "./file-system.js";
import type { BareMachine } from "./hosted/bare-machine.js";

export interface Compilation {
  readonly sources: Sources;
  /** The folder that it ran in, on the build's file system. */
  readonly folder: string;
  readonly path: string;
  readonly flags: TranslateFlags;
  /** `-w`. */
  readonly quiet?: boolean;
  readonly disabledWarnings?: readonly string[];
}

export interface Linking {
  readonly sources: Sources;
  readonly command: LinkerCommand;
  /** Inputs that are in no folder, by name. */
  readonly extra: ReadonlyMap<string, Uint8Array>;
  /** Where an error finds the line to quote, if not in `sources`. */
  readonly quoted?: Sources;
}

const ENTRY_POINT_AT = 24;

const FOR_SIZE = { optimise: 2, small: true, alignedCalls: false, unwindTables: false } as const;

export class TreeToolchain {
  readonly compilations = new Map<Uint8Array, Compilation>();
  readonly linkings = new Map<Uint8Array, Linking>();
  /** Executables that are meant to run on the host, such as mkfs. */
  readonly hostPrograms = new Set<Uint8Array>();
  /** Empty files that stand for programs which need floating point. One such need not keep the system from booting. */
  readonly leftOut = new Map<Uint8Array, InputError>();
  private readonly unstripped = new Map<Uint8Array, Uint8Array>();

  constructor(
    readonly steps: BuildSteps,
    private readonly tree: ConfinedFolder,
    private readonly optimise: 0 | 2,
    readonly machine: BareMachine,
  ) {}

  /** The build's files as seen from a folder, for one step. `missing` may yet supply a file that is not there. */
  view(files: FileSystem, folder: string, missing?: (path: string) => Uint8Array | undefined): Sources {
    return new Sources(this.steps.host, this.hostPath(folder), (name) => {
      const path = resolvePath(folder, name);
      return missing?.(path) ?? files.read(path);
    });
  }

  /** Where a path of the build's file system would be on the host. It is for debug information, not for reading. */
  hostPath(path: string): string {
    return this.steps.host.path.join(this.tree.root, shown(path));
  }

  compile(compilation: Compilation, stage: Stage = "object"): Uint8Array {
    const { sources, path, quiet, disabledWarnings = [] } = compilation;
    const given = compilation.flags;
    // As with gcc -O2, `main` gets address 0. Students' kernels often refuse a thread function there.
    const mainFirst = given.optimise === 2;
    // Unoptimised code gets two more of gcc's defaults, so that stacks and memory fill up about where they do with gcc.
    // A tree's own tests depend on that: see docs/trees.md.
    const likeGcc = { alignedCalls: given.optimise === 0, unwindTables: given.optimise === 0 };
    const optimise = this.optimise || given.small ? given.optimise : 0;
    const flags: TranslateFlags = { ...likeGcc, ...given, debug: true, optimise, mainFirst };
    const { bytes } = this.steps.cached(sources, path, [stage, flags, quiet, disabledWarnings], [], (files) => {
      sources.require(path);
      if (stage === "object") this.steps.compiled.push(path);
      const product = translate(files.text(path) as SourceFile, flags, files, stage);
      return { ...product, warnings: quiet ? [] : withoutDisabled(product.warnings, disabledWarnings) };
    });
    this.compilations.set(bytes, compilation);
    return bytes;
  }

  /** A boot block's C is compiled again for size, whatever the Makefile asked for. */
  link(linking: Linking): Uint8Array {
    const { command, extra } = linking;
    const known = command.options.sectionStarts?.[".text"] === BOOT_ADDRESS;
    const usual = known ? undefined : this.linkAsTold(linking, "link");
    if (usual !== undefined && !isBootProgram(usual)) return usual;
    const small = this.inputsOf(linking).flatMap(([name, bytes]): [string, Uint8Array][] => {
      const made = this.compilations.get(this.original(bytes));
      if (!made?.path.endsWith(".c")) return [];
      return [[name, this.compile({ ...made, quiet: true, flags: { ...made.flags, ...FOR_SIZE } })]];
    });
    return this.linkAsTold({ ...linking, extra: new Map([...extra, ...small]) }, "boot");
  }

  /** The objects and archives that a link names. */
  inputsOf({ sources, command, extra }: Linking): [name: string, bytes: Uint8Array][] {
    return command.inputs.flatMap(({ path, library }) => {
      const bytes = library ? undefined : (extra.get(path) ?? sources.bytes(path));
      return bytes ? [[path, bytes]] : [];
    });
  }

  stripped(name: string, elf: Uint8Array, level: StripLevel = "all"): Uint8Array {
    if (this.isLeftOut(elf)) return elf;
    const given = [{ name, bytes: elf }];
    const recipe = () => ({ bytes: strip(elf, name, level), warnings: [] });
    const { bytes } = this.steps.cached(
      new Sources(this.steps.host, this.tree.root),
      name,
      ["strip", level],
      given,
      recipe,
    );
    this.unstripped.set(bytes, this.original(elf));
    return bytes;
  }

  isLeftOut(bytes: Uint8Array | undefined): boolean {
    return bytes !== undefined && this.leftOut.has(bytes);
  }

  /** Whether this is a program as the linker left it. */
  isExecutable(bytes: Uint8Array): boolean {
    const options = this.linkings.get(bytes)?.command.options;
    return options !== undefined && !options.relocatable && isElf(bytes);
  }

  /** Every program that has been linked, stripped or not. */
  products(): Uint8Array[] {
    return [...this.linkings.keys(), ...this.unstripped.keys()].filter((bytes) =>
      this.isExecutable(this.original(bytes)),
    );
  }

  /** The file as it was before any stripping. */
  original(bytes: Uint8Array): Uint8Array {
    return this.unstripped.get(bytes) ?? bytes;
  }

  /** `code` if it fits in a boot sector or already is one, and otherwise the code of our own. */
  bootCode(name: string, code: Uint8Array, budget: Budget): Uint8Array {
    if (code.length <= MAX_BOOT_CODE_BYTES || isSigned(code)) return code;
    const at = typeof budget.place === "string" ? budget.place : `${budget.place.file}:${budget.place.line}`;
    this.steps.warnings.add(
      `${at}: note: the boot block '${name}' is ${code.length} bytes and does not fit in ${MAX_BOOT_CODE_BYTES}, so xv6ts's own boot block is used`,
    );
    const sources = bundledSources(this.steps.host);
    const object = this.compile({ sources, folder: "/", path: BOOT_SOURCE, flags: {} });
    const command = parseLinkerArguments(["-N", "-e", "start", "-Ttext", BOOT_ADDRESS.toString(16), "boot.o"]);
    return extractBinary(this.linkAsTold({ sources, command, extra: new Map([["boot.o", object]]) }, "boot"), name);
  }

  private linkAsTold(linking: Linking, purpose: string): Uint8Array {
    const { sources, extra, quoted = sources } = linking;
    const readSource = (path: string): string | undefined => quoted.text(path)?.text;
    // Symbols are kept for the debugger. What goes on the disk is stripped in any case.
    const command = { ...linking.command, options: { ...linking.command.options, strip: undefined, readSource } };
    const given = [...extra].map(([name, bytes]) => ({ name, bytes }));
    const { bytes } = this.steps.cached(sources, posix.normalize(command.output), [purpose, command], given, (files) =>
      linkCommand(command, (path) => extra.get(path) ?? files.bytes(path)),
    );
    // The link's inputs are read now, so that they are remembered as they were.
    this.inputsOf(linking);
    this.linkings.set(bytes, linking);
    return bytes;
  }
}

export function isBootProgram(bytes: Uint8Array): boolean {
  if (!isElf(bytes) || (bytes[ENTRY_POINT_AT] | (bytes[ENTRY_POINT_AT + 1] << 8)) !== BOOT_ADDRESS) return false;
  return readElf(bytes, "boot block").sections.some(
    ({ name, address }) => name === ".text" && address === BOOT_ADDRESS,
  );
}
