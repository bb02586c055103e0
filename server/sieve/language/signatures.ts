export const EXTENSIONS: readonly string[] = [
  ...["body", "copy", "date", "encoded-character", "envelope", "ereject", "fileinto", "imap4flags", "mailbox"],
  ...["reject", "relational", "subaddress", "vacation", "variables"],
  ...["ascii-casemap", "ascii-numeric", "octet", "unicode-casemap"].map((name) => `comparator-i;${name}`),
];

export type ValueType = "string" | "list" | "number";

export interface TagSignature {
  takes?: ValueType;
  /** Tags of one group exclude each other. */
  group?: string;
  needs?: string;
}

export interface Signature {
  needs?: string;
  tags?: Record<string, TagSignature>;
  values?: ValueType[];
  /** The first value names variables, and may be left out (RFC 5232 §3). */
  namesVariables?: true;
  tests?: "one" | "list";
  block?: true;
}

type Tags = Record<string, TagSignature>;

const MATCH: Tags = {
  comparator: { takes: "string" },
  is: { group: "match" },
  contains: { group: "match" },
  matches: { group: "match" },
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
  fileinto: { needs: "fileinto", tags: { ...COPY, ...FLAGS, create: { needs: "mailbox" } }, values: ["string"] },
  reject: { needs: "reject", values: ["string"] },
  ereject: { needs: "ereject", values: ["string"] },
  setflag: FLAG_ACTION,
  addflag: FLAG_ACTION,
  removeflag: FLAG_ACTION,
  set: {
    needs: "variables",
    tags: {
      lower: { group: "case" },
      upper: { group: "case" },
      lowerfirst: { group: "first" },
      upperfirst: { group: "first" },
      quotewildcard: {},
      length: {},
    },
    values: ["string", "string"],
  },
  vacation: {
    needs: "vacation",
    tags: {
      days: { takes: "number" },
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
  exists: { values: ["list"] },
  size: { tags: { over: { group: "limit" }, under: { group: "limit" } }, values: ["number"] },
  header: { tags: MATCH, values: ["list", "list"] },
  address: { tags: ADDRESS, values: ["list", "list"] },
  envelope: { needs: "envelope", tags: ADDRESS, values: ["list", "list"] },
  string: { needs: "variables", tags: MATCH, values: ["list", "list"] },
  hasflag: { needs: "imap4flags", tags: MATCH, values: ["list", "list"], namesVariables: true },
  mailboxexists: { needs: "mailbox", values: ["list"] },
  body: {
    needs: "body",
    tags: { ...MATCH, raw: { group: "form" }, text: { group: "form" }, content: { group: "form", takes: "list" } },
    values: ["list"],
  },
  date: {
    needs: "date",
    tags: { ...MATCH, zone: { group: "zone", takes: "string" }, originalzone: { group: "zone" } },
    values: ["string", "string", "list"],
  },
  currentdate: { needs: "date", tags: { ...MATCH, zone: { takes: "string" } }, values: ["string", "list"] },
};
