import { readFileSync } from "node:fs";

export { HOUR } from "../../async/time.ts";

export const caseFile = (name) => readFileSync(new URL(`../../../e2e/cases/${name}.eml`, import.meta.url));
export const refusal = (code) => ({ name: "PosternError", code });
