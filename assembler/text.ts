// Assembly from text: to statements, or all the way to an object file.

import type { ObjectFile } from "../formats/elf/index.js";
import { writeObject } from "../formats/elf/index.js";
import { fail, InputError, type Location, Reporter, type SourceFile } from "../formats/source/index.js";
import { type AssembleOptions, Assembler } from "./assemble/assembler.js";
import type { ErrorReporter } from "./assemble/rejection.js";
import type { Operand, Statement } from "./statement.js";
import { grammar } from "./syntax/grammar.js";
import { restOf } from "./syntax/lines.js";
import { type FileReader, Reader } from "./syntax/reader.js";

export interface ParseOptions {
  /** For inline assembly: the place in the C source at which every statement and every error is put. */
  readonly at?: Location;
  /** Without it, `.include` and `.incbin` find no file. */
  readonly readFile?: FileReader;
  /** Receives warnings and errors. Errors are also thrown, as one `InputError`. */
  readonly reporter?: Reporter;
}

export type AssembleTextOptions = Omit<AssembleOptions, "name"> & Pick<ParseOptions, "readFile">;

const SILENCE: ErrorReporter = { error() {}, warning() {} };

/** The statements of a text, with its macros, repeats, conditionals and includes carried out. */
export function parseAssembly(
  source: SourceFile,
  { at, readFile, reporter = new Reporter() }: ParseOptions = {},
): Statement[] {
  const statements: Statement[] = [];
  // A condition can ask about any statement before it. Only then are they assembled, on trial, to find the answer.
  let trial: Assembler | undefined;
  let tried = 0;
  const caughtUp = (): Assembler => {
    trial ??= new Assembler({ name: source.name }, SILENCE);
    while (tried < statements.length) trial.add(statements[tried++]);
    return trial;
  };
  let failed = false;
  const counting: ErrorReporter = {
    error(place, message) {
      failed = true;
      reporter.error(at ?? place, at ? `in inline assembly: ${message}` : message);
    },
    warning: (place, message) => reporter.warning(at ?? place, message),
  };
  new Reader(
    {
      add: (statement) => statements.push(at ? { ...statement, at } : statement),
      constant: (expression) => caughtUp().constant(expression),
      isDefined: (name) => caughtUp().isDefined(name),
    },
    counting,
    readFile,
  ).read(source);
  if (failed) throw new InputError(reporter.diagnostics);
  return statements;
}

/** One operand, such as the `%gs:4` of a variable's assembler name. */
export function parseOperand(text: string, at: Location): Operand {
  let operands: Operand[];
  try {
    operands = grammar().parseOperands(restOf({ text, at }, 0));
  } catch (caught) {
    if (!(caught instanceof InputError)) throw caught;
    return fail(at, `'${text}' is not an operand: ${caught.diagnostics[0].message}`);
  }
  return operands.length === 1 ? operands[0] : fail(at, `'${text}' is not one operand`);
}

export function assembleToObject(source: SourceFile, options: AssembleTextOptions = {}): ObjectFile {
  const reporter = options.reporter ?? new Reporter();
  const assembler = new Assembler({ ...options, name: source.name }, reporter);
  new Reader(assembler, reporter, options.readFile).read(source);
  const object = assembler.finish();
  reporter.throwIfFailed();
  return object;
}

/** The bytes of an ELF object file. A `.S` file must have been through the preprocessor. */
export function assemble(source: SourceFile, options: AssembleTextOptions = {}): Uint8Array {
  return writeObject(assembleToObject(source, options));
}
