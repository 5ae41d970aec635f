// The tests of .if and its relatives.

import { fail } from "../../formats/source/index.js";
import type { DirectiveContext } from "./directives.js";
import type { Line } from "./lines.js";

type Test = (rest: Line, context: DirectiveContext) => boolean;

const numeric =
  (holds: (value: number) => boolean): Test =>
  (rest, context) =>
    holds(context.arguments(rest).atMost(1).number(0));
const not =
  (test: Test): Test =>
  (rest, context) =>
    !test(rest, context);
const defined: Test = (rest, context) => context.isDefined(context.arguments(rest).atMost(1).name(0));
const blank: Test = (rest) => rest.text === "";

const sameText: Test = ({ text, at }) => {
  const comma = text.indexOf(",");
  if (comma < 0) fail(at, "expected two texts with a comma between them");
  return text.slice(0, comma).trim() === text.slice(comma + 1).trim();
};

const sameString: Test = (rest, context) => {
  const args = context.arguments(rest).atMost(2);
  return args.text(0) === args.text(1);
};

export const CONDITION_TESTS = new Map<string, Test>([
  [".if", numeric((value) => value !== 0)],
  [".ifne", numeric((value) => value !== 0)],
  [".ifeq", numeric((value) => value === 0)],
  [".ifgt", numeric((value) => value > 0)],
  [".ifge", numeric((value) => value >= 0)],
  [".iflt", numeric((value) => value < 0)],
  [".ifle", numeric((value) => value <= 0)],
  [".ifdef", defined],
  [".ifndef", not(defined)],
  [".ifnotdef", not(defined)],
  [".ifb", blank],
  [".ifnb", not(blank)],
  [".ifc", sameText],
  [".ifnc", not(sameText)],
  [".ifeqs", sameString],
  [".ifnes", not(sameString)],
]);
