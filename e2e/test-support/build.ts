import { execFileSync } from "node:child_process";
import { root } from "./process.ts";

/** Rebuilds the product if its sources have changed, because the end-to-end tests run the build. */
export default function build() {
  execFileSync(process.execPath, ["scripts/build.js"], { cwd: root, stdio: "inherit" });
}
