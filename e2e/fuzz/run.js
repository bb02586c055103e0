import { spawnSync } from "node:child_process";
import { randomInt } from "node:crypto";
import { parseArgs } from "node:util";

// The long run: `npm run fuzz -- [--seconds N] [--seed N] [--only TARGET] [--path PATH]`.
const { values } = parseArgs({
  options: {
    seconds: { type: "string", default: "60" },
    seed: { type: "string", default: String(randomInt(2 ** 31)) },
    only: { type: "string", default: "" },
    path: { type: "string", default: "" },
  },
});
if (!/^[1-9]\d*$/.test(values.seconds) || !/^\d+$/.test(values.seed)) {
  console.error("--seconds and --seed take whole numbers.");
  process.exit(2);
}

console.log(`Seed ${values.seed}, for ${values.seconds} s a target.`);
const vitest = ["node_modules/vitest/vitest.mjs", "run", "--project", "unit", "--reporter", "dot", "e2e/fuzz"];
const { status } = spawnSync(process.execPath, [...vitest, "--testNamePattern", values.only], {
  stdio: "inherit",
  env: { ...process.env, FUZZ_SECONDS: values.seconds, FUZZ_SEED: values.seed, FUZZ_PATH: values.path },
});
process.exit(status ?? 1);
