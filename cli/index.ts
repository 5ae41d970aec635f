export { kindOf } from "./fs/inspect.js";
export { inShard } from "./options/batch.js";
