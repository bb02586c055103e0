const PROTOCOLS = ["imap", "smtp", "pop3", "managesieve"];
/**
 * Folders of server/ that do no I/O, and so can be used anywhere: in a worker process, in a test without a database, or
 * from any floor (see FLOORS).
 */
const PURE = ["sieve", "dkim", "spf", "dns", "address", "format", "mime", "async"];

/**
 * The folders of server/, from the top floor down. A folder imports only from floors below its own, types included.
 * docs/architecture.md says what each is for.
 */
export const FLOORS = [
  ["cli", "testing"],
  ["runtime"],
  ["sandbox"],
  ["http"],
  PROTOCOLS,
  ["admin"],
  ["webmail"],
  ["mail"],
  ["domains", "reports", "render"],
  ["inbound", "outbound"],
  ["transfer", "delivery", "contacts"],
  ["sender-checks"],
  ["trace"],
  ["accounts", "net"],
  ["store"],
  ["settings"],
  ["logging"],
  ["sieve", "dkim", "spf"],
  ["dns", "address"],
  ["mime", "format"],
  ["async", "base"],
];

const folders = (names) => `^server/(${names.join("|")})/`;
const PAGES = "^(app|components)/|^proxy\\.ts$";
const SQL = "^db/|(^|/)node_modules/(pg|drizzle-orm)/";
const IO = "^(node:)?(fs|net|tls|dns|dgram|http|https|http2|child_process|worker_threads)(/|$)";
const TESTS = "\\.test\\.tsx?$|/test-support/";
const AT_RUN_TIME = { dependencyTypesNot: ["type-only"] };
/** The only code of the server that may end up in the browser. */
const FOR_BROWSERS = "^server/(format/(counts|fullness|recovery|sizes)|async/time)\\.ts$";

const floorRules = FLOORS.map((floor, level) => [
  `floor-of-${floor[0]}`,
  folders(floor),
  { path: folders(FLOORS.slice(0, level + 1).flat()), pathNot: "^server/$1/" },
]);

/** Each rule is a name, the files that it applies to, and what those files must not import. */
const rules = [
  ...floorRules,
  ["every-file-has-a-floor", "", { path: "^server/", pathNot: folders(FLOORS.flat()) }],
  ["server-knows-no-pages", "^(server|db)/", { path: PAGES }],
  ["protocols-hold-no-sql", folders(PROTOCOLS), { path: SQL }],
  ["database-is-at-the-bottom", "^db/", { path: "^server/", pathNot: folders(FLOORS.at(-1)) }],
  ["lowest-floors-know-no-database", folders([...PURE, "base"]), { path: SQL }],
  [
    "wire-stands-alone",
    "^server/imap/wire/",
    { path: "^server/", pathNot: folders(["imap/wire", "mime", "async", "base"]), ...AT_RUN_TIME },
  ],
  // server/address/ takes the parsing of IP addresses from node:net.
  ["parsers-do-no-io", folders([...PURE.filter((name) => name !== "address"), "imap/wire"]), { path: IO }],
  ["components-take-only-types", "^components/", { path: "^(server|db)/", pathNot: FOR_BROWSERS, ...AT_RUN_TIME }],
  ["pages-hold-no-sql", PAGES, { path: SQL }],
  ["pages-know-no-protocol", PAGES, { path: folders([...PROTOCOLS, "cli"]) }],
  ["product-uses-no-test-code", "", { path: `${TESTS}|^e2e/` }],
  [
    "product-uses-no-development-package",
    "^(server|db)/",
    { dependencyTypes: ["npm-dev"], pathNot: "/@types/", ...AT_RUN_TIME },
  ],
  ["packages-are-declared", "", { dependencyTypes: ["npm-no-pkg", "npm-unknown"] }],
  ["imports-resolve", "", { couldNotResolve: true }],
  ["no-cycles", "", { circular: true, viaOnly: AT_RUN_TIME }],
];

export default {
  forbidden: rules.map(([name, path, to]) => ({ name, severity: "error", from: { path, pathNot: TESTS }, to })),
  options: {
    doNotFollow: { path: "node_modules" },
    tsPreCompilationDeps: true,
    tsConfig: { fileName: "tsconfig.json" },
    enhancedResolveOptions: { exportsFields: ["exports"], conditionNames: ["import", "require", "node", "default"] },
    skipAnalysisNotInRules: true,
  },
};
