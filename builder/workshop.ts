// Build steps that are skipped when their inputs have not changed.

import {
  type Diagnostic,
  formatDiagnostic,
  InputError,
  type LinkOptions,
  type SourceFile,
} from "../assembler/index.js";
import type { Cache } from "./cache.js";
import { digest } from "./host-files.js";
import type { Sources } from "./sources.js";
import type * as toolchain from "./toolchain.js";
import type { FileAccess, Product, TranslateFlags } from "./translate.js";

/** Something built or read, under the name that messages give it. */
export interface Artefact {
  readonly name: string;
  readonly bytes: Uint8Array;
}

type Recipe = (tools: typeof toolchain, files: FileAccess) => Product;

/** The input under which a step records the artefacts that it was given. No path has a NUL in it. */
const GIVEN = "\0";

const digests = new WeakMap<Uint8Array, string>();

export class Workshop {
  /** Formatted, in order, from reused steps too: a warning stays until its cause is gone. */
  readonly warnings = new Set<string>();
  /** The sources that had to be translated. */
  readonly compiled: string[] = [];

  constructor(private readonly cache?: Cache) {}

  object(sources: Sources, path: string, flags: TranslateFlags): Promise<Artefact> {
    return this.step(sources, path, ["object", flags], [], (tools, files) => {
      sources.require(path);
      this.compiled.push(path);
      return tools.translate(files.text(path) as SourceFile, flags, files);
    });
  }

  /** `script` is the path of a linker script. */
  link(
    sources: Sources,
    name: string,
    inputs: readonly Artefact[],
    options: LinkOptions,
    script?: string,
  ): Promise<Artefact> {
    return this.step(sources, name, ["link", options, script], inputs, (tools, files) => {
      if (script !== undefined) sources.require(script);
      const readSource = (file: string): string | undefined => files.text(file)?.text;
      return tools.link([...inputs], {
        ...options,
        output: name,
        readSource,
        script: script === undefined ? undefined : files.text(script),
      });
    });
  }

  archive(sources: Sources, name: string, members: readonly Artefact[]): Promise<Artefact> {
    const named = members.map(({ name, bytes }) => ({ name: name.replace(/^.*\/|\.\w+$/g, "").concat(".o"), bytes }));
    return this.step(sources, name, ["archive"], members, (tools) => ({
      bytes: tools.writeArchive(named),
      warnings: [],
    }));
  }

  stripped(sources: Sources, elf: Artefact): Promise<Artefact> {
    return this.step(sources, elf.name, ["strip"], [elf], (tools) => ({
      bytes: tools.strip(elf.bytes, elf.name, "all"),
      warnings: [],
    }));
  }

  /** The memory image of an executable, as `objcopy -O binary` gives it. */
  flattened(sources: Sources, elf: Artefact): Promise<Artefact> {
    return this.step(sources, elf.name, ["flatten"], [elf], (tools) => ({
      bytes: tools.extractBinary(elf.bytes, elf.name),
      warnings: [],
    }));
  }

  private async step(
    sources: Sources,
    name: string,
    settings: unknown,
    given: readonly Artefact[],
    recipe: Recipe,
  ): Promise<Artefact> {
    const key = JSON.stringify([sources.root, name, settings]);
    const fingerprint = (input: string): string =>
      input === GIVEN ? given.map(digestOf).join() : sources.fingerprint(input);
    let entry = this.cache?.get(key, fingerprint);
    if (entry === undefined) {
      const inputs: Record<string, string> = { [GIVEN]: fingerprint(GIVEN) };
      const noted = (path: string): string => {
        inputs[path] = fingerprint(path);
        return path;
      };
      const files: FileAccess = {
        root: sources.root,
        text: (path) => sources.text(noted(path)),
        bytes: (path) => sources.bytes(noted(path)),
      };
      const { bytes, warnings } = recipe(await import("./toolchain.js"), files);
      entry = { bytes, inputs, warnings: warnings.length > 0 ? [warnings.map(formatDiagnostic).join("\n")] : [] };
      this.cache?.set(key, entry);
    }
    for (const warning of entry.warnings) this.warnings.add(warning);
    return { name, bytes: entry.bytes };
  }
}

function digestOf({ bytes }: Artefact): string {
  if (!digests.has(bytes)) digests.set(bytes, digest(bytes));
  return digests.get(bytes) as string;
}

/** Makes something of every item, and goes on past a faulty one so that one run reports them all. */
export async function forEachInput<T, R>(items: readonly T[], make: (item: T) => Promise<R>): Promise<R[]> {
  const made: R[] = [];
  const faults = new Map<string, readonly Diagnostic[]>();
  for (const item of items) {
    try {
      made.push(await make(item));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      // A fault in a header is met once for each file that includes it.
      faults.set(error.message, error.diagnostics);
    }
  }
  if (faults.size > 0) throw new InputError([...faults.values()].flat());
  return made;
}
