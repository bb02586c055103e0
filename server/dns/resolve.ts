/** Like `dns.promises.resolve`, with Node's own answers and error codes. */
export type Resolve = (name: string, type: string) => Promise<unknown>;

interface Answers {
  A: string;
  AAAA: string;
  PTR: string;
  MX: { priority: number; exchange: string };
  TXT: string[];
}

/** The error codes that mean "there are no records" and not "DNS failed". A malformed name can never have records. */
const NO_RECORDS = ["ENOTFOUND", "ENODATA", "EBADNAME"];

export function meansNoRecords(error: unknown): boolean {
  return NO_RECORDS.includes((error as NodeJS.ErrnoException).code ?? "");
}

/** Looks up the records of a name. Returns an empty list if there are none, and null if DNS failed temporarily. */
export async function recordsOf<Type extends keyof Answers>(
  resolve: Resolve,
  name: string,
  type: Type,
): Promise<Answers[Type][] | null> {
  try {
    return (await resolve(name, type)) as Answers[Type][];
  } catch (error) {
    return meansNoRecords(error) ? [] : null;
  }
}

/** The TXT records of a name, each with its strings joined. Null if DNS failed. */
export async function txtRecordsOf(resolve: Resolve, name: string): Promise<string[] | null> {
  return (await recordsOf(resolve, name, "TXT"))?.map((strings) => strings.join("")) ?? null;
}
