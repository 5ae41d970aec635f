// `cc`, `as` and `ld` as functions. They write no file, and unless told otherwise they make programs for xv6.

import type { Host } from "../../builder/index.js";
import {
  BuildSteps,
  buildLibrary,
  bundledSources,
  PROGRAM_LINK,
  type Product,
  Sources,
  translate,
  USER_HEADERS,
} from "../../builder/index.js";
import { decodeSource, formatDiagnostic, type SourceFile, utf8 } from "../../formats/source/index.js";
import { link as linkObjects } from "../../linker/index.js";
import type { Binary, CompileOptions, LinkOptions, Source } from "./types.js";

export async function compile(host: Host, source: Source, options: CompileOptions = {}): Promise<Binary> {
  return toObject(host, source, options, ".c");
}

export async function assemble(host: Host, source: Source, options: CompileOptions = {}): Promise<Binary> {
  return toObject(
    host,
    source,
    options,
    (typeof source === "string" ? source : source.name).endsWith(".s") ? ".s" : ".S",
  );
}

/** The bundled sources never change, so a process compiles the user library once. */
let userLibrary: ReturnType<typeof buildLibrary> | undefined;

export async function link(
  host: Host,
  objects: readonly (Binary | string)[],
  options: LinkOptions = {},
): Promise<Binary> {
  const { bare = false, strip = !bare, entry, textAddress, script } = options;
  const sources = new Sources(host, ".");
  const inputs = objects.map((one) => (typeof one === "string" ? { name: one, bytes: sources.require(one) } : one));
  if (!bare) {
    userLibrary ??= buildLibrary(new BuildSteps(host), bundledSources(host), 2);
    inputs.push(await userLibrary);
  }
  const product = linkObjects(inputs, {
    ...(!bare && PROGRAM_LINK),
    ...(entry !== undefined && { entry }),
    ...(textAddress !== undefined && { sectionStarts: { ".text": textAddress } }),
    script: script === undefined ? undefined : read(script, sources),
    strip: strip ? "all" : undefined,
    readSource: (path) => sources.text(path)?.text,
  });
  return binary("a.out", product);
}

function toObject(host: Host, source: Source, options: CompileOptions, ending: ".c" | ".S" | ".s"): Binary {
  const { optimise = 2, debug = true, defines, bare } = options;
  const includePaths = [
    ...(options.includePaths ?? []),
    ...(bare ? [] : [host.path.join(host.packageRoot, USER_HEADERS)]),
  ];
  const sources = new Sources(host, ".");
  const file = read(source, sources);
  return binary(file.name, translate(file, { optimise, debug, defines, includePaths, ending }, sources));
}

function read(source: Source, sources: Sources): SourceFile {
  return typeof source === "string"
    ? decodeSource(source, sources.require(source))
    : decodeSource(source.name, utf8(source.text));
}

function binary(name: string, { bytes, warnings }: Product): Binary {
  return { name, bytes, warnings: warnings.map(formatDiagnostic) };
}
