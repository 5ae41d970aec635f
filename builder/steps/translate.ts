// One source file to one object file, choosing the tools by its ending as `cc` does.

import { assemble } from "../../assembler/index.js";
import { type CompileOptions, compile, compileToAssembly, preprocessToText } from "../../compiler/index.js";
import { type Diagnostic, fail, Reporter, type SourceFile } from "../../formats/source/index.js";

export interface TranslateFlags extends Omit<CompileOptions, "readFile" | "language" | "directory"> {
  /** False for `-P`. */
  readonly lineMarkers?: boolean;
  /** For `-x`: the ending that the file is taken to have, in place of its own. */
  readonly ending?: ".c" | ".S" | ".s";
}

/** How a translation reaches the files that its source names. */
export interface FileAccess {
  /** The folder that relative paths start from, which debug information records. */
  readonly root: string;
  text(path: string): SourceFile | undefined;
  bytes(path: string): Uint8Array | undefined;
}

export interface Product {
  readonly bytes: Uint8Array;
  readonly warnings: readonly Diagnostic[];
}

export type Stage = "preprocessed" | "assembly" | "object";

export function translate(
  source: SourceFile,
  flags: TranslateFlags,
  files: FileAccess,
  stage: Stage = "object",
): Product {
  const options = { ...flags, directory: files.root, readFile: (path: string) => files.text(path) };
  const ending = flags.ending ?? source.name.slice(-2);
  if (ending === ".S" || ending === ".s") {
    const preprocessed =
      ending === ".S"
        ? preprocessToText(source, { ...options, language: "assembly" }, stage === "object" || flags.lineMarkers)
        : undefined;
    const { text, warnings } = preprocessed ?? { text: source.text, warnings: [] };
    if (stage !== "object") return encode({ text, warnings });
    const object = assembleSource({ name: source.name, text, origin: preprocessed?.origin }, flags, files);
    return { bytes: object.bytes, warnings: [...warnings, ...object.warnings] };
  }
  if (stage === "preprocessed") return encode(preprocessToText(source, options, flags.lineMarkers));
  if (ending !== ".c" && ending !== ".i") fail(source.name, "a source file's name must end in .c, .S or .s");
  if (stage === "assembly") return encode(compileToAssembly(source, options));
  const { object, warnings } = compile(source, options);
  return { bytes: object, warnings };
}

export function assembleSource(
  source: SourceFile,
  flags: Pick<TranslateFlags, "debug" | "includePaths">,
  files: FileAccess,
): Product {
  const reporter = new Reporter();
  const folders = [
    "",
    source.name.replace(/[^\\/]*$/, ""),
    ...(flags.includePaths ?? []).map((folder) => `${folder}/`),
  ];
  const readFile = (name: string): Uint8Array | undefined =>
    folders.reduce<Uint8Array | undefined>((found, folder) => found ?? files.bytes(folder + name), undefined);
  const bytes = assemble(source, { debug: flags.debug, directory: files.root, reporter, readFile });
  return { bytes, warnings: reporter.diagnostics };
}

function encode({ text, warnings }: { text: string; warnings: readonly Diagnostic[] }): Product {
  return { bytes: new TextEncoder().encode(text), warnings };
}
