// `cc`, `as` and `ld` as functions. They write no file, and unless told otherwise they make programs for xv6.

import { join } from "node:path";
import {
  BuildSteps,
  buildLibrary,
  PROGRAM_LINK,
  type Product,
  Sources,
  translate,
  USER_HEADERS,
} from "../../builder/index.js";
import { decodeSource, formatDiagnostic, type SourceFile } from "../../formats/source/index.js";
import { link as linkObjects } from "../../linker/index.js";
import { PACKAGE_ROOT } from "../node/index.js";
import type { Binary, CompileOptions, LinkOptions, Source } from "./types.js";

/** C to an object. Throws `InputError`. */
export async function compile(source: Source, options: CompileOptions = {}): Promise<Binary> {
  return toObject(source, options, ".c");
}

/** AT&T assembly to an object, through the preprocessor unless the name ends in `.s`. Throws `InputError`. */
export async function assemble(source: Source, options: CompileOptions = {}): Promise<Binary> {
  return toObject(source, options, (typeof source === "string" ? source : source.name).endsWith(".s") ? ".s" : ".S");
}

/** The bundled sources never change, so a process compiles the user library once. */
let userLibrary: ReturnType<typeof buildLibrary> | undefined;

/** Objects and archives, or their paths, to an executable. Throws `InputError`. */
export async function link(objects: readonly (Binary | string)[], options: LinkOptions = {}): Promise<Binary> {
  const { bare = false, strip = !bare, entry, textAddress, script } = options;
  const sources = new Sources(".");
  const inputs = objects.map((one) => (typeof one === "string" ? { name: one, bytes: sources.require(one) } : one));
  if (!bare) {
    userLibrary ??= buildLibrary(new BuildSteps(), new Sources(PACKAGE_ROOT), 2);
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

function toObject(source: Source, options: CompileOptions, ending: ".c" | ".S" | ".s"): Binary {
  const { optimise = 2, debug = true, defines, bare } = options;
  const includePaths = [...(options.includePaths ?? []), ...(bare ? [] : [join(PACKAGE_ROOT, USER_HEADERS)])];
  const sources = new Sources(".");
  const file = read(source, sources);
  return binary(file.name, translate(file, { optimise, debug, defines, includePaths, ending }, sources));
}

function read(source: Source, sources: Sources): SourceFile {
  return typeof source === "string"
    ? decodeSource(source, sources.require(source))
    : decodeSource(source.name, Buffer.from(source.text));
}

function binary(name: string, { bytes, warnings }: Product): Binary {
  return { name, bytes, warnings: warnings.map(formatDiagnostic) };
}
