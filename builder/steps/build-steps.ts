// Build steps that are skipped when their inputs have not changed.

import { type Diagnostic, formatDiagnostic, InputError, type SourceFile } from "../../formats/source/index.js";
import type { LinkOptions } from "../../linker/index.js";
import { digestOf, type Sources } from "../folders/sources.js";
import type { Host } from "../host/host.js";
import type { Cache, Entry } from "./cache.js";
import type { StepLocks } from "./step-locks.js";
import type * as tools from "./tools.js";
import type { FileAccess, Product, TranslateFlags } from "./translate.js";

/** Something built or read, under the name that messages give it. */
export interface Artefact {
  readonly name: string;
  readonly bytes: Uint8Array;
}

type Recipe = (loaded: typeof tools, files: FileAccess) => Product;

/** The input under which a step records the artefacts that it was given. No path has a NUL in it. */
const GIVEN = "\0";

export class BuildSteps {
  /** Formatted, in order, from reused steps too: a warning stays until its cause is gone. */
  readonly warnings = new Set<string>();
  /** The sources that had to be translated. */
  readonly compiled: string[] = [];

  /** Set while another thread works on the same cache. */
  locks?: StepLocks;

  constructor(
    readonly host: Host,
    readonly cache?: Cache,
  ) {}

  /** Whether `object` would find its result in the cache. */
  hasObject(sources: Sources, path: string, flags: TranslateFlags): boolean {
    return this.cache?.get(keyOf(sources, path, ["object", flags]), fingerprinter(sources, [])) !== undefined;
  }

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

  /** A step of any kind, for a caller that has its tools at hand. `settings` is all else that the result rests on. */
  cached(
    sources: Sources,
    name: string,
    settings: unknown,
    given: readonly Artefact[],
    recipe: (files: FileAccess) => Product,
  ): Artefact {
    const key = keyOf(sources, name, settings);
    const fingerprint = fingerprinter(sources, given);
    const obtain = (): Entry => {
      const found = this.cache?.get(key, fingerprint);
      const entry = found ?? follow(recipe, sources, fingerprint);
      if (found === undefined) this.cache?.set(key, entry);
      return entry;
    };
    return this.deliver(name, this.locks === undefined ? obtain() : this.locks.exclusively(key, obtain));
  }

  /** Loads the tools only if the step is stale. */
  private async step(
    sources: Sources,
    name: string,
    settings: unknown,
    given: readonly Artefact[],
    recipe: Recipe,
  ): Promise<Artefact> {
    const entry = this.cache?.get(keyOf(sources, name, settings), fingerprinter(sources, given));
    if (entry !== undefined) return this.deliver(name, entry);
    const tools = await import("./tools.js");
    return this.cached(sources, name, settings, given, (files) => recipe(tools, files));
  }

  private deliver(name: string, { bytes, warnings }: Entry): Artefact {
    for (const warning of warnings) this.warnings.add(warning);
    return { name, bytes };
  }
}

function keyOf(sources: Sources, name: string, settings: unknown): string {
  return JSON.stringify([sources.root, name, settings]);
}

function fingerprinter(sources: Sources, given: readonly Artefact[]): (input: string) => string {
  return (input) =>
    input === GIVEN ? given.map(({ bytes }) => digestOf(sources.host, bytes)).join() : sources.fingerprint(input);
}

/** Runs a recipe, and notes every file that it reads or looks for. */
function follow(
  recipe: (files: FileAccess) => Product,
  sources: Sources,
  fingerprint: (input: string) => string,
): Entry {
  const inputs: Record<string, string> = { [GIVEN]: fingerprint(GIVEN) };
  const noted = (path: string): string => {
    inputs[path] = fingerprint(path);
    return path;
  };
  const { bytes, warnings } = recipe({
    root: sources.root,
    text: (path) => sources.text(noted(path)),
    bytes: (path) => sources.bytes(noted(path)),
  });
  return { bytes, inputs, warnings: warnings.length > 0 ? [warnings.map(formatDiagnostic).join("\n")] : [] };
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
