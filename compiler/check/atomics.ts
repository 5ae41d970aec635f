// The `__sync_` and `__atomic_` builtins. Every operation is sequentially consistent, whatever order it asks for, and
// every store is an `xchg`: `xv6ts check` sees only machine code, and would take a plain one for a data race. The
// exception is the release of a lock, which is a plain store unless it asks for more: on x86 that already releases.

import type { AtomicOp } from "../ir/index.js";
import type { ArithmeticOperator } from "../parse/syntax.js";
import * as build from "./build.js";
import type { BuiltinCall } from "./builtins.js";
import { constantValue } from "./constants.js";
import { cast } from "./conversions.js";
import { spell } from "./spell.js";
import type { Expression } from "./tree.js";
import * as T from "./types.js";

const SEQUENTIALLY_CONSISTENT = 5n;
const OPERATORS: Record<string, ArithmeticOperator> = { add: "+", sub: "-", and: "&", or: "|", xor: "^", nand: "&" };
const UPDATE = /^fetch_(?:and_)?(add|sub|and|or|xor|nand)$|^(add|sub|and|or|xor|nand)_(?:and_)?fetch$/;

/** Gives undefined for a name that is none of them. */
export function checkAtomicBuiltin(builtin: BuiltinCall): Expression | undefined {
  const { at } = builtin;
  const name = at.text.replace(/_[1248]$/, "");
  const match = UPDATE.exec(name.replace(/^__(sync|atomic)_/, ""));
  if (match) return new AtomicObject(builtin, 2).update((match[1] ?? match[2]) as AtomicOp, match[1] ? "old" : "new");

  switch (name) {
    case "__sync_synchronize":
    case "__atomic_thread_fence":
    case "__atomic_signal_fence":
      return builtin.ignoringFrom(
        0,
        build.intrinsic(name.includes("signal") ? "compilerFence" : "fence", [], T.VOID, at),
      );
    case "__atomic_always_lock_free":
    case "__atomic_is_lock_free":
      builtin.expectCount(2);
      return build.constant([1n, 2n, 4n, 8n].includes(builtin.constant(0)), T.BOOL, at);
    case "__sync_lock_test_and_set":
    case "__atomic_exchange_n":
      return new AtomicObject(builtin, 2).update("exchange", "old");
    case "__atomic_exchange": {
      const object = new AtomicObject(builtin, 4);
      return object.storeThrough(2, object.exchange(object.loadThrough(1)));
    }
    case "__atomic_test_and_set": {
      const object = new AtomicObject(builtin, 2, T.UNSIGNED_CHAR);
      return builtin.ignoringFrom(1, build.convert(object.exchange(build.constant(1, object.type, at)), T.BOOL));
    }
    case "__sync_lock_release":
    case "__atomic_clear": {
      const object = new AtomicObject(builtin, 1, name === "__atomic_clear" ? T.UNSIGNED_CHAR : undefined);
      return object.store(build.constant(0, object.type, at), 1, true);
    }
    case "__atomic_store_n":
    case "__atomic_store": {
      const object = new AtomicObject(builtin, 3);
      return object.store(name.endsWith("_n") ? object.operand(1) : object.loadThrough(1), 2);
    }
    case "__atomic_load_n":
      return builtin.ignoringFrom(1, new AtomicObject(builtin, 2).load());
    case "__atomic_load": {
      const object = new AtomicObject(builtin, 3);
      return object.storeThrough(1, object.load());
    }
    case "__sync_val_compare_and_swap":
    case "__sync_bool_compare_and_swap": {
      const object = new AtomicObject(builtin, 3);
      return build.once(object.operand(1), (expected) => {
        const old = object.compareSwap(expected, object.operand(2));
        return name.includes("val") ? old : build.convert(build.compare("==", old, expected, at), T.BOOL);
      });
    }
    case "__atomic_compare_exchange_n":
    case "__atomic_compare_exchange": {
      const object = new AtomicObject(builtin, 6);
      return builtin.ignoringFrom(
        3,
        object.compareExchange(name.endsWith("_n") ? object.operand(2) : object.loadThrough(2)),
      );
    }
    default:
      return undefined;
  }
}

/** The object that a builtin's first argument points to. */
class AtomicObject {
  readonly type: T.Type;
  private readonly pointer: Expression;

  /** With `forced`, the object is accessed as that type whatever the pointer's. */
  constructor(
    private readonly builtin: BuiltinCall,
    leastArguments: number,
    forced?: T.Type,
  ) {
    builtin.expectCount(leastArguments, Number.POSITIVE_INFINITY);
    const pointer = builtin.value(0);
    const target = pointer.type.kind === "pointer" ? (forced ?? pointer.type.target) : T.VOID;
    if (target.kind !== "integer" && target.kind !== "pointer") {
      const message = `'${builtin.at.text}' needs a pointer to an integer or to a pointer, not ${spell(pointer.type)}`;
      builtin.context.reject(pointer.at, message);
    }
    this.type = T.unqualified(target);
    this.pointer = pointer;
  }

  operand(index: number): Expression {
    const value = this.builtin.value(index);
    return cast(this.builtin.context, value, this.type, value.at);
  }

  loadThrough(index: number): Expression {
    return build.load(build.dereference(this.pointerArgument(index)));
  }

  storeThrough(index: number, value: Expression): Expression {
    const store = build.assign(build.dereference(this.pointerArgument(index)), value);
    return this.builtin.ignoringFrom(index + 1, build.convert(store, T.VOID));
  }

  load(): Expression {
    return build.load(this.viewedAs(T.ATOMIC));
  }

  /** The argument at `orderIndex`, if there is one, is the memory order. */
  store(value: Expression, orderIndex: number, releasesLock = false): Expression {
    const { builtin } = this;
    const order = orderIndex < builtin.args.length ? builtin.value(orderIndex) : build.constant(0, T.INT, builtin.at);
    const plain =
      releasesLock &&
      (constantValue(order) ?? SEQUENTIALLY_CONSISTENT) < SEQUENTIALLY_CONSISTENT &&
      T.sizeOf(this.type) < 8;
    const before = plain ? build.intrinsic("compilerFence", [], T.VOID, builtin.at) : order;
    return build.once(value, (stored) =>
      build.convert(build.comma(before, build.assign(this.viewedAs(plain ? T.VOLATILE : T.ATOMIC), stored)), T.VOID),
    );
  }

  exchange(value: Expression, operation: AtomicOp = "exchange"): Expression {
    return { kind: "atomicUpdate", type: this.type, at: this.builtin.at, operation, pointer: this.pointer, value };
  }

  update(operation: AtomicOp, yields: "old" | "new"): Expression {
    const { at } = this.builtin;
    const wide = T.integerOfSize(Math.max(T.sizeOf(this.type), 4), false);
    const result = build.once(this.operand(1), (value) => {
      const old = this.exchange(value, operation);
      if (yields === "old") return old;
      const updated = build.arithmetic(OPERATORS[operation], build.convert(old, wide), build.convert(value, wide), at);
      return build.convert(operation === "nand" ? build.unary("~", updated, at) : updated, this.type);
    });
    return this.builtin.ignoringFrom(2, result);
  }

  compareSwap(expected: Expression, desired: Expression): Expression {
    return build.intrinsic("compareSwap", [this.pointer, expected, desired], this.type, this.builtin.at);
  }

  /** The second argument points to the expected value, which a failure replaces with the one that was found. */
  compareExchange(desired: Expression): Expression {
    const { at } = this.builtin;
    return build.once(this.pointerArgument(1), (where) =>
      build.once(build.load(build.dereference(where)), (expected) =>
        build.once(this.compareSwap(expected, desired), (old) => {
          const failure = build.comma(build.assign(build.dereference(where), old), build.constant(0, T.BOOL, at));
          return build.conditional(build.compare("==", old, expected, at), build.constant(1, T.BOOL, at), failure, at);
        }),
      ),
    );
  }

  private pointerArgument(index: number): Expression {
    const pointer = this.builtin.value(index, T.pointerTo(T.qualified(T.VOID, T.CONST | T.VOLATILE)));
    return build.convert(pointer, T.pointerTo(this.type));
  }

  private viewedAs(qualifiers: number): Expression {
    return build.dereference(
      build.convert(this.pointer, T.pointerTo(T.qualified(this.type, qualifiers))),
      this.builtin.at,
    );
  }
}
