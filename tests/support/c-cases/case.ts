/**
 * A behaviour, the value that `main` returns, and the program. The program is the body of `main`, except that
 * whatever stands before an `@` is at file scope. tests/peers/c-language.test.ts checks each value against gcc.
 */
export type Case = [behaviour: string, expected: number, program: string];

export function programOf(text: string): string {
  const [body, before = ""] = text.split("@").reverse();
  return `${before}\nint main(void) {\n${body}\n}\n`;
}
