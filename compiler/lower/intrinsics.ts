// The builtins that the IR provides directly.

import type { ExpressionOf } from "../check/tree.js";
import { isSigned } from "../check/types.js";
import type { Value } from "../ir/index.js";
import { lowerValue } from "./expressions.js";
import { type Frame, valueSize } from "./frame.js";

/** What gcc's `alloca` promises. */
const ALLOCA_ALIGNMENT = 16;

export function lowerIntrinsic(frame: Frame, node: ExpressionOf<"intrinsic">): Value {
  const b = frame.builder;
  const [first, second, third] = node.args.map((argument) => lowerValue(frame, argument));
  // Where an intrinsic takes a level or a byte count, that is its last argument, and constant.
  const last = node.args.at(-1);
  const count = last?.kind === "constant" ? Number(last.value) : 0;
  b.at = node.at;
  switch (node.name) {
    case "alloca":
      return b.alloca(first, ALLOCA_ALIGNMENT);
    case "stackSave":
      return b.stackSave();
    case "variadicArguments":
      return b.variadicArguments();
    case "frameAddress":
      return b.frameAddress(count);
    case "returnAddress":
      return b.returnAddress(count);
    case "compareSwap":
      return b.atomicCompareSwap(first, second, third, valueSize(node.type), isSigned(node.type));
    case "copy":
      b.copyMemory(first, second, count);
      return first;
    case "zero":
      b.zeroMemory(first, count);
      return first;
    case "stackRestore":
      b.stackRestore(first);
      break;
    case "unreachable":
      b.unreachable();
      break;
    case "trap":
      b.trap();
      break;
    case "fence":
    case "compilerFence":
      b.fence(node.name === "compilerFence");
      break;
  }
  return b.constant(0);
}
