import { resolve } from "node:path";
import { Argument, Command, InvalidArgumentError, Option } from "commander";
import type { Server } from "./clients/imap.ts";
import type { Address } from "./clients/wire.ts";

export interface Options {
  suites: string[];
  messages: number;
  seed: number;
  only: string[];
  mail?: string;
  json?: string;
  data?: string;
  debianPeers?: boolean;
  peer: Server | null;
  roundcube?: string;
}

function wholeNumber(least: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${least} up.`);
  };
}

/**
 * Resolves a path against the folder where npm was called (INIT_CWD), since npm runs scripts in the package's folder.
 */
function path(text: string): string {
  return resolve(process.env.INIT_CWD ?? "", text);
}

function list(text: string): string[] {
  return text.toLowerCase().split(",");
}

function addresses(text: string): Pick<Server, "imap" | "lmtp"> {
  const [imap, lmtp] = text.split(",").map((one): Address | undefined => {
    const [, host = "127.0.0.1", port] = /^(?:\[?(.+?)\]?:)?(\d+)$/.exec(one) ?? [];
    return port ? { host, port: Number(port) } : undefined;
  });
  if (imap && lmtp) return { imap, lmtp };
  throw new InvalidArgumentError("Give two ports or addresses, such as 143,24 or 127.0.0.1:143,127.0.0.1:24.");
}

export function parseOptions(suites: string[]): Options {
  const command = new Command("npm run bench --")
    .description("Starts the built Postern, measures it, and prints Markdown tables. See docs/performance.md.")
    .addArgument(new Argument("[suites...]", "what to run; all by default").choices(suites))
    .option("--messages <count>", "the mailbox's size; the large one has ten times as many", wholeNumber(200), 20_000)
    .option(
      "--only <words>",
      "in browser, scale, resources and import: the rows with any of these, such as sort,thread",
      list,
      [],
    )
    .option("--seed <number>", "for the generated mail", wholeNumber(0), 1)
    .option("--mail <path>", "use your own mail: an mbox, a Maildir or a folder of .eml files", path)
    .option("--json <file>", "write the figures there too", path)
    .option("--data <folder>", "keep the loaded mailboxes there, and use them again", path)
    .addOption(
      new Option("--debian-peers", "start Debian's Dovecot and Roundcube to compare with").conflicts([
        "peer",
        "roundcube",
      ]),
    )
    .option("--peer <imap,lmtp>", "compare with a scratch server that takes any new user, without TLS", addresses)
    .option("--peer-password <text>", "the password of all its users", "secret")
    .option("--roundcube <url>", "compare with a Roundcube in front of that server")
    .parse();
  const { peer, peerPassword, ...options } = command.opts();
  if (options.roundcube && !peer) command.error("error: --roundcube needs --peer, to give it its mail");
  return {
    ...(options as Options),
    suites: command.args.length > 0 ? command.args : suites,
    peer: peer ? { name: "Peer", password: peerPassword, ...peer } : null,
  };
}
