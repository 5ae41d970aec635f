#!/usr/bin/env node

// The entry point: runs one command and turns how it ended into an exit code.

import { CommanderError } from "commander";
import { explainShortage } from "../api/index.js";
import { allowV8Flags, nodeHost } from "../api/node/index.js";
import { InputError } from "../formats/source/index.js";
import { ExitCode } from "./output/exit-code.js";
import { printError } from "./output/print.js";
import { createProgram } from "./program.js";

async function main(): Promise<void> {
  allowV8Flags();
  try {
    await createProgram().parseAsync();
  } catch (thrown) {
    const error = explainShortage(nodeHost, thrown);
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
