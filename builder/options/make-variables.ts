// make's variables as the user gives them: `NAME=VALUE`, or with another of make's operators, such as `NAME+=VALUE`.

import { fail } from "../../formats/source/index.js";

const ASSIGNMENT = /^([A-Za-z_.][\w.-]*?)(?::{0,3}|[+?])=/;

export function isMakeVariable(word: string): boolean {
  return ASSIGNMENT.test(word);
}

export function variableNames(assignments: readonly string[]): string[] {
  if (!Array.isArray(assignments)) fail("make", 'give a list of variables, such as ["SCHEDULER=MLFQ"]');
  const names = assignments.map(
    (word) => ASSIGNMENT.exec(word)?.[1] ?? fail("make", `'${word}' does not set a variable. Write it as NAME=VALUE`),
  );
  return [...new Set(names)];
}
