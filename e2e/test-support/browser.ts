import { existsSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { chromium, type LaunchOptions } from "@playwright/test";

const PROGRAMS = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable"];
/** Whatever a page or the browser itself asks for, no name is looked up and nothing but loopback is reached. */
const LOOPBACK_ONLY = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1";

/** A browser from TEST_BROWSER, from PATH, from Playwright's own download, or else the one that came from npm. */
export async function findBrowser(): Promise<LaunchOptions> {
  // Without a graphics card, emulating one is slower than drawing without.
  const args = [LOOPBACK_ONLY, "--disable-gpu"];
  const chosen = process.env.TEST_BROWSER;
  if (chosen && chosen !== "bundled") return { args, executablePath: chosen };
  for (const executablePath of chosen ? [] : installedBrowsers()) {
    if (await launches({ args, executablePath })) return { args, executablePath };
  }
  if (process.platform !== "linux" || process.arch !== "x64") {
    throw new Error("No browser was found. Run npx playwright install chromium, or set TEST_BROWSER to one.");
  }
  return { args, ...(await bundledBrowser()) };
}

function installedBrowsers() {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const onPath = PROGRAMS.flatMap((program) => folders.map((folder) => join(folder, program)));
  const onMac = "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome";
  return [...onPath, onMac, chromium.executablePath()].filter((path) => existsSync(path));
}

/** Ubuntu's `chromium-browser` is a script that only says how to install one, and a download may lack its libraries. */
async function launches(options: LaunchOptions) {
  try {
    await (await chromium.launch(options)).close();
    return true;
  } catch {
    return false;
  }
}

/** It unpacks its libraries and fonts only if it believes itself on Lambda. Its own flags turn web security off. */
async function bundledBrowser(): Promise<LaunchOptions> {
  const env = { ...process.env };
  process.env.AWS_EXECUTION_ENV = "AWS_Lambda_nodejs20.x";
  const { default: bundled } = await import("@sparticuz/chromium");
  return {
    executablePath: await bundled.executablePath(),
    env: { ...env, LD_LIBRARY_PATH: join(tmpdir(), "al2023", "lib"), FONTCONFIG_PATH: join(tmpdir(), "fonts") },
  };
}
