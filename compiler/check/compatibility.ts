// When two types count as the same (C11 6.2.7), and what two declarations of one thing say together.

import { type FunctionType, type IntegerType, promoteArgument, type Type, unqualified } from "./types.js";

export function compatible(a: Type, b: Type): boolean {
  return a.qualifiers === b.qualifiers && compatibleUnqualified(a, b);
}

/** Ignores the outermost qualifiers, which for an array are those of its elements. */
export function compatibleUnqualified(a: Type, b: Type): boolean {
  if (a === b) return true;
  switch (a.kind) {
    case "void":
      return b.kind === "void";
    case "integer":
      return b.kind === "integer" && sameInteger(a, b);
    case "float":
      return b.kind === "float" && a.size === b.size;
    case "record":
      return b.kind === "record" && a.record === b.record;
    case "pointer":
      return b.kind === "pointer" && compatible(a.target, b.target);
    case "array":
      if (b.kind !== "array" || !compatible(a.element, b.element)) return false;
      return a.length === undefined || b.length === undefined || a.length === b.length;
    case "function":
      return b.kind === "function" && compatibleUnqualified(a.returns, b.returns) && sameParameters(a, b);
  }
}

/** Whether pointers to the two mix. An array's qualifiers are set aside too, as gcc and C23 do. */
export function compatibleTargets(a: Type, b: Type): boolean {
  if (a.kind !== "array" || b.kind !== "array") return compatibleUnqualified(a, b);
  const sameLength = a.length === undefined || b.length === undefined || a.length === b.length;
  return sameLength && compatibleTargets(a.element, b.element);
}

function sameInteger(a: IntegerType, b: IntegerType): boolean {
  return a.enumeration && b.enumeration ? a.enumeration === b.enumeration : a.name === b.name;
}

/** C11 6.7.6.3p15. */
function sameParameters(a: FunctionType, b: FunctionType): boolean {
  const [first, second] = [a.parameters, b.parameters];
  if (first && second) {
    if (a.variadic !== b.variadic || first.length !== second.length) return false;
    return first.every((type, i) => compatibleUnqualified(type, second[i]));
  }
  const prototype = first ?? second ?? [];
  return !a.variadic && !b.variadic && prototype.every((type) => compatibleUnqualified(type, promoteArgument(type)));
}

/** Of two compatible types, one with the array lengths and prototypes of both. */
export function composite(a: Type, b: Type): Type {
  if (a.kind === "pointer" && b.kind === "pointer") {
    const target = composite(a.target, b.target);
    return target === a.target ? a : { ...a, alias: undefined, target };
  }
  if (a.kind === "array" && b.kind === "array") {
    const sized = a.length !== undefined || (b.length === undefined && a.sizeVariable) ? a : b;
    const element = composite(a.element, b.element);
    return element === sized.element ? sized : { ...sized, alias: undefined, element };
  }
  if (a.kind === "function" && b.kind === "function") {
    const others = b.parameters;
    const parameters = others && a.parameters?.map((type, i) => composite(unqualified(type), unqualified(others[i])));
    const returns = composite(a.returns, b.returns);
    return { ...a, alias: undefined, returns, parameters: parameters ?? a.parameters ?? others };
  }
  return a;
}
