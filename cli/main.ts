#!/usr/bin/env node
// The entry point: runs one command and turns how it ended into an exit code.

import { CommanderError } from "commander";
import { InputError } from "../assembler/index.js";
import { allowV8Flags } from "../builder/index.js";
import { ExitCode } from "./exit-code.js";
import { printError } from "./print.js";
import { createProgram } from "./program.js";

async function main(): Promise<void> {
  allowV8Flags();
  try {
    await createProgram().parseAsync();
  } catch (thrown) {
    const error = (await import("./capacity.js")).explainShortage(thrown);
    if (error instanceof CommanderError) {
      process.exitCode = error.exitCode === 0 ? ExitCode.done : ExitCode.badInput;
    } else if (error instanceof InputError) {
      printError(error.message);
      process.exitCode = ExitCode.badInput;
    } else {
      printError(`xv6ts: internal error, please report it:\n${error instanceof Error ? error.stack : error}`);
      process.exitCode = ExitCode.internal;
    }
  }
}

void main();
