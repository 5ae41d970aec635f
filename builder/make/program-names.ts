// Explains the usual slips in xv6's list of programs, where `_hello` is the program that is made from hello.c.

import { fail } from "../../formats/source/index.js";
import { scriptText } from "../shell/streams.js";
import { recoverable } from "../tree/budget.js";
import type { Makefile } from "./makefile.js";
import { isBuiltIn, type Rule } from "./rules.js";
import { splitPath } from "./text.js";

/** Whether make's built-in rule would build an xv6 program's source for the host, though `_NAME` has a rule. */
export function lacksUnderscore(
  make: Makefile,
  target: string,
  rule: Rule,
  canMake: (name: string) => boolean,
): boolean {
  const source = isBuiltIn(rule) ? make.files.read(make.path(`${target}.c`)) : undefined;
  return (
    source !== undefined &&
    /#\s*include\s*"[^"\n]*\buser\.h"/.test(scriptText(source, make.budget)) &&
    canMake(underscored(target))
  );
}

/** Runs the built-in rule, as make would. Its errors would speak of a command that the user never wrote. */
export function blameUnderscore(make: Makefile, target: string, runRule: () => void): void {
  const message = `make's built-in rule builds '${target}' for the host, not for xv6. For an xv6 program, write '${underscored(target)}'`;
  try {
    runRule();
  } catch (error) {
    recoverable(error);
    fail(make.budget.place, message);
  }
  make.warn(message);
}

/** The end of a message about a target that nothing makes. */
export function missingSourceHint(make: Makefile, target: string): string {
  const [folder, name] = splitPath(target);
  const stem = /^_([^.]+)$/.exec(name)?.[1] ?? /^(.+)\.o$/.exec(name)?.[1];
  const wanted = stem === undefined ? name : `${stem}.c`;
  const names = make.files.handedIn(make.path(folder));
  if (names.includes(wanted)) return "";
  const other = names.find((one) => one.toLowerCase() === wanted.toLowerCase());
  if (other !== undefined) return `. There is '${folder}${other}', but no '${folder}${wanted}': capitals matter`;
  return name.startsWith("_") && stem !== undefined ? `. There is no '${folder}${wanted}'` : "";
}

function underscored(target: string): string {
  return splitPath(target).join("_");
}
