/**
 * Twice the 256 octets of RFC 5321 §4.5.3.1.3, for forwarders that encode one address in another. A path of this length
 * still fits on a header line.
 */
const MAX_PATH = 512;
/** Room for a path with a name and a route, and for every parameter. It bounds the work of the patterns below. */
const MAX_COMMAND = 2048;

const QUOTED = /"(?:[^"\\]|\\.)*"/.source;
const LOCAL_PART = `${QUOTED}|${/[^\s<>()",;:@\\]+/.source}`;
const DOMAIN = /\[[A-Za-z0-9.:]+\]|[^\s<>()[\]",;:@\\]+/.source;
const MAILBOX = new RegExp(`^(${LOCAL_PART})(?: ?@ ?(${DOMAIN})?)?$`);

const VERB = /^(MAIL|RCPT) (FROM|TO)(?: *:| |(?=<))(.*)$/i;
const QUOTED_OR_COMMENT = new RegExp(`(${QUOTED})|\\([^()]*\\)`, "g");
const TEXT = `(?:${QUOTED}|[^<>"])*`;
/**
 * Matches `name <address> parameters`, with those three groups. Either bracket may be doubled, and the closing one may
 * be missing.
 */
const BRACKETED = new RegExp(`^(?:<(?=${TEXT}<))?(${TEXT})<(${TEXT})(?:>(?: *>)?(.*))?$`);
/** Splits an argument without brackets into the address and the parameters, at the first word that looks like one. */
const BARE = /^(.+?)((?: (?:[A-Za-z][\w-]* ?=|SMTPUTF8\b).*)?)$/i;
/** A name in quotes before an address without brackets. */
const QUOTED_NAME = /^"[^"@]*" +(?=[^\s@]+@)/;
const PARAMETER = /^[A-Za-z0-9][\w-]*(?:=.*)?$/;
/** A source route (RFC 5321 §4.1.1.3), or the scheme of an address that was copied from a link or from Exchange. */
const PREFIX = /^(?:@[^<>:]+|mailto|smtp): */i;
const WHOLLY_QUOTED = /^(["'])([^"'\s\\]+@[^"'\s\\]+)\1$/;

export interface PathCommand {
  verb: "MAIL FROM" | "RCPT TO";
  /** Empty for the null path. It may lack a domain. */
  address: string;
  /** The ESMTP parameters, each with a leading space. */
  parameters: string;
}

/**
 * Parses a MAIL FROM or RCPT TO command, or returns null. Besides the syntax of RFC 5321 §4.1.2, it accepts anything
 * that clearly names one address: without brackets, with a display name or a comment, with spaces or a final dot. No
 * address that it returns can break out of a header field.
 */
export function parsePathCommand(line: string): PathCommand | null {
  if (line.length > MAX_COMMAND) return null;
  const [, command, preposition, argument] = VERB.exec(line.replace(/\t/g, " ")) ?? [];
  const verb = `${command} ${preposition}`.toUpperCase();
  if (argument === undefined || (verb !== "MAIL FROM" && verb !== "RCPT TO")) return null;

  const split = splitArgument(withoutComments(argument).trim());
  if (!split) return null;
  const address = split.path === "" ? "" : mailbox(split.path, verb);
  const parameters = tidyParameters(split.parameters);
  if (address === null || parameters === null) return null;
  if (Buffer.byteLength(address) > MAX_PATH || /[\p{Cc}\p{Zl}\p{Zp}\uFFFD]/u.test(address)) return null;
  return { verb, address, parameters };
}

/** Removes comments. That includes the "(none)" that Linux gives as the domain of a machine that has none. */
function withoutComments(text: string): string {
  return text.replace(QUOTED_OR_COMMENT, "$1");
}

function splitArgument(argument: string): { path: string; parameters: string } | null {
  const [, bare = "", rest = ""] = BARE.exec(argument) ?? [];
  const [, name = "", path, parameters = ""] = (bare.includes("<") && BRACKETED.exec(argument)) || [];
  if (path === undefined) {
    const unbracketed = bare.trim().replace(/>$/, "");
    return unbracketed === "" || /^SIZE=/i.test(bare) ? null : { path: unbracketed, parameters: rest };
  }
  // In "kim@example.org <pat@example.org>" either could be meant.
  const namesAnother = /\S@\S/.test(name.replace(new RegExp(QUOTED, "g"), "")) && name.trim() !== path.trim();
  return namesAnother || argument === "<"
    ? null
    : { path: path.trim(), parameters: parameters.replace(/^ *[,;]$/, "") };
}

function mailbox(path: string, verb: PathCommand["verb"]): string | null {
  const text = path
    .replace(PREFIX, "")
    .replace(QUOTED_NAME, "")
    .replace(/ ?[,;]$/, "")
    .replace(WHOLLY_QUOTED, "$2");
  const [, localPart, written = ""] = MAILBOX.exec(text) ?? [];
  const domain = written.replace(/\.$/, "");
  // A sender's machine may have no domain name, so "ada@" is tolerated there. As a recipient it has lost its domain,
  // and must not be taken for a local address.
  if (localPart !== undefined && domain === "" && verb === "RCPT TO" && text !== localPart) return null;
  if (localPart !== undefined) return domain === "" ? localPart : `${localPart}@${domain}`;
  // A device may put its name, with spaces, where the sender's local part belongs.
  const [, name, host = ""] = /^([\w.-]+(?: +[\w.-]+)+)(@[\w.-]+)?$/.exec(text) ?? [];
  return name && verb === "MAIL FROM" ? `"${name}"${host}` : null;
}

/**
 * Normalises the ESMTP parameters, or returns null if one is malformed. A garbled or repeated SIZE or BODY is just
 * dropped, since these only announce what the message itself will show.
 */
function tidyParameters(text: string): string | null {
  const words = new Set(
    text
      .replace(/\b(SIZE|BODY) ?= ?(?=\d)/gi, "$1=")
      .split(" ")
      .filter(Boolean),
  );
  const kept = new Map<string, string>();
  for (const word of words) {
    if (!PARAMETER.test(word)) return null;
    const [name = "", value = ""] = word.toUpperCase().split("=");
    if (name === "SIZE" && !/^\d+$/.test(value)) continue;
    if (name === "BODY" && !/^(?:7BIT|8BITMIME|BINARYMIME)$/.test(value)) continue;
    kept.set(name, ` ${word}`);
  }
  return [...kept.values()].join("");
}
