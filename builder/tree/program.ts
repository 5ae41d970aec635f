// Builds a user's file in the way that the tree built one of its own programs.

import { isArchive, isElf, readArchive, readElf, writeArchive } from "../../formats/elf/index.js";
import { type Diagnostic, fail, InputError } from "../../formats/source/index.js";
import type { ConfinedFolder } from "../folders/confined-folder.js";
import { type InsideReader, programSources } from "../folders/program-sources.js";
import type { Sources } from "../folders/sources.js";
import * as posix from "../host/posix.js";
import type { AddedFile } from "../programs/disk-files.js";
import { explainLinkErrors } from "../programs/link-errors.js";
import { recoverable } from "./budget.js";
import { type FileSystem, resolvePath, SYSTEM_HEADERS, TREE } from "./file-system.js";
import { type HostHeaders, standInNote } from "./hosted/headers.js";
import { callsHostPrintf, headerToBlame } from "./hosted/misuse.js";
import type { Compilation, Linking, TreeToolchain } from "./toolchain.js";

/** How one of the tree's programs was made. */
interface Model {
  readonly compilation: Compilation;
  readonly linking: Linking;
  /** The input of the link that has `main`, and the others. */
  readonly own: string;
  readonly library: readonly (readonly [name: string, bytes: Uint8Array])[];
}

const SPARE_LIBRARY = "<other libraries>";

export class ProgramMaker {
  private chosen: { model: Model; spare: Uint8Array } | undefined;

  constructor(
    private readonly toolchain: TreeToolchain,
    private readonly programs: readonly AddedFile[],
    private readonly files: FileSystem,
    private readonly tree: ConfinedFolder,
    private readonly headers: HostHeaders,
  ) {}

  /** Returns the ELF file. */
  build(user: Sources, path: string): Uint8Array {
    const { headers } = this;
    const text = path.endsWith(".c") ? (user.text(path)?.text ?? "") : "";
    const notes = new Map<string, Diagnostic[]>();
    const readHeader = (name: string): Uint8Array | undefined => {
      notes.set(name, standInNote(name, headers.read(name)));
      return headers.read(name);
    };
    let blamed: string | undefined;
    try {
      const elf = this.buildWith(user, path, readHeader);
      if (!callsHostPrintf(text, elf, headers)) return elf;
      blamed = "stdio.h";
    } catch (error) {
      const { diagnostics } = recoverable(error);
      blamed = headerToBlame(text, diagnostics, headers);
      if (blamed === undefined) throw new InputError([...diagnostics, ...[...notes.values()].flat()]);
    }
    // xv6 has no such header. Without it the compiler says so, at the line that includes it.
    return this.buildWith(user, path, (name) => (name === blamed ? undefined : headers.read(name)));
  }

  /** The tree's own programs build as they do with gcc, so the same slip is only a warning there. */
  hostPrintfWarnings(): Diagnostic[] {
    return this.programs.flatMap(({ elf }): Diagnostic[] => {
      const linking = elf && this.toolchain.linkings.get(elf);
      return (linking ? this.toolchain.inputsOf(linking) : []).flatMap(([, object]) => {
        const made = this.toolchain.compilations.get(object);
        if (!elf || !made || !callsHostPrintf(made.sources.text(made.path)?.text ?? "", elf, this.headers)) return [];
        const message = `this calls printf as the host's <stdio.h> declares it, but xv6's printf takes a file descriptor first. xv6 has no standard C library: include "types.h" and "user.h"`;
        return [{ severity: "warning", at: made.path, message }];
      });
    });
  }

  private buildWith(user: Sources, path: string, readHeader: InsideReader): Uint8Array {
    const { toolchain, tree, headers, files } = this;
    this.chosen ??= this.choose(path);
    const { model, spare } = this.chosen;
    const folders = new Map([
      [tree, (inside: string) => files.read(posix.join(TREE, inside))],
      [headers, readHeader],
    ]);
    const sources = programSources(user, path, folders);
    const object = path.endsWith(".o")
      ? sources.require(path)
      : toolchain.compile(this.compilation(model, sources, path));

    const { command } = model.linking;
    // The user's object must not be taken for a library object of the same name.
    const own = model.library.some(([name]) => name === path) ? `./${path}` : path;
    const inputs = [
      ...command.inputs.map((input) => (input.path === model.own ? { ...input, path: own } : input)),
      { path: SPARE_LIBRARY, library: false, format: "elf", wholeArchive: false } as const,
    ];
    const extra = new Map([...model.library, [own, object], [SPARE_LIBRARY, spare]]);
    try {
      if (!definesMain(object, path)) fail(path, "undefined symbol 'main'");
      return toolchain.link({
        sources: model.linking.sources,
        quoted: sources,
        command: { ...command, inputs, output: path },
        extra,
      });
    } catch (error) {
      return explainLinkErrors(path)(error);
    }
  }

  /** The model's flags, with its folders given as the host's, since the user's file is named from elsewhere. */
  private compilation({ compilation: model }: Model, sources: Sources, path: string): Compilation {
    const { flags, folder, disabledWarnings } = model;
    const onHost = (name: string): string => {
      const full = resolvePath(folder, name);
      return full.startsWith(SYSTEM_HEADERS)
        ? this.headers.host.path.join(this.headers.root, full.slice(SYSTEM_HEADERS.length))
        : this.toolchain.hostPath(full);
    };
    const beside = onHost(posix.dirname(model.path));
    return {
      sources,
      folder,
      path,
      disabledWarnings,
      flags: {
        ...flags,
        ending: undefined,
        quotePaths: [beside, ...(flags.quotePaths ?? []).map(onHost)],
        includePaths: flags.includePaths?.map(onHost),
        forcedIncludes: flags.forcedIncludes?.map(onHost),
      },
    };
  }

  /** The model is made as most of the programs are. What only other programs link is there to be drawn on. */
  private choose(path: string): { model: Model; spare: Uint8Array } {
    const models = this.programs.flatMap((program) => this.modelOf(program) ?? []);
    const ways = models.map(({ compilation, linking, library }) =>
      JSON.stringify([
        compilation.flags,
        posix.dirname(compilation.path),
        linking.command.options,
        library.map(([name]) => name),
      ]),
    );
    const counts = ways.map((way) => ways.filter((other) => other === way).length);
    const model =
      models[counts.indexOf(Math.max(...counts))] ??
      fail(path, "cannot tell how to build this: the tree's Makefile puts no program on the disk to take as a model");
    const linked = new Set(model.library.map(([name]) => name));
    const others = new Map(models.flatMap(({ library }) => library).filter(([name]) => !linked.has(name)));
    const members = [...others].flatMap(([name, bytes]) =>
      isArchive(bytes) ? readArchive(bytes, name).members : isElf(bytes) ? [{ name: posix.basename(name), bytes }] : [],
    );
    return { model, spare: writeArchive(members) };
  }

  private modelOf({ elf }: AddedFile): Model | undefined {
    const { toolchain } = this;
    const linking = elf && toolchain.linkings.get(elf);
    const inputs = linking ? toolchain.inputsOf(linking) : [];
    for (const [own, bytes] of inputs) {
      const compilation = toolchain.compilations.get(toolchain.original(bytes));
      if (!linking || !compilation?.path.endsWith(".c") || !definesMain(bytes, own)) continue;
      return { compilation, linking, own, library: inputs.filter(([name]) => name !== own) };
    }
    return undefined;
  }
}

function definesMain(object: Uint8Array, name: string): boolean {
  return readElf(object, name).symbols.some((symbol) => symbol.name === "main" && symbol.section !== "undefined");
}
