import { existsSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { chromium, type LaunchOptions } from "@playwright/test";

const PROGRAMS = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable"];
/** Whatever a page or the browser itself asks for, no name is looked up and nothing but loopback is reached. */
const LOOPBACK_ONLY = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1";
/** Without a graphics card, emulating one is slower than drawing without. */
const args = [LOOPBACK_ONLY, "--disable-gpu"];

/** The browser of TEST_BROWSER, or else the first that works. Processes that this one starts are spared the search. */
export async function findBrowser(): Promise<LaunchOptions> {
  process.env.TEST_BROWSER_FOUND ??= JSON.stringify(await search());
  return optionsFor(JSON.parse(process.env.TEST_BROWSER_FOUND));
}

type Found = { executablePath: string; env?: Record<string, string> };

const optionsFor = ({ executablePath, env }: Found) => ({ args, executablePath, env: { ...process.env, ...env } });

/** The one from npm comes first. It has no window to draw around each page, which halves the browser's work. */
async function search(): Promise<Found> {
  if (process.env.TEST_BROWSER) return { executablePath: process.env.TEST_BROWSER };
  for (const found of [...(await bundledBrowser()), ...installedBrowsers()]) if (await launches(found)) return found;
  throw new Error("No browser was found. Run npx playwright install chromium, or set TEST_BROWSER to one.");
}

function installedBrowsers(): Found[] {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const onPath = PROGRAMS.flatMap((program) => folders.map((folder) => join(folder, program)));
  const onMac = "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome";
  const paths = [...onPath, onMac, chromium.executablePath()];
  return paths.filter((path) => existsSync(path)).map((executablePath) => ({ executablePath }));
}

/** Ubuntu's `chromium-browser` is a script that only says how to install one, and a download may lack its libraries. */
async function launches(found: Found) {
  try {
    await (await chromium.launch(optionsFor(found))).close();
    return true;
  } catch {
    return false;
  }
}

/** It unpacks its libraries and fonts only if it believes itself on Lambda. Its own flags turn web security off. */
async function bundledBrowser(): Promise<Found[]> {
  if (process.platform !== "linux" || process.arch !== "x64") return [];
  const before = process.env;
  process.env = { ...before, AWS_EXECUTION_ENV: "AWS_Lambda_nodejs20.x" };
  const executablePath = await import("@sparticuz/chromium")
    .then(({ default: bundled }) => bundled.executablePath())
    .finally(() => {
      process.env = before;
    });
  const env = { LD_LIBRARY_PATH: join(tmpdir(), "al2023", "lib"), FONTCONFIG_PATH: join(tmpdir(), "fonts") };
  // It takes whatever it finds in the temporary folder, where another user may have put it.
  const isOwn = (path: string) => statSync(path, { throwIfNoEntry: false })?.uid === process.getuid?.();
  return [executablePath, join(tmpdir(), "al2023")].every(isOwn) ? [{ executablePath, env }] : [];
}
