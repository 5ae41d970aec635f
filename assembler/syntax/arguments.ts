// A directive's arguments, read by position, with a message at the right column when one is not what it should be.

import { fail, type Location } from "../../formats/source/index.js";
import type { Integer } from "../assemble/arithmetic.js";
import type { Expression } from "../statement.js";
import type { Argument } from "./grammar.js";
import { type Line, locate } from "./lines.js";
import { stringBytes, stringText } from "./tokens.js";

export class Arguments {
  constructor(
    private readonly list: readonly (Argument | undefined)[],
    private readonly line: Line,
    private readonly evaluate: (expression: Expression) => Integer | undefined,
  ) {}

  get length(): number {
    return this.list.length;
  }

  at(i: number): Location {
    return this.list[i]?.at ?? locate(this.line, this.line.text.length);
  }

  atMost(count: number): this {
    if (this.length > count)
      fail(this.at(count), `too many arguments: this directive takes ${count === 0 ? "none" : `at most ${count}`}`);
    return this;
  }

  each<Item>(read: (i: number) => Item): Item[] {
    return this.list.map((_, i) => read(i));
  }

  isString(i: number): boolean {
    return this.list[i]?.kind === "string";
  }

  expression(i: number): Expression {
    const argument = this.list[i];
    if (argument?.kind === "string") return this.text(i);
    return argument?.kind === "expression" ? argument.value : fail(this.at(i), "expected an expression");
  }

  number(i: number): number {
    const expression = this.expression(i);
    const value = typeof expression === "number" ? expression : this.evaluate(expression);
    return Number(value ?? fail(this.at(i), "expected a constant whose value is known at this point"));
  }

  optionalNumber(i: number): number | undefined {
    return this.list[i] && this.number(i);
  }

  /** A symbol, or a word such as `function`, which may be written `@function` or `"function"`. */
  name(i: number): string {
    const argument = this.list[i];
    const name = argument?.kind === "tag" ? argument.word : argument && this.expression(i);
    return typeof name === "string" && name !== "" ? name : fail(this.at(i), "expected a name");
  }

  bytes(i: number): Uint8Array {
    return stringBytes(this.escaped(i));
  }

  text(i: number): string {
    return stringText(this.escaped(i));
  }

  private escaped(i: number): string {
    const argument = this.list[i];
    return argument?.kind === "string" ? argument.text : fail(this.at(i), "expected a string in double quotes");
  }
}
