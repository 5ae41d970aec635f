// Runs the tree's scripts. The language is told by the first line or the name, never by an execute bit.

import { signBootSector } from "../../../formats/disk/index.js";
import { latin1Of } from "../../../formats/source/index.js";
import * as posix from "../../host/posix.js";
import { runPerl } from "../../perl/perl.js";
import { recoverable } from "../../tree/budget.js";
import type { Call, Command } from "../call.js";
import { runScript, scriptIn } from "./control.js";

const VECTORS = 256;
/** For these exceptions the CPU pushes an error code. */
const WITH_ERROR_CODE = [8, 10, 11, 12, 13, 14, 17];

type StandIn = (call: Call, args: readonly string[]) => void;

/** What the two scripts of every xv6 are for, in case a tree has them in a language that we cannot run. */
const STAND_INS = new Map<string, StandIn>([
  ["sign", (call, [name = ""]) => call.write(name, signBootSector(name, call.read(name)))],
  [
    "vectors",
    (call) => {
      const numbers = Array.from({ length: VECTORS }, (_, number) => number);
      const push = (number: number): string => `${WITH_ERROR_CODE.includes(number) ? "" : "push $0; "}push $${number}`;
      call.printLines(
        numbers.map((number) => `.globl vector${number}; vector${number}: ${push(number)}; jmp alltraps`),
      );
      call.printLines([".data; .globl vectors; vectors:", ...numbers.map((number) => `.long vector${number}`)]);
    },
  ],
]);

function standInFor(script: string): StandIn | undefined {
  const standIn = STAND_INS.get(posix.stem(script));
  return (
    standIn &&
    ((call, args) => {
      const message = `cannot run '${script}', so doing what xv6's script of that name does`;
      call.shell.context.warn({ severity: "note", at: call.budget.place, message });
      standIn(call, args);
    })
  );
}

function perlScript(call: Call, script: string, args: readonly string[]): unknown {
  const text = scriptIn(call, script);
  try {
    return runPerl(call, script, text, args);
  } catch (error) {
    const standIn = recoverable(error) && standInFor(script);
    if (standIn === undefined) throw error;
    return standIn(call, args);
  }
}

export const perl: Command = (call) => {
  const [first = "-", ...rest] = call.args.slice(call.args[0] === "-w" ? 1 : 0);
  if (first === "-e") return runPerl(call, "-e", rest[0] ?? "", rest.slice(1));
  return /^-./.test(first) ? call.fail(`the option '${first}' is not supported`) : perlScript(call, first, rest);
};

/** `python sign.py bootblock`, and no other use of Python. */
export function interpreterFor(name: string, args: readonly string[]): Command | undefined {
  const standIn = /^(?:python[\d.]*|ruby)$/.test(name) ? standInFor(args[0] ?? "") : undefined;
  return standIn && ((call) => standIn(call, args.slice(1)));
}

/** The command that runs the file at `path`, if it is a script that we can run. */
export function scriptCommand(path: string, bytes: Uint8Array): Command | undefined {
  const start = latin1Of(bytes.subarray(0, 200));
  const language = /^\W{0,4}#!.*\b(perl|sh|bash|dash|python|ruby|node|awk)/.exec(start.replaceAll("\0", ""))?.[1];
  if (language === "perl" || path.endsWith(".pl")) return (call) => perlScript(call, path, call.args);
  if (language?.endsWith("sh") || path.endsWith(".sh")) {
    return (call) => runScript(call, scriptIn(call, path), [path, ...call.args]);
  }
  const standIn = language === undefined && !/\.(?:py|rb)$/.test(path) ? undefined : standInFor(path);
  return standIn && ((call) => standIn(call, call.args));
}
