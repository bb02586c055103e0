import { readFileSync } from "node:fs";

export const HOUR = 3_600_000;

export const caseFile = (name) => readFileSync(new URL(`../../../e2e/cases/${name}.eml`, import.meta.url));
export const refusal = (code) => ({ name: "PosternError", code });
