import type { Command } from "commander";
import { expect, test } from "vitest";
import { createProgram } from "../../cli/program.js";

const everyCommand = (command: Command, name = command.name()): [string, Command][] => [
  [name, command],
  ...command.commands.flatMap((below) => everyCommand(below, `${name} ${below.name()}`)),
];

test.each(everyCommand(createProgram()))("%s --help has examples", (name, command) => {
  let text = "";
  command.configureOutput({ writeOut: (piece) => (text += piece) }).outputHelp();
  expect(text).toMatch(new RegExp(`\nExamples:\n  ${name}\\b`));
});
