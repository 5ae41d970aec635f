// `perl`: runs the scripts that make a kernel's trap vectors and system-call stubs, and sign its boot block.

import { latin1Of, utf8 } from "../../formats/source/index.js";
import type { Call } from "../shell/call.js";
import { Jump } from "../shell/shell.js";
import { Cost } from "../tree/budget.js";
import { operate } from "../tree/operators.js";
import { isTrue, Library, number, text, type Value } from "./library.js";
import { parsePerl } from "./parse.js";
import type { Expression, Statement } from "./syntax.js";

/** A variable holds a list, which for a scalar has at most one item. */
interface Variables {
  readonly own: Map<string, Value[]>;
  readonly outer?: Variables;
}

/** `next`, `last` or `return` on its way out. */
class BlockExit {
  constructor(
    readonly kind: string,
    readonly values: Value[],
  ) {}
}

export function runPerl(call: Call, name: string, script: string, args: readonly string[]): number {
  const program = parsePerl(name, latin1Of(utf8(script)), call.budget);
  const library = new Library(call);
  try {
    new Interpreter(call, name, library, args).execute(program);
    return 0;
  } catch (error) {
    if (error instanceof BlockExit) return call.fail(`${name} has a '${error.kind}' that is inside nothing to leave`);
    if (error instanceof Jump) return error.status;
    throw error;
  } finally {
    library.closeAll();
  }
}

class Interpreter {
  private readonly globals: Variables;
  private readonly subroutines = new Map<string, { body: Statement; variables: Variables }>();

  constructor(
    private readonly call: Call,
    private readonly script: string,
    private readonly library: Library,
    args: readonly string[],
  ) {
    this.globals = {
      own: new Map([
        ["@ARGV", [...args]],
        ["$0", [script]],
      ]),
    };
  }

  /** Returns the value of the last expression, which is also a subroutine's. */
  execute(statement: Statement, variables = this.globals): Value[] {
    return this.call.budget.nested(() => {
      switch (statement.kind) {
        case "expression":
          return this.list(statement.expression, variables);
        case "block": {
          const inner = { own: new Map(), outer: variables };
          for (const item of statement.body) {
            if (item.kind === "sub") this.subroutines.set(item.name, { body: item.body, variables: inner });
          }
          return statement.body.reduce<Value[]>((_, item) => this.execute(item, inner), []);
        }
        case "if": {
          const chosen = isTrue(this.scalar(statement.test, variables)) ? statement.yes : statement.no;
          return chosen ? this.execute(chosen, variables) : [];
        }
        case "while":
          while (isTrue(this.scalar(statement.test, variables)) && this.round(statement.body, variables)) {
            if (statement.step) this.list(statement.step, variables);
          }
          return [];
        case "foreach":
          for (const value of this.list(statement.list, variables)) {
            if (!this.round(statement.body, { own: new Map([[statement.name, [value]]]), outer: variables })) break;
          }
          return [];
        case "sub":
          return [];
      }
    });
  }

  /** Returns whether the loop goes on. */
  private round(body: Statement, variables: Variables): boolean {
    const ending = this.until(["next", "last"], () => this.execute(body, variables));
    return ending.kind !== "last";
  }

  private until(kinds: readonly string[], action: () => Value[]): BlockExit {
    try {
      return new BlockExit("", action());
    } catch (error) {
      if (!(error instanceof BlockExit && kinds.includes(error.kind))) throw error;
      this.call.budget.spend(Cost.command);
      return error;
    }
  }

  private scalar(expression: Expression, variables: Variables): Value {
    if (expression.kind === "list" && expression.items.length === 1) return this.scalar(expression.items[0], variables);
    const values = this.list(expression, variables);
    return isArray(expression) ? values.length : values.at(-1);
  }

  private list(expression: Expression, variables: Variables): Value[] {
    const values = this.call.budget.nested(() => this.evaluate(expression, variables));
    this.call.budget.spend(values.length * 8);
    return values;
  }

  private evaluate(expression: Expression, variables: Variables): Value[] {
    switch (expression.kind) {
      case "constant":
        return [expression.value];
      case "variable":
      case "element": {
        const [cell, index] = this.place(expression, variables);
        return isArray(expression) ? [...cell] : [cell[index]];
      }
      case "list":
        return expression.items.flatMap((item) => this.list(item, variables));
      case "choice":
        return this.list(isTrue(this.scalar(expression.test, variables)) ? expression.yes : expression.no, variables);
      case "binary":
        return [
          this.binary(expression.operator, this.scalar(expression.left, variables), () =>
            this.scalar(expression.right, variables),
          ),
        ];
      case "assign": {
        const { target, value, old } = expression;
        const many = target.kind === "list" || isArray(target);
        const values = many ? this.list(value, variables) : [this.scalar(value, variables)];
        const result = old ? this.list(target, variables) : [...values];
        for (const item of target.kind === "list" ? target.items.flatMap(flattened) : [target]) {
          const [cell, index] = this.place(item, variables);
          if (!isArray(item)) cell[index] = values.shift();
          else {
            cell.length = 0;
            for (const one of values.splice(0)) cell.push(one);
          }
        }
        return result;
      }
      case "call":
        return [this.callFunction(expression.name, expression.args, variables)].flat();
    }
  }

  private binary(operator: string, left: Value, right: () => Value): Value {
    const { budget } = this.call;
    if (operator === "&&" || operator === "||") return isTrue(left) === (operator === "&&") ? right() : left;
    if (operator === ".") return budget.text(text(left) + text(right()));
    if (operator === "eq" || operator === "ne") return (text(left) === text(right())) === (operator === "eq") ? 1 : "";
    if (operator !== "x") return operate(operator, number(left), number(right()));
    const count = Math.min(Math.max(0, Math.trunc(number(right()))), 2 ** 31);
    budget.allowText(text(left).length * count);
    return text(left).repeat(count);
  }

  /** The list that holds a variable or an element, and the index in it. */
  private place(expression: Expression | undefined, variables: Variables): [Value[], number] {
    if (expression?.kind !== "variable" && expression?.kind !== "element") {
      return this.call.fail(`${this.script} stores into something that is not a variable`);
    }
    const { name } = expression;
    if (expression.kind === "variable" && expression.declared) variables.own.set(name, []);
    let holder = variables;
    while (!holder.own.has(name) && holder.outer) holder = holder.outer;
    const cell = holder.own.get(name) ?? [];
    holder.own.set(name, cell);
    const index = expression.kind === "element" ? Math.trunc(number(this.scalar(expression.index, variables))) : 0;
    this.call.budget.spend(Math.max(0, index - cell.length) * 8);
    return [cell, index < 0 ? cell.length + index : index];
  }

  private callFunction(name: string, args: readonly Expression[], variables: Variables): Value | Value[] {
    const { library } = this;
    const values = (from = 0): Value[] => this.list({ kind: "list", items: args.slice(from) }, variables);
    const subroutine = this.subroutines.get(name);
    if (subroutine !== undefined) {
      const inner = { own: new Map([["@_", values()]]), outer: subroutine.variables };
      return this.until(["return"], () => this.execute(subroutine.body, inner)).values;
    }
    if (Object.hasOwn(library.functions, name)) return library.functions[name](values());
    if (["next", "last", "return"].includes(name)) throw new BlockExit(name, values());
    if (name === "scalar") return this.scalar({ kind: "list", items: args }, variables);
    if (name === "shift") {
      const [own] = this.place(args[0] ?? { kind: "variable", name: "@_" }, variables);
      return (args[0] || own !== this.globals.own.get("@_") ? own : this.globals.own.get("@ARGV"))?.shift();
    }
    if (name === "push") {
      const [cell] = this.place(args[0], variables);
      for (const value of values(1)) cell.push(value);
      return cell.length;
    }
    if (name === "open" && args.length > 1) {
      const [handle] = args;
      const label = handle.kind === "variable" ? handle.name : text(this.scalar(handle, variables));
      if (handle.kind === "variable") this.place(handle, variables)[0][0] = label;
      return library.openFile(label, values(1).join("").replace(":raw", ""));
    }
    if ((name === "sysread" || name === "read") && args.length === 3) {
      const taken = library.read(text(this.scalar(args[0], variables)), number(this.scalar(args[2], variables)));
      const [cell, index] = this.place(args[1], variables);
      cell[index] = taken;
      return taken?.length;
    }
    return this.call.fail(`${this.script} uses '${name}', which this small Perl does not have`);
  }
}

function isArray(expression: Expression): boolean {
  return expression.kind === "variable" && expression.name[0] === "@";
}

function flattened(expression: Expression): readonly Expression[] {
  return expression.kind === "list" ? expression.items.flatMap(flattened) : [expression];
}
