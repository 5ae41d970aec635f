// <stdatomic.h> (C11 7.17), in terms of the `__atomic_` builtins.

const ORDERS = ["relaxed", "consume", "acquire", "release", "acq_rel", "seq_cst"];

/** What follows `atomic_` in the name of a typedef, and its type. */
const TYPES = `bool _Bool; char char; schar signed char; uchar unsigned char; short short; ushort unsigned short;
int int; uint unsigned; long long; ulong unsigned long; llong long long; ullong unsigned long long;
char16_t unsigned short; char32_t unsigned; wchar_t __WCHAR_TYPE__; size_t __SIZE_TYPE__; ptrdiff_t __PTRDIFF_TYPE__`;

const LOCK_FREE = ["BOOL", "CHAR", "CHAR16_T", "CHAR32_T", "WCHAR_T", "SHORT", "INT", "LONG", "LLONG", "POINTER"];

/** `atomic_NAME_explicit`, and `atomic_NAME`, which gives it the strongest order for each of `orders`. */
function operation(name: string, operands: string, body: string, orders = "order"): string {
  return `#define atomic_${name}_explicit(${operands}, ${orders}) ${body}
#define atomic_${name}(${operands}) atomic_${name}_explicit(${operands}, ${orders.replace(/\w+/g, "__ATOMIC_SEQ_CST")})`;
}

/** `integers` names the types of <stdint.h> that have an atomic twin, without `_t`, and gives the signed type of each. */
export function atomicHeader(integers: readonly (readonly [name: string, type: string])[]): string {
  const lines = [
    `typedef enum { ${ORDERS.map((order) => `memory_order_${order}`).join(", ")} } memory_order;`,
    "typedef struct { unsigned char __set; } atomic_flag;",
    ...TYPES.split(/;\s*/).map((pair) => pair.replace(/^(\w+) (.*)$/, "typedef _Atomic $2 atomic_$1;")),
    ...integers.flatMap(([name, type]) => [
      `typedef _Atomic signed ${type} atomic_${name}_t;`,
      `typedef _Atomic unsigned ${type} atomic_u${name}_t;`,
    ]),
    ...LOCK_FREE.map((name) => `#define ATOMIC_${name}_LOCK_FREE 2`),
    "#define ATOMIC_FLAG_INIT { 0 }",
    "#define ATOMIC_VAR_INIT(value) (value)",
    "#define kill_dependency(value) (value)",
    "#define atomic_init(object, value) __atomic_store_n(object, value, __ATOMIC_RELAXED)",
    "#define atomic_is_lock_free(object) __atomic_is_lock_free(sizeof *(object), 0)",
    "#define atomic_thread_fence(order) __atomic_thread_fence(order)",
    "#define atomic_signal_fence(order) __atomic_signal_fence(order)",
    operation("load", "object", "__atomic_load_n(object, order)"),
    operation("store", "object, value", "__atomic_store_n(object, value, order)"),
    operation("exchange", "object, value", "__atomic_exchange_n(object, value, order)"),
    ...["strong", "weak"].map((kind, weak) =>
      operation(
        `compare_exchange_${kind}`,
        "object, expected, value",
        `__atomic_compare_exchange_n(object, expected, value, ${weak}, success, failure)`,
        "success, failure",
      ),
    ),
    // The builtins count in bytes, but these count in elements for a pointer, as `+` does.
    ...["add", "sub"].map((name) =>
      operation(
        `fetch_${name}`,
        "object, value",
        `__atomic_fetch_${name}(object, (__typeof__(*(object) + 0))0 + (value), order)`,
      ),
    ),
    ...["and", "or", "xor"].map((name) =>
      operation(`fetch_${name}`, "object, value", `__atomic_fetch_${name}(object, value, order)`),
    ),
    operation("flag_test_and_set", "flag", "__atomic_test_and_set(flag, order)"),
    operation("flag_clear", "flag", "__atomic_clear(flag, order)"),
  ];
  return `${lines.join("\n")}\n`;
}
