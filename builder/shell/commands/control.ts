// The commands that are part of the shell itself.

import { decodeSource } from "../../../formats/source/index.js";
import type { Call, Command, Commands } from "../call.js";
import { Jump } from "../shell.js";
import { scriptText } from "../streams.js";

const jump: Command = ({ name, args, shell }) => {
  const status = name === "exit" || name === "return" ? Number(args[0] ?? shell.status) : 0;
  throw new Jump(name, Number.isInteger(status) ? status & 0xff : 2);
};

function setVariables({ args, shell }: Call): void {
  for (const [, name, value] of args.map((word) => /^(\w+)=(.*)$/s.exec(word) ?? [])) {
    if (name !== undefined) shell.variables.set(name, value);
  }
}

/** Runs a script in a shell of its own. */
export function runScript(call: Call, script: string, parameters: readonly string[], strict = false): number {
  return call.shell.subshell((shell) => Object.assign(shell, { parameters, strict }).source(script, call.streams));
}

export function scriptIn(call: Call, name: string): string {
  return decodeSource(name, call.read(name)).text;
}

const sh: Command = (call) => {
  const start = call.args.findIndex((word) => !word.startsWith("-"));
  const flags = call.args.slice(0, start < 0 ? undefined : start).join("");
  const [first = "-", ...rest] = start < 0 ? [] : call.args.slice(start);
  if (flags.includes("c")) return runScript(call, first, rest.length > 0 ? rest : [call.name], flags.includes("e"));
  return runScript(call, scriptIn(call, first), [first, ...rest], flags.includes("e"));
};

const source: Command = (call) => call.shell.source(scriptIn(call, call.args[0] ?? ""), call.streams);

/** Runs the command that its arguments spell. */
const pass: Command = ({ args, shell, streams }) => (args.length > 0 ? shell.call(args, streams) : 0);

const which: Command = (call) => {
  const { operands } = call.parse("avps");
  const known = operands.filter((name) => call.shell.context.find(name, call.shell));
  call.printLines(known.map((name) => (name.includes("/") ? name : `/usr/bin/${name}`)));
  return known.length === operands.length;
};

export const CONTROL_COMMANDS: Commands = {
  ":": () => true,
  true: () => true,
  false: () => false,
  exit: jump,
  return: jump,
  break: jump,
  continue: jump,
  export: setVariables,
  local: setVariables,
  sh,
  bash: sh,
  ".": source,
  source,
  ccache: pass,
  time: pass,
  sudo: pass,
  timeout: (call) => {
    const duration = call.args.findIndex(
      (word, at) => /^[\d.]+[smhd]?$/.test(word) && !/^-[ks]$/.test(call.args[at - 1] ?? ""),
    );
    if (duration < 0 || duration === call.args.length - 1) call.fail("give a duration and a command");
    return call.shell.call(call.args.slice(duration + 1), call.streams);
  },
  which,
  type: which,
  command: (call) => (call.args[0] === "-v" ? which : pass)(call),
  eval: ({ args, shell, streams }) => shell.source(args.join(" "), streams),
  exec: (call) => {
    if (call.args.length > 0) throw new Jump("exit", call.shell.call(call.args, call.streams));
    call.fail("without a command, this is not supported");
  },
  env: (call) => {
    const start = call.args.findIndex((word) => !word.includes("="));
    return call.shell.subshell((shell) => {
      for (const word of call.args.slice(0, start)) shell.variables.set(word.split("=")[0], word.replace(/.*?=/, ""));
      return start < 0 ? 0 : shell.call(call.args.slice(start), call.streams);
    });
  },
  unset: ({ args, shell }) => {
    for (const name of args) shell.variables.delete(name);
  },
  shift: ({ args, shell }) => {
    shell.parameters = shell.parameters.toSpliced(1, Number(args[0] ?? 1));
  },
  set: ({ args, shell }) => {
    if (args[0] === "--") shell.parameters = [shell.parameters[0], ...args.slice(1)];
    else for (const word of args) if (/^[-+]\w*e/.test(word)) shell.strict = word[0] === "-";
  },
  cd: (call) => {
    const path = call.path(call.args[0] ?? "/");
    if (call.files.kind(path) !== "folder") call.fail(`there is no folder '${call.args[0]}' inside the tree`);
    call.shell.folder = path;
    call.shell.variables.set("PWD", path);
  },
  pwd: (call) => call.printLines([call.shell.folder]),
  read: (call) => {
    const line = scriptText(call.streams.input.takeLine(), call.budget);
    let rest = line.trim();
    const names = call.parse("r").operands;
    for (const [index, name] of names.entries()) {
      const value = index === names.length - 1 ? rest : rest.split(/\s/, 1)[0];
      call.shell.variables.set(name, value);
      rest = rest.slice(value.length).trimStart();
    }
    return line.endsWith("\n");
  },
  xargs: (call) => {
    const words = call.readLines([]).flatMap((line) => line.match(/\S+/g) ?? []);
    return call.shell.call([...(call.args.length > 0 ? call.args : ["echo"]), ...words], call.streams);
  },
};
