// Warnings about code that is valid C but is hardly ever meant. Those about types are in conversions.ts.

import type * as Syntax from "../parse/syntax.js";
import type { Attributes } from "./attributes.js";
import type { Context } from "./context.js";
import type { Expression, Local, Variable } from "./tree.js";
import { isScalar, VOLATILE } from "./types.js";

/** `if (x = 0)`. A second pair of parentheses says that it is meant. */
export function warnIfAssignment(context: Context, condition: Syntax.Expression): void {
  if (condition.kind !== "assignment" || condition.at.text !== "=") return;
  context.warn(condition.at, "this condition assigns; write '==' to compare, or add parentheses if it is meant");
}

/** `if (x);` */
export function warnIfEmptyBody(context: Context, body: Syntax.Statement): void {
  const { source, offset = 0 } = body.at;
  // A macro that expands to nothing leaves a `;` too, but not on the heels of the condition.
  if (
    body.kind === "empty" &&
    /\bif *\([^()]*\) *$/.test(source?.text.slice(Math.max(0, offset - 200), offset) ?? "")
  ) {
    context.warn(body.at, "this ';' is the whole body of the 'if'");
  }
}

/** `x == 1;` or `exit;` */
export function warnIfNoEffect(context: Context, syntax: Syntax.Expression, value: Expression): void {
  if (syntax.kind === "name" && value.kind === "address" && value.of.type.kind === "function") {
    context.warn(syntax.at, `'${syntax.at.text}' is not called; add '()'`);
  } else if (syntax.kind === "binary" && !/^(,|&&|\|\|)$/.test(syntax.operator)) {
    const hint = syntax.operator === "==" ? "; did you mean '='?" : "";
    context.warn(syntax.at, `the result of '${syntax.operator}' is not used${hint}`);
  }
}

export function warnIfAddressOfLocal(context: Context, result: Expression): void {
  const local = result.type.kind === "pointer" ? localBehind(result) : undefined;
  if (local?.name) context.warn(result.at, `this returns the address of '${local.name}', which ends with the function`);
}

/** The local variable that a pointer plainly points into. */
function localBehind(pointer: Expression): Local | undefined {
  if (pointer.kind === "convert") return localBehind(pointer.operand);
  if (pointer.kind === "arithmetic") return pointer.type.kind === "pointer" ? localBehind(pointer.left) : undefined;
  if (pointer.kind !== "address") return undefined;
  let object = pointer.of;
  while (object.kind === "member") object = object.object;
  if (object.kind === "dereference") return localBehind(object.pointer);
  return object.kind === "variable" && object.variable.kind === "local" ? object.variable : undefined;
}

export function watchVariable(
  context: Context,
  variable: Variable,
  attributes: Attributes,
  initialised: boolean,
): void {
  if (attributes.cleanup || attributes.flags.includes("unused") || attributes.flags.includes("used")) return;
  context.scope.watched ??= [];
  context.scope.watched.push({ variable, initialised });
}

/** Call as a scope ends. After an error, mentions may have been missed. */
export function warnAboutVariables(context: Context): void {
  if (context.reporter.failed) return;
  for (const { variable, initialised } of context.scope.watched ?? []) {
    const { name, type } = variable;
    if (variable.mentions === 0) context.warn(variable.at, `the variable '${name}' is never used`);
    if (initialised || variable.kind !== "local" || variable.register || !isScalar(type) || type.qualifiers & VOLATILE)
      continue;
    if (variable.firstRead && variable.reads === variable.mentions) {
      context.warn(variable.firstRead, `'${name}' is used but is never given a value`);
    }
  }
}
