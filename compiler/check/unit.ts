// The checker's entry: a translation unit (C11 6.9), from syntax to the typed tree.

import type { Reporter } from "../../formats/source/index.js";
import type * as Syntax from "../parse/syntax.js";
import { checkStaticAssertion } from "./constants.js";
import { type CheckOptions, Context } from "./context.js";
import { checkDeclaration, requireComplete } from "./declarations.js";
import { checkFunction } from "./functions.js";
import { stringText } from "./literals.js";
import type { Global, TranslationUnit } from "./tree.js";
import { arrayOf } from "./types.js";

/** Throws InputError, with every error found, if there is one. */
export function check(
  declarations: readonly Syntax.ExternalDeclaration[],
  options: CheckOptions,
  reporter: Reporter,
): TranslationUnit {
  const context = new Context(reporter, options);
  for (const declaration of declarations) context.attempt(() => checkExternal(context, declaration));
  for (const global of context.linked.values()) context.attempt(() => finishGlobal(context, global));
  reporter.throwIfFailed();
  return context.unit;
}

function checkExternal(context: Context, syntax: Syntax.ExternalDeclaration): void {
  if (syntax.kind === "declaration") checkDeclaration(context, syntax, []);
  else if (syntax.kind === "function") checkFunction(context, syntax);
  else if (syntax.kind === "staticAssertion") checkStaticAssertion(context, syntax);
  else if (syntax.extended) context.error(syntax.at, "outside a function, 'asm' cannot have operands");
  else context.unit.assembly.push({ text: stringText(context, syntax.template), at: syntax.at });
}

/** What can be known only at the end of the file. */
function finishGlobal(context: Context, global: Global): void {
  const { name, at, type, state, aliasOf } = global;
  if (aliasOf !== undefined) {
    const target = context.unit.globals.find(({ symbol }) => symbol === aliasOf);
    if (target?.state !== "defined" && target?.state !== "tentative" && target?.aliasOf === undefined) {
      context.reject(at, `'${name}' is an alias for '${aliasOf}', which this file does not define`);
    }
    target.flags.add("used").add("nocommon");
  } else if (state === "tentative") {
    if (type.kind === "array" && type.length === undefined) {
      context.warn(at, `the array '${name}' has no length, so it gets one element`);
      global.type = arrayOf(type.element, 1);
    }
    requireComplete(context, at, global.type);
  } else if (state === "declared" && global.linkage === "internal" && global.mentions > 0 && !context.reporter.failed) {
    context.warn(at, `the static function '${name}' is used but never defined`);
  }
}
