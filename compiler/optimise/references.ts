// Which definitions of a module refer to which: the order for inlining, and what can be dropped.

import type { AsmDetail, Global, IrFunction, Module } from "../ir/index.js";

/** The words of assembly text, without the prefixes and the mnemonic that open each statement. */
function namesIn(text: string): string[] {
  return text.replace(/(^|[;\n])\s*((rep\w*|lock)\s+)*[A-Za-z]\w*\b(?!\s*=)/g, " ").match(/[A-Za-z_.][\w.$]*/g) ?? [];
}

/** Every mention of a symbol, with repeats. A word among the operands in assembly text counts as one. */
function referencesOf(definition: IrFunction | Global): string[] {
  if (!("blocks" in definition)) return definition.relocations?.map(({ symbol }) => symbol) ?? [];
  const names: string[] = [];
  definition.forEachInstruction(({ op, args, detail }) => {
    for (const argument of args) if (argument.op === "symbol") names.push(argument.name);
    if (op !== "asm") return;
    const text = (detail as AsmDetail).template.map((part) => (typeof part === "string" ? part : "0")).join("");
    for (const name of namesIn(text)) names.push(name);
  });
  return names;
}

/** The symbols that are needed whatever the code does. */
function rootsOf(module: Module): string[] {
  const definitions = [...module.functions.map(({ name, attributes }) => ({ name, ...attributes })), ...module.globals];
  return [
    ...definitions
      .filter((it) => (it.binding !== "local" || it.used) && !("inlineOnly" in it && it.inlineOnly))
      .map(({ name }) => name),
    ...module.aliases.map(({ target }) => target),
    ...module.assembly.flatMap(({ text }) => namesIn(text)),
  ];
}

/** The definitions that the roots reach, each after those that it refers to (cycles apart), and the mentions of each. */
export function reachable(module: Module): { order: (IrFunction | Global)[]; mentions: Map<string, number> } {
  const unseen = new Map([...module.functions, ...module.globals].map((definition) => [definition.name, definition]));
  const order: (IrFunction | Global)[] = [];
  const mentions = new Map<string, number>();
  const work: (string | IrFunction | Global)[] = rootsOf(module);
  for (let item = work.pop(); item !== undefined; item = work.pop()) {
    if (typeof item !== "string") {
      order.push(item);
      continue;
    }
    mentions.set(item, (mentions.get(item) ?? 0) + 1);
    const definition = unseen.get(item);
    if (definition === undefined) continue;
    unseen.delete(item);
    work.push(definition);
    for (const name of referencesOf(definition)) work.push(name);
  }
  return { order, mentions };
}

export function dropUnreferenced(module: Module): Module {
  const kept = new Set(reachable(module).order);
  return {
    ...module,
    functions: module.functions.filter((fn) => kept.has(fn) && !fn.attributes.inlineOnly),
    globals: module.globals.filter((global) => kept.has(global)),
  };
}
