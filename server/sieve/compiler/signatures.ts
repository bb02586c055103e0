/**
 * The supported extensions, and the signature of each command and test: its tags, its arguments and the extension that
 * it needs. The compiler checks scripts against these tables.
 */

export const EXTENSIONS: readonly string[] = [
  ...["body", "copy", "date", "duplicate", "encoded-character", "enotify", "envelope", "environment", "ereject"],
  ...["extracttext", "fileinto", "foreverypart", "ihave", "imap4flags", "include", "index", "mailbox", "mailboxid"],
  ...["mime", "regex", "reject", "relational", "spamtest", "spamtestplus", "special-use", "subaddress", "vacation"],
  ...["vacation-seconds", "variables"],
  ...["ascii-casemap", "ascii-numeric", "octet", "unicode-casemap"].map((name) => `comparator-i;${name}`),
];

/** Requiring the first extension of a pair also enables the second (RFC 5235 §3.2, RFC 6131 §2). */
const IMPLIED = new Map([
  ["spamtestplus", "spamtest"],
  ["vacation-seconds", "vacation"],
]);

export function withImplied(extensions: readonly string[]): string[] {
  return extensions.flatMap((extension) => [extension, IMPLIED.get(extension) ?? extension]);
}

/** Whether `ihave` is true. It cannot turn on an extension that changes how strings are read (RFC 5463 §4). */
export function canEnable(extensions: readonly string[], required: ReadonlySet<string>): boolean {
  const isOptional = (name: string): boolean => name !== "variables" && name !== "encoded-character";
  return extensions.every((name) => EXTENSIONS.includes(name) && (isOptional(name) || required.has(name)));
}

export type ValueType = "string" | "list" | "number";

export interface TagSignature {
  takes?: ValueType;
  /** Tags of one group exclude each other. */
  group?: string;
  needs?: string;
}

export interface Signature {
  needs?: string | string[];
  tags?: Record<string, TagSignature>;
  values?: ValueType[];
  /** The first value names variables, and may be left out (RFC 5232 §3). */
  namesVariables?: true;
  /** The first value may be left out. */
  hasOptionalFirst?: true;
  tests?: "one" | "list";
  block?: true;
}

type Tags = Record<string, TagSignature>;

const MATCH: Tags = {
  comparator: { takes: "string" },
  is: { group: "match" },
  contains: { group: "match" },
  matches: { group: "match" },
  regex: { group: "match", needs: "regex" },
  value: { group: "match", takes: "string", needs: "relational" },
  count: { group: "match", takes: "string", needs: "relational" },
};
const ADDRESS: Tags = {
  ...MATCH,
  all: { group: "part" },
  localpart: { group: "part" },
  domain: { group: "part" },
  user: { group: "part", needs: "subaddress" },
  detail: { group: "part", needs: "subaddress" },
};
const INDEX: Tags = { index: { takes: "number", needs: "index" }, last: { needs: "index" } };
const MIME: Tags = { mime: { needs: "mime" }, anychild: { needs: "mime" } };
const MIME_OPTIONS: Tags = {
  type: { group: "option", needs: "mime" },
  subtype: { group: "option", needs: "mime" },
  contenttype: { group: "option", needs: "mime" },
  param: { group: "option", takes: "list", needs: "mime" },
};
const MODIFIERS: Tags = {
  lower: { group: "case" },
  upper: { group: "case" },
  lowerfirst: { group: "initial" },
  upperfirst: { group: "initial" },
  quotewildcard: { group: "quote" },
  quoteregex: { group: "quote", needs: "regex" },
  encodeurl: { needs: "enotify" },
  length: {},
};
const LOOP_NAME: Tags = { name: { takes: "string" } };
const COPY: Tags = { copy: { needs: "copy" } };
const FLAGS: Tags = { flags: { takes: "list", needs: "imap4flags" } };
const FLAG_ACTION: Signature = { needs: "imap4flags", values: ["string", "list"], namesVariables: true };

export const COMMANDS: Readonly<Record<string, Signature>> = {
  require: { values: ["list"] },
  if: { tests: "one", block: true },
  elsif: { tests: "one", block: true },
  else: { block: true },
  stop: {},
  keep: { tags: FLAGS },
  discard: {},
  redirect: { tags: COPY, values: ["string"] },
  fileinto: {
    needs: "fileinto",
    tags: {
      ...COPY,
      ...FLAGS,
      create: { needs: "mailbox" },
      specialuse: { group: "target", takes: "string", needs: "special-use" },
      mailboxid: { group: "target", takes: "string", needs: "mailboxid" },
    },
    values: ["string"],
  },
  reject: { needs: "reject", values: ["string"] },
  ereject: { needs: "ereject", values: ["string"] },
  setflag: FLAG_ACTION,
  addflag: FLAG_ACTION,
  removeflag: FLAG_ACTION,
  set: { needs: "variables", tags: MODIFIERS, values: ["string", "string"] },
  include: {
    needs: "include",
    tags: { personal: { group: "location" }, global: { group: "location" }, once: {}, optional: {} },
    values: ["string"],
  },
  return: { needs: "include" },
  global: { needs: ["include", "variables"], values: ["list"] },
  error: { needs: "ihave", values: ["string"] },
  foreverypart: { needs: "foreverypart", tags: LOOP_NAME, block: true },
  break: { needs: "foreverypart", tags: LOOP_NAME },
  extracttext: {
    needs: ["extracttext", "variables"],
    tags: { ...MODIFIERS, first: { takes: "number" } },
    values: ["string"],
  },
  notify: {
    needs: "enotify",
    tags: {
      from: { takes: "string" },
      importance: { takes: "string" },
      options: { takes: "list" },
      message: { takes: "string" },
    },
    values: ["string"],
  },
  vacation: {
    needs: "vacation",
    tags: {
      days: { group: "period", takes: "number" },
      seconds: { group: "period", takes: "number", needs: "vacation-seconds" },
      subject: { takes: "string" },
      from: { takes: "string" },
      addresses: { takes: "list" },
      mime: {},
      handle: { takes: "string" },
    },
    values: ["string"],
  },
};

export const TESTS: Readonly<Record<string, Signature>> = {
  true: {},
  false: {},
  not: { tests: "one" },
  allof: { tests: "list" },
  anyof: { tests: "list" },
  exists: { tags: MIME, values: ["list"] },
  size: { tags: { over: { group: "limit" }, under: { group: "limit" } }, values: ["number"] },
  header: { tags: { ...MATCH, ...INDEX, ...MIME, ...MIME_OPTIONS }, values: ["list", "list"] },
  address: { tags: { ...ADDRESS, ...INDEX, ...MIME }, values: ["list", "list"] },
  envelope: { needs: "envelope", tags: ADDRESS, values: ["list", "list"] },
  string: { needs: "variables", tags: MATCH, values: ["list", "list"] },
  hasflag: { needs: "imap4flags", tags: MATCH, values: ["list", "list"], namesVariables: true },
  mailboxexists: { needs: "mailbox", values: ["list"] },
  mailboxidexists: { needs: "mailboxid", values: ["list"] },
  specialuse_exists: { needs: "special-use", values: ["string", "list"], hasOptionalFirst: true },
  ihave: { needs: "ihave", values: ["list"] },
  environment: { needs: "environment", tags: MATCH, values: ["string", "list"] },
  spamtest: { needs: "spamtest", tags: { ...MATCH, percent: { needs: "spamtestplus" } }, values: ["string"] },
  valid_notify_method: { needs: "enotify", values: ["list"] },
  notify_method_capability: { needs: "enotify", tags: MATCH, values: ["string", "string", "list"] },
  duplicate: {
    needs: "duplicate",
    tags: {
      handle: { takes: "string" },
      header: { group: "id", takes: "string" },
      uniqueid: { group: "id", takes: "string" },
      seconds: { takes: "number" },
      last: {},
    },
  },
  body: {
    needs: "body",
    tags: { ...MATCH, raw: { group: "form" }, text: { group: "form" }, content: { group: "form", takes: "list" } },
    values: ["list"],
  },
  date: {
    needs: "date",
    tags: { ...MATCH, ...INDEX, zone: { group: "zone", takes: "string" }, originalzone: { group: "zone" } },
    values: ["string", "string", "list"],
  },
  currentdate: { needs: "date", tags: { ...MATCH, zone: { takes: "string" } }, values: ["string", "list"] },
};
