// The names of the builtins and attributes that the compiler has. The checker accepts no others, and `__has_builtin`
// and `__has_attribute` answer from the same lists.

const anyOf = (names: string): RegExp => new RegExp(`^(?:${names.trim().split(/\s+/).join("|")})$`);

/** What follows `__builtin_`, `__sync_` or `__atomic_`. */
const BUILTINS: Readonly<Record<string, RegExp>> = {
  builtin: anyOf(`
    offsetof types_compatible_p constant_p choose_expr object_size
    expect unreachable trap prefetch assume_aligned ia32_pause
    alloca (frame|return)_address extract_return_addr va_(start|arg|copy|end)
    (clz|ctz|ffs|clrsb|popcount|parity)l{0,2} l{0,2}abs bswap(16|32|64) [su]?(add|sub|mul)l?_overflow
    mem(cpy|move|set|cmp|chr) str(len|n?cmp|n?cpy|cat|r?chr) malloc free abort exit puts putchar s?printf`),
  sync: anyOf(`
    fetch_and_(add|sub|and|or|xor|nand) (add|sub|and|or|xor|nand)_and_fetch
    (val|bool)_compare_and_swap lock_test_and_set lock_release synchronize`),
  atomic: anyOf(`
    fetch_(add|sub|and|or|xor|nand) (add|sub|and|or|xor|nand)_fetch (load|store|exchange|compare_exchange)(_n)?
    test_and_set clear (thread|signal)_fence (always|is)_lock_free`),
};

export function hasBuiltin(name: string): boolean {
  const [, family, rest] = /^__(builtin|sync|atomic)_(.*)$/.exec(name) ?? [];
  if (family === undefined) return name === "alloca";
  // An atomic builtin may end in the size of its operand.
  return BUILTINS[family].test(family === "builtin" ? rest : rest.replace(/_[1248]$/, ""));
}

/** Attributes that take no argument, and that later stages look for by name. */
export const FLAG_ATTRIBUTES = anyOf(
  "noreturn packed weak used unused noinline noipa always_inline gnu_inline common nocommon returns_twice",
);

const VALUED_ATTRIBUTES = anyOf("aligned section alias mode cleanup");

/** These only advise an optimiser or ask for warnings, so a program means the same without them. */
const ADVISORY_ATTRIBUTES = anyOf(`
  const pure cold hot leaf nothrow malloc format format_arg nonnull returns_nonnull nonstring sentinel access
  alloc_size alloc_align assume_aligned warn_unused_result deprecated fallthrough may_alias visibility
  externally_visible artificial flatten noclone optimize no_\\w+ cdecl gcc_struct designated_init warning error`);

export function hasAttribute(spelling: string): boolean {
  const name = spelling.replace(/^__(.+)__$/, "$1");
  return [FLAG_ATTRIBUTES, VALUED_ATTRIBUTES, ADVISORY_ATTRIBUTES].some((names) => names.test(name));
}
