// Statements (C11 6.8), and GNU statement expressions.

import type * as Syntax from "../parse/syntax.js";
import { checkAsm } from "./asm.js";
import * as build from "./build.js";
import { checkStaticAssertion } from "./constants.js";
import { type Context, type FunctionState, Scope, type SwitchState } from "./context.js";
import { promoted } from "./conversions.js";
import { checkDeclaration } from "./declarations.js";
import { checkCondition, checkValue } from "./expressions.js";
import * as jumps from "./jumps.js";
import { spell } from "./spell.js";
import type { Block, Expression, Local, Statement } from "./tree.js";
import { INT, VOID } from "./types.js";
import { warnAboutVariables, warnIfAssignment, warnIfEmptyBody, warnIfNoEffect } from "./warnings.js";

/** Receives the value of the last statement of a statement expression, and gives what to do with it. */
type ResultHandler = (value: Expression) => Expression;

/** Checks the items of a block in the current scope, and ends that scope's variables. */
export function checkItems(context: Context, block: Syntax.Block, into: Statement[], onResult?: ResultHandler): void {
  const state = context.function as FunctionState;
  const outer = state.cleanups;
  const last = block.items.at(-1);
  for (const item of block.items) checkItem(context, item, into, item === last ? onResult : undefined);
  for (const value of jumps.cleanupsBetween(state.cleanups, outer))
    into.push({ kind: "expression", at: block.end, value });
  state.cleanups = outer;
  warnAboutVariables(context);
}

function checkItem(context: Context, item: Syntax.BlockItem, into: Statement[], onResult?: ResultHandler): void {
  context.attempt(() => {
    switch (item.kind) {
      case "declaration":
        return checkDeclaration(context, item, into);
      case "staticAssertion":
        return checkStaticAssertion(context, item);
      case "localLabels":
        context.scope.labels ??= new Map();
        for (const name of item.names) context.scope.labels.set(name.text, jumps.newLabel(context, name, false));
        return;
      case "labelled":
        for (const label of item.labels) context.attempt(() => into.push(jumps.checkLabel(context, label)));
        return checkItem(context, item.body, into, onResult);
      case "expression": {
        const value = checkValue(context, item.value);
        if (!onResult) warnIfNoEffect(context, item.value, value);
        return void into.push({ kind: "expression", at: item.at, value: onResult ? onResult(value) : value });
      }
      case "empty":
        return;
      default:
        into.push(checkStatement(context, item));
    }
  });
}

function checkBlock(context: Context, syntax: Syntax.Block, onResult?: ResultHandler): Block {
  const outer = context.scope;
  const body: Statement[] = [];
  context.scope = new Scope(outer);
  checkItems(context, syntax, body, onResult);
  context.scope = outer;
  return { kind: "block", at: syntax.at, body };
}

/** The body of an `if`, a loop or a `switch`. */
function checkBody(context: Context, syntax: Syntax.Statement): Statement {
  const body: Statement[] = [];
  checkItem(context, syntax, body);
  return body.length === 1 ? body[0] : { kind: "block", at: syntax.at, body };
}

/** `({ ...; value; })`. The value goes to a variable outside the block, before the block's own variables end. */
export function checkStatementExpression(context: Context, syntax: Syntax.Block): Expression {
  const { at } = syntax;
  context.insideFunction(at, "a statement expression");
  let result: Local | undefined;
  const body = checkBlock(context, syntax, (value) => {
    if (value.type.kind === "void") return value;
    result = build.newLocal("", value.type, at);
    return build.assign(build.variable(result, value.at), value);
  });
  if (!result && context.reporter.failed && syntax.items.at(-1)?.kind === "expression") context.abandon();
  return { kind: "statements", type: result?.type ?? VOID, at, body, result };
}

type Compound = Exclude<Syntax.Statement, { kind: "labelled" | "expression" | "empty" }>;

function checkStatement(context: Context, syntax: Compound): Statement {
  const { at } = syntax;
  switch (syntax.kind) {
    case "block":
      return checkBlock(context, syntax);
    case "if": {
      if (!syntax.otherwise) warnIfEmptyBody(context, syntax.arms[syntax.arms.length - 1].body);
      const arms = syntax.arms.map((arm) => {
        const condition = checkTest(context, arm.condition);
        return {
          condition,
          body: context.unevaluatedIf(build.truthOf(condition) === false, () => checkBody(context, arm.body)),
        };
      });
      return { kind: "if", at, arms, otherwise: syntax.otherwise && checkBody(context, syntax.otherwise) };
    }
    case "while":
    case "do":
      return checkLoop(context, syntax, undefined);
    case "for":
      if (syntax.start?.kind === "declaration") {
        return checkBlock(context, {
          kind: "block",
          at,
          items: [syntax.start, { ...syntax, start: undefined }],
          end: at,
        });
      }
      if (!syntax.start) return checkLoop(context, syntax, syntax.step);
      return {
        kind: "block",
        at,
        body: [
          checkBody(context, { kind: "expression", at, value: syntax.start }),
          checkLoop(context, syntax, syntax.step),
        ],
      };
    case "switch":
      return checkSwitch(context, syntax);
    case "goto":
      return jumps.checkGoto(context, at, syntax.label);
    case "computedGoto": {
      const target = checkValue(context, syntax.target);
      if (target.type.kind !== "pointer") context.reject(at, `'goto *' needs a pointer, not ${spell(target.type)}`);
      return { kind: "computedGoto", at, target };
    }
    case "break":
    case "continue":
      return jumps.checkBreak(context, syntax.kind, at);
    case "return":
      return jumps.checkReturn(context, at, syntax.value);
    case "asm":
      return checkAsm(context, syntax);
  }
}

/** After an error in the condition, the statement's body is still checked. */
function checkTest(context: Context, syntax: Syntax.Expression): Expression {
  warnIfAssignment(context, syntax);
  return context.attempt(() => checkCondition(context, syntax)) ?? build.constant(1, INT, syntax.at);
}

function checkLoop(
  context: Context,
  syntax: Extract<Syntax.Statement, { kind: "while" | "do" | "for" }>,
  stepSyntax: Syntax.Expression | undefined,
): Statement {
  const { at } = syntax;
  const state = context.function as FunctionState;
  const testsFirst = syntax.kind !== "do";
  const test = (): Expression | undefined => syntax.condition && checkTest(context, syntax.condition);
  const before = testsFirst ? test() : undefined;
  const step = stepSyntax && context.attempt(() => checkValue(context, stepSyntax));
  if (step) warnIfNoEffect(context, stepSyntax, step);

  const { breakTo, continueTo } = state;
  const [next, end] = [jumps.newLabel(context, at), jumps.newLabel(context, at)];
  [state.breakTo, state.continueTo] = [end, next];
  const body = checkBody(context, syntax.body);
  [state.breakTo, state.continueTo] = [breakTo, continueTo];
  return { kind: "loop", at, testsFirst, condition: testsFirst ? before : test(), body, step, next, end };
}

function checkSwitch(context: Context, syntax: Extract<Syntax.Statement, { kind: "switch" }>): Statement {
  const { at } = syntax;
  const state = context.function as FunctionState;
  const value = promoted(checkValue(context, syntax.value));
  if (value.type.kind !== "integer") context.reject(value.at, `'switch' needs an integer, not ${spell(value.type)}`);

  const { breakTo, switch: outer } = state;
  const own: SwitchState = { type: value.type, cases: [], cleanups: state.cleanups };
  const end = jumps.newLabel(context, at);
  [state.breakTo, state.switch] = [end, own];
  const body = checkBody(context, syntax.body);
  [state.breakTo, state.switch] = [breakTo, outer];
  jumps.reportRepeatedCases(context, own.cases);
  return { kind: "switch", at, value, cases: own.cases, otherwise: own.otherwise ?? end, body, end };
}
