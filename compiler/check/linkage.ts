// Functions and objects with linkage (C11 6.2.2): merges each new declaration with the earlier ones.

import type { Token } from "../preprocess/token.js";
import type { Attributes } from "./attributes.js";
import { compatible, composite } from "./compatibility.js";
import type { Context } from "./context.js";
import type { Specified } from "./specifiers.js";
import { spell } from "./spell.js";
import type { Global } from "./tree.js";
import { isVariablyModified, type Type } from "./types.js";

export function declareLinked(
  context: Context,
  name: Token,
  type: Type,
  specified: Specified,
  attributes: Attributes,
): Global {
  const { storage, inline } = specified;
  const atFileScope = context.scope === context.fileScope;
  const isFunction = type.kind === "function";
  if (storage === "auto" || storage === "register" || (storage === "static" && !atFileScope)) {
    context.reject(name, `${isFunction ? "this function" : "a global variable"} cannot be '${storage}'`);
  }
  if (isVariablyModified(type))
    context.reject(name, `the array lengths in the type of '${name.text}' must be constants`);

  let global = context.linked.get(name.text);
  if (global) merge(context, global, name, type, storage);
  else global = context.newGlobal(name.text, type, storage === "static" ? "internal" : "external", name);
  context.linked.set(name.text, global);
  if (context.scope.names.get(name.text) !== global) context.declare(name, global);

  if (inline) global.flags.add("inline");
  if (atFileScope && (!inline || storage === "extern")) global.needsDefinition = true;
  applyAttributes(global, attributes);
  return global;
}

function merge(context: Context, global: Global, name: Token, type: Type, storage: Specified["storage"]): void {
  const implicit = global.state === "implicit";
  const before = implicit ? "was called before this declaration, which made it" : "was declared before as";
  if (!compatible(global.type, type)) {
    const message = `conflicting types: '${name.text}' is ${spell(type)} here, but ${before} ${spell(global.type)}`;
    // gcc lets a function that was called too early turn out to return nothing.
    const harmless = implicit && type.kind === "function" && type.returns.kind === "void";
    if (!harmless) context.reject(name, message, global.at);
    context.warn(name, message);
    global.type = type;
  }
  if (storage === "static" && global.linkage === "external" && !global.definition?.externInline) {
    context.reject(name, `'${name.text}' is 'static' here, but ${before} external`, global.at);
  }
  if (!storage && type.kind !== "function" && global.linkage === "internal") {
    context.reject(name, `'${name.text}' is external here, but ${before} 'static'`, global.at);
  }
  if (storage === "static") global.linkage = "internal";
  global.type = composite(type, global.type);
  if (implicit) [global.state, global.at] = ["declared", name];
}

export function applyAttributes(global: Global, { flags, align, section, alias }: Attributes): void {
  for (const flag of flags) global.flags.add(flag);
  global.align = Math.max(global.align, align);
  global.section = section ?? global.section;
  global.aliasOf = alias ?? global.aliasOf;
}
