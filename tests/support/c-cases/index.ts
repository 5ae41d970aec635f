import { builtins } from "./builtins.js";
import { declarations } from "./declarations.js";
import { expressions } from "./expressions.js";
import { initialisers } from "./initialisers.js";
import { records } from "./records.js";
import { statements } from "./statements.js";

export { programOf } from "./case.js";
export const C_CASES = { expressions, statements, declarations, records, initialisers, builtins };
