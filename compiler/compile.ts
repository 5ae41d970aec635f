// The whole compiler: preprocess, parse, check, lower, optimise and generate, then assemble or print.

import { assembleStatements, printAssembly, type Statement } from "../assembler/index.js";
import { writeObject } from "../formats/elf/index.js";
import { type Diagnostic, Reporter, type SourceFile } from "../formats/source/index.js";
import type { CheckOptions } from "./check/context.js";
import { check } from "./check/unit.js";
import { type GenerateOptions, generate } from "./i386/index.js";
import type { Module } from "./ir/index.js";
import { type LowerOptions, lower } from "./lower/unit.js";
import { parse } from "./parse/parser.js";
import { type PreprocessOptions, preprocess } from "./preprocess/index.js";

export interface CompileOptions
  extends PreprocessOptions,
    CheckOptions,
    LowerOptions,
    Omit<GenerateOptions, "optimise" | "debug"> {
  /** Default 0. */
  readonly optimise?: 0 | 2;
}

export interface Compiled {
  /** An ELF32 relocatable object. */
  readonly object: Uint8Array;
  /** With their notes. */
  readonly warnings: readonly Diagnostic[];
}

export interface CompiledAssembly {
  /** In AT&T syntax. */
  readonly text: string;
  readonly warnings: readonly Diagnostic[];
}

/** Compiles one C file. Throws InputError, which carries the warnings too, if the file has errors. */
export function compile(source: SourceFile, options: CompileOptions = {}): Compiled {
  const reporter = new Reporter();
  const statements = compileToStatements(source, options, reporter);
  const object = assembleStatements(statements, { name: source.name, reporter, directory: options.directory });
  return { object: writeObject(object), warnings: reporter.diagnostics };
}

/** As `compile`, but stops before the assembler, as `-S` does. */
export function compileToAssembly(source: SourceFile, options: CompileOptions = {}): CompiledAssembly {
  const reporter = new Reporter();
  return { text: printAssembly(compileToStatements(source, options, reporter)), warnings: reporter.diagnostics };
}

function compileToStatements(source: SourceFile, options: CompileOptions, reporter: Reporter): Statement[] {
  const { optimise = 0, debug = false, small, mainFirst, alignedCalls, unwindTables, directory } = options;
  const statements = generate(
    translate(source, options, reporter),
    { optimise: optimise > 0, debug, small, mainFirst, alignedCalls, unwindTables, directory },
    reporter,
  );
  reporter.throwIfFailed();
  return statements;
}

/** The front end alone: from source text to IR. */
export function translate(source: SourceFile, options: CompileOptions, reporter: Reporter): Module {
  const tokens = preprocess(source, options, reporter);
  reporter.throwIfFailed();
  try {
    return lower(check(parse(tokens, reporter), options, reporter), source.name, options, reporter);
  } catch (error) {
    // Syntax has limits of its own, but types can be nested without end, one typedef at a time.
    if (!(error instanceof RangeError && error.message.includes("call stack"))) throw error;
    return reporter.fatal(source.name, "types or expressions in this file are nested too deeply");
  }
}
