// gcc's `-Wno-NAME` options, and the warnings of our compiler that each one turns off.

import type { Diagnostic } from "../../formats/source/index.js";

const WARNINGS: Readonly<Record<string, RegExp>> = {
  "unused-variable": /^the variable .* is never used/,
  "unused-value": /^the result of .* is not used|is not called; add/,
  uninitialized: /is used but is never given a value/,
  "return-type": /^'\w+' returns .*, but (?:can reach its end|this 'return')/,
  "return-local-addr": /^this returns the address of/,
  "implicit-function-declaration": /^implicit declaration of function/,
  "implicit-int": /so (?:it|this) is 'int'$/,
  "int-conversion": /becomes an? (?:pointer|integer) without a cast/,
  "incompatible-pointer-types": /^incompatible pointer types/,
  "discarded-qualifiers": /^'[\w ]+' is discarded/,
  "pointer-to-int-cast": /^a pointer does not fit in/,
  overflow: /does not fit in .*, and becomes/,
  parentheses: /^this condition assigns/,
  "empty-body": /^this ';' is the whole body/,
  address: /compares the addresses of strings/,
  "div-by-zero": /^division by zero/,
  "shift-count-overflow": /^cannot shift/,
  "sizeof-array-argument": /is a parameter, so this is the size of a pointer/,
  multichar: /holds several characters/,
  attributes: /^the attribute .* is not supported/,
};

/** The names of the warnings that these options turn off. `-Wno-unused` stands for each `unused-...`, and so on. */
export function disabledWarnings(options: readonly string[]): string[] {
  return Object.keys(WARNINGS).filter((name) => {
    const group = /^(?:unused|implicit)/.exec(name)?.[0] ?? name;
    const last = options.findLast((option) => [name, group].includes(option.replace(/^-W(?:no-)?/, "")));
    return last?.startsWith("-Wno-");
  });
}

export function withoutDisabled(warnings: readonly Diagnostic[], disabled: readonly string[]): Diagnostic[] {
  return warnings.filter(({ message }) => !disabled.some((name) => WARNINGS[name].test(message)));
}
