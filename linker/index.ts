export { type LinkerCommand, type LinkerCommandInput, linkCommand, parseLinkerArguments } from "./arguments.js";
export { link } from "./link.js";
export type { LinkInput, LinkOptions, LinkResult } from "./options.js";
export { editDistance } from "./spelling.js";
