import type { List } from "../../../server/mail/types.ts";
import type { Imap } from "../clients/imap.ts";
import type { Web } from "../clients/web.ts";
import type { Loaded } from "../site/loaded.ts";
import type { Site } from "../site/site.ts";
import type { Check } from "../timing.ts";

/** One of the two users being compared (standard and large mailbox), with an IMAP client and a webmail session. */
export interface Subject {
  site: Site;
  inbox: Loaded;
  imap: Imap;
  web: Web;
  list: List;
}

export interface Operation {
  name: string;
  /** Does the untimed set-up, and returns the function to be timed. */
  prepare(subject: Subject, round: number): Promise<() => Promise<Check>>;
}
