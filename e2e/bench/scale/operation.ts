import type { List } from "../../../server/mail/types.ts";
import type { Imap } from "../clients/imap.ts";
import type { Web } from "../clients/web.ts";
import type { Loaded } from "../site/loaded.ts";
import type { Site } from "../site/site.ts";
import type { Check } from "../timing.ts";

/** One of the two users, with a mail client and the webmail open. */
export interface Subject {
  site: Site;
  inbox: Loaded;
  imap: Imap;
  web: Web;
  list: List;
}

export interface Operation {
  name: string;
  /** Does what need not be timed, and returns what must be. */
  prepare(subject: Subject, round: number): Promise<() => Promise<Check>>;
}
